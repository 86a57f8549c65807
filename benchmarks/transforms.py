"""How long the transform methods take, beside plain SymPy.

Run: python benchmarks/transforms.py
"""

import signal
import subprocess

from birth_death import seconds_in_a_fresh_process

SETUP = (
    "from sympy import *; from symq import Deterministic, Uniform, queue; from symq.notation import *; "
    "a, b = Rational(1, 2), Rational(3, 2); queue('M/M/1').L"
)
CONTESTS = {
    "Second waiting moment, M/G/1 with service uniform from 1/2 to 3/2": (
        "queue('M/G/1', service=Uniform(a, b)).waiting.moment(2)",
        "B = (exp(-a*s) - exp(-b*s))/(s*(b - a)); "
        "limit(diff((1 - lam*(a + b)/2)*s/(s - lam + lam*B), s, 2), s, 0)",
    ),
    "Sojourn density of M/E3/1 with λ = 1/2, μ = 1": (
        "queue('M/E3/1', lam='1/2', mu=1).sojourn.pdf(t)",
        "B = (3/(3 + s))**3; inverse_laplace_transform(cancel(B*s/(2*s - 1 + B)), s, t)",
    ),
}
GROWING = {
    "M/Ek/1 sojourn density, in symbols": "queue('M/E{0}/1').sojourn.pdf(t)",
    "M/Ek/1 waiting tail at one time": "float(queue('M/E{0}/1', lam=0.8, mu=1).waiting.sf(3))",
    "M^X/M/1 law of the number, in symbols": "queue('M^X/M/1', batch=Deterministic({0})).in_system.pmf(n)",
    "M^X/M/1 sojourn tail at one time": (
        "float(queue('M^X/M/1', lam=1, mu=25, batch=Deterministic({0})).sojourn.sf(1))"
    ),
}
SIZES = (2, 5, 10, 20)
PATIENCE = 60


def contests() -> None:
    print("| Job | symq | SymPy | Times faster (target 50) |\n|---|---|---|---|")
    for job, (ours, theirs) in CONTESTS.items():
        mine = min(seconds_in_a_fresh_process(ours, SETUP) for _ in range(3))
        try:
            plain, bound = (
                seconds_in_a_fresh_process(theirs, f"{SETUP}; import signal; signal.alarm({PATIENCE})"),
                "",
            )
        except subprocess.CalledProcessError as error:
            if error.returncode != -signal.SIGALRM:
                raise
            plain, bound = PATIENCE, "over "
        print(f"| {job} | {mine:.2f} s | {bound}{plain:.1f} s | {bound}{plain / mine:.0f} |", flush=True)


def growth() -> None:
    print(
        f"\n| Seconds, by phases or batch size | {' | '.join(map(str, SIZES))} |\n|---|{'---|' * len(SIZES)}"
    )
    for job, statement in GROWING.items():
        times = (seconds_in_a_fresh_process(statement.format(size), SETUP) for size in SIZES)
        print(f"| {job} | {' | '.join(f'{x:.2f}' for x in times)} |", flush=True)


if __name__ == "__main__":
    contests()
    growth()
