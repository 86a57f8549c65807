"""Birth-death processes: colonies that grow or die out, and how the rates shape the equilibrium."""

import numpy as np
import sympy
from matplotlib.axes import Axes
from numpy.typing import NDArray

from symq.chains.birth_death import BirthDeath
from symq.course.widgets.parts import Reading, choice, curve, panel, scale
from symq.notation import lam, mu, n, t
from symq.visuals import sketch
from symq.visuals.panel import Panel
from symq.visuals.style import BLUE, VERMILION, dress

_WEEKS = 4
_COLONIES = 20
# How each rate depends on the state, as a multiple of λ or of μ.
_BIRTHS = {"λ": sympy.S.One, "λ/(n + 1)": 1 / (n + 1), "(n + 1) λ": n + 1, "(5 − n) λ": sympy.Max(5 - n, 0)}
_DEATHS = {"min(n, 3) μ": sympy.Min(n, 3), "μ": sympy.S.One, "n μ": n}
_DRAWN_STATES = 7
_LINK = 62


def growth_or_extinction() -> Panel:
    """Linear growth: some colonies beside their mean, and the chance that one has died out."""
    law = BirthDeath(birth=n * lam, death=n * mu).at(t, start=1)
    mean, extinct = law.lambdify("mean"), law.lambdify("pmf(0)")
    weeks = np.linspace(0, _WEEKS, 50)
    random = np.random.RandomState(3)
    tosses, holds = random.uniform(size=(_COLONIES, 2500)), random.exponential(size=(_COLONIES, 2500))

    def draw(above: Axes, below: Axes, birth: float, death: float, founders: int) -> Reading:
        moves = np.where(tosses < birth / (birth + death), 1, -1)
        sizes = founders + np.cumsum(moves, axis=1) - moves
        sizes *= np.logical_and.accumulate(sizes > 0, axis=1)
        stays = holds / ((birth + death) * np.maximum(sizes, 1e-6))
        times = np.cumsum(stays, axis=1) - stays
        for when, size in zip(times, sizes, strict=True):
            shown = np.searchsorted(when, _WEEKS) + 1
            above.plot(when[:shown], size[:shown], drawstyle="steps-post", color="0.55", linewidth=0.6)
        # The founders' families are independent.
        rates = {"lam": birth, "mu": death, "t": weeks}
        means, gone = founders * mean(**rates), extinct(**rates) ** founders
        curve(above, weeks, means, "mean", linewidth=2)
        above.set(xlim=(0, _WEEKS), ylim=(0, 30))
        dress(above, "time, in weeks", "size", f"{_COLONIES} colonies", whole_x=True)
        above.legend(loc="upper left", fontsize="small")
        curve(below, weeks, gone)
        below.set(xlim=(0, _WEEKS), ylim=(0, 1.05))
        dress(below, "time, in weeks", "probability", "The colony has died out", whole_x=True)
        return Reading({f"mean at week {_WEEKS}": means[-1], "P(extinct by then)": gone[-1]})

    controls = {
        "birth": scale("λ", 3, 0.5, 4, 0.25),
        "death": scale("μ", 2, 0.5, 4, 0.25),
        "founders": scale("founders", 1, 1, 10),
    }
    return panel("Linear growth", draw, controls, heights=(1.8, 1.2))


def rates_and_law() -> Panel:
    """Choose the birth and death rates, and see their diagram and the stationary law."""
    laws = {}
    for births, up in _BIRTHS.items():
        for deaths, down in _DEATHS.items():
            process = BirthDeath(birth=up * lam, death=down * mu)
            if process.stability is not sympy.false:
                laws[births, deaths] = (
                    process.lambdify("stationary.pmf"),
                    process.lambdify("stationary.mean"),
                )
    multiples = {
        name: np.array([float(form.subs(n, state)) for state in range(_DRAWN_STATES)])
        for name, form in (_BIRTHS | _DEATHS).items()
    }
    states = np.arange(16)

    def draw(above: Axes, below: Axes, births: str, deaths: str, birth: float, death: float) -> Reading:
        _draw_chain(above, birth * multiples[births], death * multiples[deaths])
        pmf, mean = laws.get((births, deaths), (None, None))
        if not (pmf and mean and np.isfinite(mean_state := mean(lam=birth, mu=death))):
            return Reading({}, "No equilibrium: the weights of the states add up to infinity.")
        chances = pmf(lam=birth, mu=death, n=states)
        below.vlines(states, 0, chances, color=curve(below, states, chances, points=True, linestyle=""))
        below.set_ylim(bottom=0)
        dress(below, "state n", "probability", "The stationary law", whole_x=True)
        return Reading({"p_0": chances[0], "mean": mean_state})

    controls = {
        "births": choice("birth rate", _BIRTHS),
        "deaths": choice("death rate", _DEATHS),
        "birth": scale("λ", 2.5, 0.25, 5, 0.25),
        "death": scale("μ", 1, 0.25, 5, 0.25),
    }
    return panel("Birth-death process", draw, controls, heights=(1.0, 1.8))


def _draw_chain(ax: Axes, births: NDArray[np.float64], deaths: NDArray[np.float64]) -> None:
    """The first states, as far as births lead. This is `rate_diagram`'s look without its slow mathtext."""
    edge, height = sketch.RADIUS + 2, sketch.ARCH + 4
    for state, birth in enumerate(births):
        x = state * _LINK
        if state == len(births) - 1:
            sketch.draw_label(ax, x, 0, "…", "center", "state")
            break
        sketch.draw_node(ax, x, x)
        sketch.draw_label(ax, x, 0, str(state), "center", "state")
        if birth == 0:
            break
        sketch.draw_arrow(ax, x, x + _LINK, BLUE)
        sketch.draw_arrow(ax, x + _LINK, x, VERMILION)
        sketch.draw_label(ax, x + _LINK / 2, height, f"{birth:.4g}", "bottom", "birth")
        sketch.draw_label(ax, x + _LINK / 2, -height, f"{deaths[state + 1]:.4g}", "top", "death")
    ax.set(xlim=(-edge, (len(births) - 1) * _LINK + edge), ylim=(-45, 45), aspect="equal")
    ax.set_axis_off()
