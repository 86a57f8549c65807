"""`law`: a law from a formula of the user's own, or from `sympy.stats`."""

from typing import Any, ClassVar

import sympy
from sympy import Basic, S, Symbol
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symq import notation
from symq.algebra import ranges
from symq.algebra.binders import Bound
from symq.algebra.scope import Scope
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.errors import InputError
from symq.laws.counts import Piece
from symq.laws.given import families, validity
from symq.laws.given.base import GivenCount, GivenLaw, GivenTime
from symq.laws.given.counts import FromProbabilities
from symq.laws.given.densities import FromPdf
from symq.laws.given.inverted import FromLst, FromPgf
from symq.laws.given.model import LawBoard
from symq.laws.weights import as_formula
from symq.notation import _exact

_MOST_VALUES = 2000


def law(
    variable: Any = None, *, pdf: Any = None, lst: Any = None, pmf: Any = None, pgf: Any = None
) -> GivenLaw:
    """The law with this density in t, transform in s, probabilities in n or generating function in z.

    Give one of them, as an expression or a function; or give a random variable of `sympy.stats`.

    >>> import symq, sympy.stats
    >>> from symq.notation import s, t
    >>> symq.law(lst=2 / ((1 + s) * (2 + s))).pdf(t)
    2*(exp(-t) - exp(-2*t))
    >>> pareto = symq.law(sympy.stats.Pareto("X", 1, 2))
    >>> pareto.mean, pareto.variance
    (2, oo)
    """
    formulas: dict[type[_Formula], Any] = {
        _Density: pdf,
        _Transform: lst,
        _Probabilities: pmf,
        _Generating: pgf,
    }
    chosen = [(kind, formula) for kind, formula in formulas.items() if formula is not None]
    if len(chosen) + (variable is not None) != 1:
        raise InputError("law takes exactly one of pdf=, lst=, pmf=, pgf= and a sympy.stats variable.")
    return chosen[0][0].of(chosen[0][1]) if chosen else _from_stats(variable)


class _Formula(GivenLaw):
    """Its one argument is a Lambda, so that the formula's variable is not taken for a parameter."""

    _KEYWORD: ClassVar[str]
    _VARIABLE: ClassVar[Symbol]
    _WORKINGS: ClassVar[Any]

    def __init__(self, formula: sympy.Lambda) -> None:
        super().__init__(formula)
        getattr(validity, f"check_{self._KEYWORD}")(self)

    @classmethod
    def of(cls, formula: Any) -> GivenLaw:
        x = cls._VARIABLE
        if isinstance(formula, str):
            raise InputError(
                f"{cls._KEYWORD}= takes a SymPy expression in {x}, not the text {formula!r:.60}."
            )
        expression = as_formula(formula, x)
        expression = expression.replace(sympy.beta, lambda *pair: sympy.beta(*pair).rewrite(sympy.gamma))
        expression = expression.replace(
            lambda y: isinstance(y, HyperbolicFunction), lambda y: y.rewrite(sympy.exp)
        )
        own, bound = [y for y in expression.free_symbols if y.name == x.name], Bound(x.name, **x.assumptions0)
        if expression.free_symbols and not own:
            raise InputError(
                f"{cls._KEYWORD} = {expression} has no {x} in it. Write it in symq.notation.{x}."
            )
        return cls(sympy.Lambda(bound, expression.xreplace(dict.fromkeys(own, bound))))

    @property
    def _name_text(self) -> str:
        return say("law({}={})", self._KEYWORD, self._arguments[0].expr)

    @property
    def _is_inverted(self) -> bool:
        return True

    def _demands(self) -> list[Basic]:
        return []

    def _working(self, board: LawBoard, variable: Name) -> Any:
        return self._WORKINGS(self, board, variable)


class _Density(_Formula, GivenTime):
    _KEYWORD, _VARIABLE, _WORKINGS = "pdf", notation.t, FromPdf


class _Transform(_Formula, GivenTime):
    _KEYWORD, _VARIABLE, _WORKINGS = "lst", notation.s, FromLst


class _Generating(_Formula, GivenCount):
    _KEYWORD, _VARIABLE, _WORKINGS = "pgf", notation.z, FromPgf


class _Probabilities(_Formula, GivenCount):
    _KEYWORD, _VARIABLE = "pmf", notation.n

    def _working(self, board: LawBoard, variable: Name) -> Any:
        n, scope = board.letters.state, board.scope
        formula = ranges.as_cases(self._arguments[0](n), n, scope)
        pieces = [
            Piece(a, b, term) for a, b, (term,) in ranges.split([formula], n, S.Zero, sympy.oo, scope)[0]
        ]
        used = [i for i, piece in enumerate(pieces) if piece.term != 0] or [0]
        return FromProbabilities(
            self, board, variable, "is given by its probabilities.", *pieces[used[0] : used[-1] + 1]
        )


def _from_stats(variable: Any) -> GivenLaw:
    distribution = getattr(getattr(variable, "pspace", None), "distribution", None)
    if isinstance(variable, GivenLaw):
        return variable
    if distribution is None or not hasattr(type(distribution), "set"):
        raise InputError(
            f"law takes a single variable of sympy.stats, such as Pareto('X', 1, 3), not {variable!r:.60}. "
            "Give a formula as pdf=, lst=, pmf= or pgf=."
        )
    distribution = distribution.xreplace(
        {x: _exact(x, "A parameter") for x in distribution.atoms(sympy.Float)}
    )
    name, given = type(distribution).__name__.removesuffix("Distribution"), distribution.args
    if name in _FAMILIES:
        return _FAMILIES[name](*given)
    if variable.pspace.is_Finite and not getattr(distribution, "is_symbolic", False):
        ends = getattr(distribution, "high", 0) - getattr(distribution, "low", 0)  # quicker than listing them
        if ends >= _MOST_VALUES or len(distribution.dict) > _MOST_VALUES:
            raise InputError(
                f"{variable} has over {_MOST_VALUES} values. Give its generating function as pgf=."
            )
        return families.Discrete(dict(distribution.dict))
    if variable.pspace.is_Finite:
        raise InputError(f"The number of values of {variable} is a symbol. Give a number, or give pgf=.")
    low, high = distribution.set.inf, distribution.set.sup
    if not Scope().is_nonnegative(low):
        raise InputError(
            f"{variable} has the {name} law, which takes negative values. Choose one that does not."
        )
    kind = _Density if variable.pspace.is_Continuous else _Probabilities
    x = kind._VARIABLE
    if x.name in {symbol.name for symbol in distribution.free_symbols}:
        raise InputError(f"A parameter of {variable} is called {x}, as the law's own variable is. Rename it.")
    inside = x < high if kind is _Density else x <= high
    formula = distribution.pdf(x)
    return kind.of(
        formula if formula.is_Piecewise else sympy.Piecewise((0, x < low), (formula, inside), (0, True))
    )


_FAMILIES: dict[str, Any] = {
    "Exponential": families.Exponential,
    "Gamma": lambda k, scale: (families.Erlang if k.is_integer else families.Gamma)(k, 1 / scale),
    "ChiSquared": lambda k: families.Gamma(k / 2, S.Half),
    "Uniform": families.Uniform,
    "Geometric": families.Geometric,
    "Poisson": families.Poisson,
}
