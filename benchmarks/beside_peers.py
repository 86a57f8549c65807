"""symq and its peers on the same work: `python benchmarks/beside_peers.py [WORD …]`.

Each side is a function `f`. It is called once on a small input of another kind or size, so that its modules
are loaded, and then timed on the real one. The peers in peers.txt must be on PYTHONPATH.
"""

import sys
from typing import NamedTuple

import numpy as np
from fresh import fresh, shown

COMMON = "import numpy as np, sympy, symq, workloads as w; from symq.notation import lam, s, t"
ERLANG = "from most_queue.theory.fifo.erlang import ErlangCCalc, erlang_c_formula"


class Contest(NamedTuple):
    name: str
    target: float  # the least that the peer's time over symq's may be
    small: str
    real: str
    values: str
    ours: str
    peers: dict[str, str]
    repeats: int = 5


CONTESTS = [
    Contest(
        "Symbolic stationary law, 25 states",
        20,
        "w.tandem(1)",
        "w.tandem(4)",
        "[x.xreplace(w.POINT) for x in result]",
        "f = lambda Q: symq.CTMC(Q).stationary.vector",
        {
            "`sympy.solve`": """def f(Q):
                p = sympy.symbols(f"p:{Q.rows}")
                return map(sympy.solve([*(sympy.Matrix([p]) * Q)[1:], sum(p) - 1], p).get, p)"""
        },
        repeats=1,
    ),
    Contest(
        "Second waiting moment, M/G/1 with uniform service",
        50,
        "symq.Exponential(3), 3 / (3 + s), sympy.Rational(1, 3)",
        "symq.Uniform('1/2', '3/2'), (sympy.exp(-s / 2) - sympy.exp(-3 * s / 2)) / s, 1",
        "[result.subs(lam, x) for x in (0.25, 0.75)]",
        "f = lambda law, B, mean: symq.queue('M/G/1', service=law).waiting.moment(2)",
        {
            "`limit` of a derivative": "f = lambda law, B, mean: "
            "sympy.limit(sympy.diff((1 - lam * mean) * s / (s - lam + lam * B), s, 2), s, 0)"
        },
        repeats=1,
    ),
    Contest(
        "Sojourn density of M/E3/1",
        50,
        "2, (2 / (2 + s)) ** 2",
        "3, (3 / (3 + s)) ** 3",
        "[sympy.re(result.subs(t, x).evalf(30)) for x in (1, 4)]",
        "f = lambda r, B: symq.queue(f'M/E{r}/1', lam='1/2', mu=1).sojourn.pdf(t)",
        {
            "`inverse_laplace_transform`": "f = lambda r, B: "
            "sympy.inverse_laplace_transform(sympy.cancel(B * s / (2 * s - 1 + B)), s, t)"
        },
        repeats=1,
    ),
    Contest(
        "M/M/10 mean wait at 100,000 rates, once derived",
        10,
        "2, np.array([0.5])",
        "10, np.linspace(0.01, 9.99, 100_000)",
        "result",
        "waits = {c: symq.queue('M/M/c', c=c).lambdify('Wq') for c in (2, 10)}\n"
        "f = lambda c, rates: waits[c](lam=rates, mu=1)",
        {
            "most-queue, in a loop": f"""{ERLANG}\ndef f(c, rates):
                calculator, waits = ErlangCCalc(c), []
                calculator.set_servers(1)
                for rate in rates.tolist():
                    calculator.set_sources(rate)
                    waits.append(calculator.get_w(1)[0])
                return waits"""
        },
    ),
    Contest(
        "Erlang C, 100,000 servers",
        20,
        "1000, 990",
        "100_000, 99_900",
        "[result]",
        "f = lambda c, a: float(symq.ErlangC(c, a))",
        {"most-queue": f"{ERLANG}\nf = lambda c, a: erlang_c_formula(float(a), c)"},
    ),
    Contest(
        "Dense chain of 2,000 states",
        1,
        "w.dense(200)",
        "w.dense(2000)",
        "np.ravel(result)",
        "f = lambda Q: symq.CTMC(Q).stationary.vector",
        {
            "jmarkov": "from jmarkov.ctmc import ctmc\nf = lambda Q: ctmc(Q).steady_state()",
            "line-solver": "from line_solver.api.mc.ctmc import ctmc_solve as f",
        },
    ),
    Contest(
        "Mean value analysis, 50 stations and 1,000 customers",
        1,
        "100, w.service_rates(30)",
        "1000, w.service_rates(50)",
        "result",
        "f = lambda N, mu: [float(x.L) for x in symq.ClosedNetwork(N, mu=mu).stations]",
        {
            "line-solver": "from line_solver.api.pfqn.mva import pfqn_mva\n"
            "f = lambda N, mu: pfqn_mva(1 / mu[:, None], np.array([N]))[2].ravel()"
        },
    ),
]


def row(name: str, ours: float, peer: str, theirs: float, target: float) -> None:
    met = "met" if theirs / ours >= target else "**missed**"
    print(
        f"| {name} | {shown(ours)} | {peer} | {shown(theirs)} | {theirs / ours:.3g} | {target:.2g}, {met} |"
    )


def race(contest: Contest) -> None:
    def run(side: str, repeats: int):
        setup = f"{COMMON}\n{side}\nf(*[{contest.small}])\ninputs = [{contest.real}]"
        return fresh("f(*inputs)", setup, contest.values, repeats)

    ours = run(contest.ours, 5)
    for peer, side in contest.peers.items():
        theirs = run(side, contest.repeats)
        np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-8, err_msg=contest.name)
        row(contest.name, ours.seconds, peer, theirs.seconds, contest.target)


def imports() -> None:
    baseline = fresh("__import__('sympy')", repeats=7).seconds
    row("`import symq`", fresh("__import__('symq')", repeats=7).seconds, "`import sympy`", baseline, 1 / 1.5)
    first = fresh("__import__('symq').queue('M/M/1')", repeats=7).seconds
    row("The same, with a first `symq.queue`", first, "`import sympy`", baseline, 1 / 1.5)


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    print("| Work | symq | Beside | Its time | Times faster | Target |\n|---|--:|---|--:|--:|---|")
    words = sys.argv[1:] or [""]
    for each in (x for x in CONTESTS if any(word in x.name for word in words)):
        race(each)
    if any(word in "import" for word in words):
        imports()
