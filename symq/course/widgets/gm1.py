"""G/M/1: the fixed point σ for several laws between arrivals, and what arrivals see."""

import numpy as np
import sympy
from matplotlib.axes import Axes
from scipy.special import gammaincinv

from symq.course.widgets.parts import Reading, choice, curve, mark, panel, scale
from symq.course.widgets.runs import departures_of, number_present
from symq.laws.given import Deterministic, Erlang, Exponential, Gamma, HyperExponential, Uniform
from symq.notation import lam
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_ROUNDS = 25
_HORIZON = 40  # mean service times


def fixed_point() -> Panel:
    """Both sides of σ = A*(μ − μσ), and the staircase by which iteration from 0 climbs to the root."""
    laws = {
        "constant": Deterministic(1 / lam),
        "Erlang, 4 stages": Erlang(4, 4 * lam),
        "uniform from 0": Uniform(0, 2 / lam),
        "exponential": Exponential(lam),
        "hyperexponential": HyperExponential(["4/5", "1/5"], [4 * lam, lam / 4]),
    }
    transforms = {name: law.lambdify("lst") for name, law in laws.items()}
    models = {name: queue("G/M/1", arrival=law, mu=1) for name, law in laws.items()}
    measures = {name: (model.lambdify("sigma"), model.lambdify("Wq")) for name, model in models.items()}
    grid = np.linspace(0, 0.999, 80)  # at 1 a transform's formula may read 0/0

    def draw(ax: Axes, gaps: str, load: float) -> Reading:
        transform, guesses = transforms[gaps], [0.0]
        for _ in range(_ROUNDS):
            guesses.append(float(transform(s=1 - guesses[-1], lam=load)))
        corners = np.repeat(guesses, 2)
        curve(ax, grid, transform(s=1 - grid, lam=load), "A*(μ − μx)")
        curve(ax, [0, 1], [0, 1], "x")
        curve(ax, corners[:-1], corners[1:], "iteration from 0", linestyle="-", linewidth=0.8)
        ax.set(xlim=(0, 1), ylim=(0, 1))
        dress(ax, "guess x", "next guess", f"Times between arrivals: {gaps}", whole_x=False)
        if load >= 1:
            return Reading({}, "Unstable: at ρ ≥ 1 the curve does not meet the diagonal before 1.")
        sigma, wait = (measure(lam=load) for measure in measures[gaps])
        mark(ax, sigma, sigma)
        return Reading({"σ": sigma, f"guess after {_ROUNDS} rounds": guesses[-1], "W_q, in services": wait})

    controls = {"gaps": choice("gaps", laws), "load": scale("ρ", 0.75, 0.1, 1.3, 0.05)}
    return panel("The fixed point of G/M/1", draw, controls, heights=(3.1,))


def what_arrivals_see() -> Panel:
    """Gamma gaps from regular to bursty: one run, and the law that arrivals find beside that over time."""
    shape = sympy.Symbol("shape", positive=True)
    model = queue("G/M/1", arrival=Gamma(shape, shape * lam), mu=1)
    variations, loads, states = np.arange(1, 21) / 10, np.arange(4, 19) / 20, np.arange(11)
    # A root takes long to find, so each is found once, for all of the sliders' positions together.
    grid = {"shape": variations[:, None, None] ** -2, "lam": loads[:, None]}
    seen, timed = (model.lambdify(f"{law}.pmf")(n=states, **grid) for law in ("seen_on_arrival", "in_system"))
    names = {"σ": "sigma", "mean that arrivals find": "seen_on_arrival.mean", "L": "L"}
    numbers = {words: model.lambdify(name)(**grid)[..., 0] for words, name in names.items()}
    # One set of random numbers serves every position, so that the run changes only as the controls make it.
    random = np.random.RandomState(9)
    chances, services = random.uniform(size=3 * _HORIZON), random.exponential(size=3 * _HORIZON)

    def draw(above: Axes, below: Axes, variation: float, load: float) -> Reading:
        here = abs(variations - variation).argmin(), abs(loads - load).argmin()
        gaps = gammaincinv(variation**-2, chances) * variation**2 / load
        arrivals = np.cumsum(gaps)
        departures = departures_of(arrivals, services)
        times, present = number_present(arrivals, departures)
        found = np.arange(len(arrivals)) - np.searchsorted(departures, arrivals)
        curve(above, times, present, drawstyle="steps-post", linewidth=1)
        curve(above, arrivals, found, points=True, linestyle="", markersize=3)
        above.set(xlim=(0, _HORIZON), ylim=(-0.4, max(6, present[times < _HORIZON].max() + 1)))
        title = "One run, with a mark at the number that each arrival finds"
        dress(above, "time, in mean service times", "number present", title, whole_x=False)

        curve(below, states, timed[here], "share of the time", points=True)
        curve(below, states, seen[here], "share of the arrivals", points=True)
        below.set_ylim(bottom=0)
        dress(below, "number present", "probability", "In the long run", whole_x=True)
        return Reading({words: table[here] for words, table in numbers.items()})

    controls = {"variation": scale("variation", 0.2, 0.1, 2, 0.1), "load": scale("ρ", 0.6, 0.2, 0.9, 0.05)}
    return panel("Arrivals against the clock", draw, controls, heights=(1.3, 1.6))
