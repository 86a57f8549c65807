"""The birth-death queues that the tests go through, each with points that include its awkward ones."""

from fractions import Fraction
from typing import NamedTuple

import sympy
from brute_force import BruteQueue

import symq
from symq.notation import c, n

THETA = sympy.Symbol("theta", positive=True)
B = sympy.Symbol("b")

MEASURES = ["L", "Lq", "W", "Wq", "rho", "utilization", "p0", "p_block", "p_wait", "lam_eff"]
COUNT_LAWS = ["in_system", "in_queue", "seen_on_arrival", "left_on_departure"]


class Family(NamedTuple):
    kendall: str
    fixed: dict
    points: list
    join: object = 1
    renege: object = 0

    def model(self):
        return symq.queue(self.kendall, join=self.join, renege=self.renege)

    def brute(self, point):
        def at(expression, **more):
            expression, values = sympy.S(expression), {**point, **more}
            return expression.subs({x: values[x.name] for x in expression.free_symbols})

        sizes = {x: point.get(v, v) for x, v in self.fixed.items()}
        return BruteQueue(
            point["lam"], point["mu"], **sizes, join=lambda i: at(self.join, n=i), renege=at(self.renege)
        )


def rates(*pairs, **sizes):
    return [{"lam": Fraction(lam), "mu": Fraction(mu), **sizes} for lam, mu in pairs]


LIGHT, LEVEL, HEAVY = ("2/3", "5/4"), ("3/2", "3/2"), ("7/2", "5/4")
CK, CN, CKN = {"c": "c", "K": "K"}, {"c": "c", "N": "N"}, {"c": "c", "K": "K", "N": "N"}
FAMILIES = {
    "M/M/1": Family("M/M/1", {}, rates(LIGHT)),
    "M/M/1/K": Family("M/M/1/K", {"K": "K"}, rates(LIGHT, LEVEL, HEAVY, K=7) + rates(HEAVY, LEVEL, K=1)),
    "M/M/1/3": Family("M/M/1/3", {"K": 3}, rates(LIGHT, LEVEL)),
    "M/M/2": Family("M/M/2", {"c": 2}, rates(LIGHT, LEVEL)),
    "M/M/c": Family("M/M/c", {"c": "c"}, rates(LIGHT, c=1) + rates((4, 2), c=3) + rates(HEAVY, c=7)),
    "M/M/c/K": Family(
        "M/M/c/K",
        CK,
        rates(HEAVY, (6, 2), (4, 2), c=3, K=9)
        + rates(HEAVY, LEVEL, c=1, K=4)
        + rates(HEAVY, (14, 2), c=7, K=7),
    ),
    "M/M/c/c": Family("M/M/c/c", {"c": "c", "K": "c"}, rates(HEAVY, c=1) + rates(HEAVY, c=8)),
    "M/M/inf": Family("M/M/inf", {"c": float("inf")}, rates(HEAVY, LEVEL)),
    "M/M/1//N": Family(
        "M/M/1//N", {"N": "N"}, rates(LIGHT, N=1) + rates(LIGHT, N=2) + rates(LIGHT, LEVEL, N=8)
    ),
    "M/M/c//N": Family(
        "M/M/c//N", CN, rates(LIGHT, c=3, N=9) + rates(LEVEL, c=1, N=4) + rates(LIGHT, c=6, N=6)
    ),
    "M/M/c/K/N": Family(
        "M/M/c/K/N",
        CKN,
        rates(LIGHT, c=2, K=6, N=9) + rates(HEAVY, c=1, K=3, N=3) + rates(LEVEL, c=3, K=3, N=7),
    ),
    "Engset": Family("M/M/c/c/N", {**CN, "K": "c"}, rates(LIGHT, c=6, N=11) + rates(LIGHT, c=2, N=2)),
    "M/M/inf//N": Family("M/M/inf//N", {"c": float("inf"), "N": "N"}, rates(HEAVY, N=7) + rates(LIGHT, N=1)),
    "discouraged": Family("M/M/1", {}, rates(HEAVY, LEVEL), join=1 / (n + 1)),
    "discouraged, c": Family("M/M/c", {"c": "c"}, rates(HEAVY, c=1) + rates(HEAVY, c=3), join=1 / (n + 1)),
    "balking at a queue": Family(
        "M/M/c",
        {"c": "c"},
        rates(HEAVY, c=2, b=Fraction(1, 3)) + rates((4, 2), c=2, b=Fraction(1, 2)) + rates(LIGHT, c=6, b=1),
        join=sympy.Piecewise((1, n < c), (B, True)),
    ),
    "balking to zero": Family("M/M/2", {"c": 2}, rates(HEAVY), join=1 - n / 7),
    "halving": Family("M/M/2", {"c": 2}, rates(HEAVY), join=2**-n),
    "reneging": Family(
        "M/M/c",
        {"c": "c"},
        rates(HEAVY, c=1, theta=Fraction(1, 2)) + rates(HEAVY, c=2, theta=Fraction(5, 4)),
        renege=THETA,
    ),
    "reneging, K": Family(
        "M/M/2/K",
        {"c": 2, "K": "K"},
        rates(HEAVY, K=2, theta=1) + rates(HEAVY, K=9, theta=Fraction(1, 3)),
        renege=THETA,
    ),
    "both": Family(
        "M/M/c", {"c": "c"}, rates(HEAVY, c=2, theta=Fraction(1, 2)), join=1 / (n + 1), renege=THETA
    ),
    "both, N": Family(
        "M/M/2//N", {"c": 2, "N": "N"}, rates(HEAVY, N=7, theta=2), join=1 / (n + 1), renege=THETA
    ),
}


def questions(family):
    """(name, argument) for everything that the family can be asked."""
    asked = [(name, None) for name in MEASURES]
    for law in COUNT_LAWS:
        asked += [(f"{law}.mean", None), (f"{law}.variance", None), (f"{law}.pgf", Fraction(2, 7))]
        asked += [(f"{law}.{function}", x) for function in ("pmf", "sf", "cdf") for x in (0, 2, 7)]
    for law in ["idle_period", "waiting", "sojourn"]:
        asked += [(f"{law}.mean", None), (f"{law}.pmf", 0)]
        if family.renege == 0 or law == "idle_period":
            asked += [(f"{law}.variance", None), (f"{law}.moment", 3), (f"{law}.lst", Fraction(3, 5))]
            asked += [
                (f"{law}.{function}", x) for function in ("pdf", "sf", "cdf") for x in (0, Fraction(4, 5))
            ]
    return asked


def ask(model, name, argument):
    for part in name.split("."):
        model = getattr(model, part)
    return model if argument is None else model(argument)
