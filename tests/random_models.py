"""Every family of models with its shape left to chance, and the chain built from its rules if it has one."""

from fractions import Fraction
from typing import NamedTuple

from brute_force import BruteQueue
from hypothesis import strategies as st
from jump_queues import BruteJumps
from network_chains import Jackson, Tandem
from phase_arrivals import PhaseArrivals, erlang, hyper
from phase_type_queue import Phases, PhaseTypeQueue

import symq
from symq.notation import n


class Shape(NamedTuple):
    c: int
    K: int
    r: int
    p: Fraction
    rule: str
    bursty: bool

    def law(self, rate):
        """A law with the mean 1/rate. At p = 1/2 the two rates of the bursty one are equal."""
        if self.bursty:
            return symq.HyperExponential([self.p, 1 - self.p], [2 * self.p * rate, 2 * (1 - self.p) * rate])
        return symq.Erlang(self.r, self.r * rate)

    def phases(self, rate):
        if self.bursty:
            return hyper([self.p, 1 - self.p], [2 * self.p * rate, 2 * (1 - self.p) * rate])
        return erlang(self.r, float(self.r * rate))

    def uniform(self, rate):
        return symq.Uniform((1 - self.p) / rate, (1 + self.p) / rate)

    def routing(self, staying):
        """Among three stations, with a loop. Each row adds up to `staying`."""
        shares = [
            [0, self.p, 1 - self.p],
            [Fraction(1, self.r), 0, 1 - Fraction(1, self.r)],
            [self.p, 0, 1 - self.p],
        ]
        return [[staying * share for share in row] for row in shares]

    @property
    def sizes(self):
        return {1: self.p, self.r: 1 - self.p}


shapes = st.builds(
    Shape,
    c=st.integers(2, 3),
    K=st.integers(3, 5),
    r=st.integers(2, 3),
    p=st.integers(1, 5).map(lambda x: Fraction(x, 6)),
    rule=st.sampled_from(["full", "partial", "joinable"]),
    bursty=st.booleans(),
    # Hypothesis starts from the simplest draw, which would leave nothing to chance in a single example.
).filter(lambda x: x != Shape(2, 3, 2, Fraction(1, 6), "full", False))


def queue(kendall, lam, mu=None, **keywords):
    rates = {x: rate for x, rate in {"lam": lam, "mu": mu}.items() if rate is not None}
    return symq.queue(kendall, **rates, **keywords)


def one_server(x, lam, mu, **rules):
    return PhaseTypeQueue(lam, Phases(*x.phases(mu)), **rules)


def two_classes(discipline):
    return lambda x, a, b: queue(
        f"M/G/1/{discipline}", [x.p * a, (1 - x.p) * a], service=[x.law(b), x.uniform(b)]
    )


# A model and its chain, as functions of a shape and the rates a of arrivals and b of service.
QUEUES = {
    "M/M/1": (lambda x, a, b: queue("M/M/1", a, b), lambda x, a, b: BruteQueue(a, b)),
    "M/M/c": (lambda x, a, b: queue(f"M/M/{x.c}", a, b), lambda x, a, b: BruteQueue(a, b, x.c)),
    "M/M/c/K": (
        lambda x, a, b: queue(f"M/M/{x.c}/{x.K}", a, b),
        lambda x, a, b: BruteQueue(a, b, x.c, x.K),
    ),
    "M/M/c/K/N": (
        lambda x, a, b: queue(f"M/M/{x.c}/{x.K}/{x.K + x.r}", a, b),
        lambda x, a, b: BruteQueue(a, b, x.c, x.K, x.K + x.r),
    ),
    "M/M/c, reneging": (
        lambda x, a, b: queue(f"M/M/{x.c}", a, b, renege=x.p * b),
        lambda x, a, b: BruteQueue(a, b, x.c, renege=x.p * b),
    ),
    "M/M/1, retrials": (lambda x, a, b: queue("M/M/1", a, b, retrial=x.p * b), None),
    "M/G/∞": (lambda x, a, b: queue("M/G/inf", a, service=x.uniform(b)), None),
    "M/G/c/c": (lambda x, a, b: queue(f"M/G/{x.c}/{x.c}", a, service=x.uniform(b)), None),
    "M/E2/1": (lambda x, a, b: queue("M/G/1", a, service=x.law(b)), one_server),
    "M/G/1": (lambda x, a, b: queue("M/G/1", a, service=x.uniform(b)), None),
    "M/G/1/K": (
        lambda x, a, b: queue(f"M/G/1/{x.K}", a, service=x.law(b)),
        lambda x, a, b: one_server(x, a, b, K=x.K),
    ),
    "M/D/1/K": (lambda x, a, b: queue(f"M/D/1/{x.K}", a, b), None),
    "M/G/1, vacations": (
        lambda x, a, b: queue("M/G/1", a, service=x.law(b), vacation=symq.Exponential(b)),
        lambda x, a, b: one_server(x, a, b, vacation=Phases([1], [[-b]])),
    ),
    "M/G/1, threshold": (
        lambda x, a, b: queue("M/G/1", a, service=x.law(b), setup=symq.Exponential(b), threshold=x.c),
        lambda x, a, b: one_server(x, a, b, setup=Phases([1], [[-b]]), threshold=x.c),
    ),
    "M^X/M/1": (
        lambda x, a, b: queue("M^X/M/1", a, b, batch=symq.Discrete(x.sizes)),
        lambda x, a, b: BruteJumps(a, b, batch=x.sizes),
    ),
    "M^X/G/1": (
        lambda x, a, b: queue("M^X/G/1", a, service=x.law(b), batch=symq.Discrete(x.sizes)),
        lambda x, a, b: one_server(x, a, b, batch=x.sizes),
    ),
    "M/M^r/1": (
        lambda x, a, b: queue(f"M/M^{x.r}/1", a, b, batch_rule=x.rule),
        lambda x, a, b: BruteJumps(a, b, places={x.r: 1}, rule=x.rule),
    ),
    "M/M^r/1/K": (
        lambda x, a, b: queue(f"M/M^{x.r}/1/{x.K}", a, b, batch_rule=x.rule),
        lambda x, a, b: BruteJumps(a, b, places={x.r: 1}, rule=x.rule, room=x.K),
    ),
    "E2/M/1": (
        lambda x, a, b: queue("G/M/1", None, b, arrival=x.law(a)),
        lambda x, a, b: PhaseArrivals(x.phases(a), float(b), 1, 70),
    ),
    "G/M/1": (lambda x, a, b: queue("G/M/1", None, b, arrival=x.uniform(a)), None),
    "G/M/c": (
        lambda x, a, b: queue("G/M/2", None, b, arrival=x.law(a)),
        lambda x, a, b: PhaseArrivals(x.phases(a), float(b), 2, 70),
    ),
    "G/M/c/K": (
        lambda x, a, b: queue(f"G/M/{x.c}/{x.K}", None, b, arrival=x.law(a)),
        lambda x, a, b: PhaseArrivals(x.phases(a), float(b), x.c, x.K),
    ),
    **{
        f"M/G/1/{order}": (lambda x, a, b, order=order: queue(f"M/G/1/{order}", a, service=x.law(b)), None)
        for order in ("LCFS", "LCFS-PR", "PS", "SJF")
    },
    "M/G/1/NP": (two_classes("NP"), None),
    "M/G/1/PR": (two_classes("PR"), None),
    "PH/PH/1": (lambda x, a, b: queue("E2/G/1", a, service=x.law(b)), None),
    "M/PH/c": (lambda x, a, b: queue("M/E2/2", a, b), None),
}
NETWORKS = {
    "open": (
        lambda x, a, b: symq.OpenNetwork([a, 0, a], x.routing(x.p / 2), [9 * b, 3 * b, 5 * b], [1, x.c, x.r]),
        lambda x, a, b: Jackson(x.routing(x.p / 2), [9 * b, 3 * b, 5 * b], [1, x.c, x.r], [a, 0, a], most=14),
    ),
    "closed": (
        lambda x, a, b: symq.ClosedNetwork(x.K, x.routing(1), [a, b, b], [1, x.c, x.r]),
        lambda x, a, b: Jackson(x.routing(1), [a, b, b], [1, x.c, x.r], population=x.K),
    ),
    "blocking": (
        lambda x, a, b: symq.BlockingTandem(a, [b, x.p * b], [x.c - 1, 1], [x.r - 2, int(x.bursty)]),
        lambda x, a, b: Tandem(a, [b, x.p * b], [x.c - 1, 1], [x.r - 2, int(x.bursty)]),
    ),
}
# Each is stable for a < b, and gives its model and the name of its law.
CHAINS = {
    "birth-death": lambda x, a, b: (symq.BirthDeath(birth=a * (n + x.c), death=b * (n + x.p)), "stationary"),
    "finite": lambda x, a, b: (
        symq.CTMC.from_rule(0, lambda i: {min(i + x.r, x.K): a * int(i < x.K), i - 1: b * min(i, x.c)}),
        "stationary",
    ),
    "jumps": lambda x, a, b: (symq.JumpProcess({1: x.r * a, -x.r: b}, {0: {x.c: a}}), "stationary"),
    "quasi-birth-death": lambda x, a, b: (
        symq.QuasiBirthDeath(
            up=[[0, 0], [0, 2 * a]], local=[[0, b], [b, 0]], down=[[x.p * b, 0], [0, (2 - x.p) * b]]
        ),
        "level",
    ),
}
