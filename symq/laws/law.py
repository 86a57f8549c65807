"""Probability laws as users meet them: each method gives a plain SymPy expression."""

import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import is_infinite, substitute
from symq.algebra.tidy import tidy
from symq.derivation import equations
from symq.derivation.prose import as_markdown, say
from symq.derivation.steps import Derivation, Displayed, Step
from symq.errors import InputError, UnknownAttributeError, UnsupportedError, unknown_name
from symq.laws import quantiles
from symq.laws.weights import as_formula, order_of_moment
from symq.model import Model
from symq.notation import _SHARED, _exact

_SHARED_WORDS = {
    "mean": "mean",
    "variance": "variance",
    "moment": "a moment",
    "cdf": "distribution function",
    "sf": "tail",
}


class Law(Displayed):
    """The law of a random quantity of a model."""

    _WORDS: ClassVar[Mapping[str, str]]
    _USUAL: ClassVar[str]
    """The quantity that stands for the whole law."""
    _VARIABLES: ClassVar[Mapping[str, tuple[str, str]]]
    """For each quantity that is a function: its usual letter, and that letter's place on the board."""

    def __init__(self, model: Model, name: str) -> None:
        model._require_steady_state()
        self._model, self._name, self._title = model, name, model._LAWS[name]

    @property
    def parameters(self) -> dict[str, Symbol]:
        """The symbols that still have no value, by the keyword that gives them one."""
        return self._model.parameters

    @property
    def mean(self) -> Expr:
        """E[X]."""
        return self._general("mean").result

    @property
    def variance(self) -> Expr:
        """E[X²] − E[X]²."""
        return self._general("variance").result

    def moment(self, k: Any) -> Expr:
        """E[Xᵏ] for a whole number k."""
        return self._moment(k).result

    def expect(self, function: Callable[[Symbol], Any] | Expr) -> Expr:
        """E[function(X)], for a function of a SymPy symbol, or an expression in `n` (counts) or `t` (times).

        >>> import symq
        >>> symq.queue("M/M/1", lam=1, mu=2).in_system.expect(lambda n: n * (n - 1))
        2
        """
        variable = self._variable("sf")
        weight = as_formula(function, variable)
        weight = weight.xreplace({x: variable for x in weight.free_symbols if x.name == variable.name})
        return self._general("expect", weight).result

    def cdf(self, x: Any) -> Expr:
        """P(X ≤ x)."""
        return self._at("cdf", x).result

    def sf(self, x: Any) -> Expr:
        """P(X > x), the tail."""
        return self._at("sf", x).result

    def pmf(self, x: Any) -> Expr:
        """P(X = x). For a time, `pmf(0)` is the atom at zero."""
        return self._at("pmf", x).result

    def quantile(self, p: Any) -> Expr:
        """The smallest x with P(X ≤ x) ≥ p.

        >>> import symq
        >>> symq.queue("M/M/1", lam=1, mu=2).sojourn.quantile(0.95)
        log(20)
        """
        level = _exact(p, "p")
        if level.is_number and not 0 <= level <= 1:
            raise InputError(f"p = {level}, but a quantile needs a probability from 0 to 1, such as 0.95.")
        return self._quantile(level)

    def derive(self, name: str) -> Derivation:
        """The steps that lead to one of the law's quantities: "variance", "sf" or "sf(2)", for example."""
        return self._model.derive(f"{self._name}.{name}")

    def lambdify(self, name: str) -> Callable[..., Any]:
        """One of the law's quantities as a NumPy function of its variable and the remaining symbols."""
        return self._model.lambdify(f"{self._name}.{name}")

    def to_text(self) -> str:
        """The law's formula and its mean."""
        lines = (f"  {line}" for sides in self._shown() for line in equations.as_text(sides, None))
        return "\n".join([self._heading(), *lines])

    def to_markdown(self) -> str:
        """The same with typeset mathematics."""
        blocks = (f"$$\n{equations.as_latex(sides, None)}\n$$" for sides in self._shown())
        return "\n\n".join([f"**{as_markdown(self._heading())}**", *blocks])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or hasattr(type(self), name):
            return object.__getattribute__(self, name)
        raise UnknownAttributeError(
            unknown_name(f"quantity of {self._name}", name, [*self._WORDS, "expect", "quantile"])
        )

    @property
    def _symbol(self) -> Basic:
        return self._model._workings().law(self._name).variable

    def _heading(self) -> str:
        return say("{}: {}", self._model._described, self._title)

    def _shown(self) -> list[tuple[Basic, ...]]:
        shown = []
        for quantity in (self._USUAL, "mean"):
            try:
                shown.append(self._general(quantity).steps[-1].equation.args)
            except UnsupportedError:
                continue
        return shown

    def _derive(self, quantity: str | None, argument: str | None) -> Derivation:
        """The derivation for the parts of a name such as "waiting.sf(2)"."""
        quantity = quantity or self._USUAL
        if quantity not in self._WORDS:
            raise InputError(unknown_name(f"quantity of {self._name}", quantity, self._WORDS))
        if quantity == "moment":
            if not argument:
                raise InputError(f"Say which moment, as in '{self._name}.moment(2)'.")
            return self._moment(argument)
        if quantity not in self._VARIABLES:
            if argument is not None:
                raise InputError(f"{self._name}.{quantity} takes no argument.")
            return self._general(quantity)
        word = (argument or "").strip()
        if re.fullmatch(r"[A-Za-z]", word):
            return self._at(quantity, self.parameters.get(word) or _SHARED.get(word) or Symbol(word))
        return self._at(quantity, word or self._variable(quantity))

    def _general(self, quantity: str, argument: Expr | None = None, values: Any = None) -> Derivation:
        kind = {**self._WORDS, "expect": "an expectation", "atom": "atom at zero"}[quantity]
        words = f"{kind} of the {self._title}"
        return self._model._answer(f"{self._name}.{quantity}", argument, values, words)

    def _moment(self, k: Any) -> Derivation:
        order = order_of_moment(k)
        return self._general("moment", order) if order != 1 else self._general("mean")

    def _variable(self, quantity: str) -> Symbol:
        return getattr(self._model._workings().board.letters, self._VARIABLES[quantity][1])

    def _at(self, quantity: str, x: Any) -> Derivation:
        """The general formula, and a last step that puts the argument in."""
        letter, variable = self._VARIABLES[quantity][0], self._variable(quantity)
        point = _exact(x, f"The argument of {quantity}")
        if point.is_Symbol and point.name == letter and letter in self.parameters:
            raise InputError(
                f"{letter} is a parameter of {self._model._title}, so it cannot also be the variable "
                f"of {quantity}. "
                f"Use another symbol, such as sympy.Symbol({variable.name!r})."
            )
        if point != variable and self._model._workings().law(self._name).finds_directly(quantity, point):
            return self._general(quantity, point)
        general = self._general(quantity)
        if point == variable:
            return general
        name = substitute(general.steps[-1].sides[0], {variable: point})
        value = self._value(quantity, general, variable, point)
        divisors = (x for step in general.steps for x in step.conditions if isinstance(x, sympy.Ne))
        in_doubt = point.is_number and value.free_symbols and any(x.has(variable) for x in divisors)
        if in_doubt or value.has(sympy.nan, sympy.zoo):  # the formula may read 0/0 here, so sum again
            general = self._general(quantity, values={variable: point})
            value = general.result
        put = Step(say("Take {}.", sympy.Eq(variable, point, evaluate=False)), (name, value), closed=value)
        conditions = [substitute(condition, {variable: point}) for condition in general.conditions]
        scope = self._model._workings().board.scope
        if (
            point.is_real and any(scope.value(condition) is sympy.false for condition in conditions)
        ) or is_infinite(value):
            raise InputError(
                f"The {self._WORDS[quantity]} of the {self._title} diverges at {variable} = {point}."
            )
        return Derivation(
            general.title, (*general.steps, put), tuple(x for x in conditions if x is not sympy.true)
        )

    def _value(self, quantity: str, general: Derivation, variable: Symbol, point: Expr) -> Expr:
        def formula_at(position: Expr) -> Expr:
            value = substitute(general.result, {variable: position})
            return tidy(value) if value.free_symbols else value

        if quantity == "lst" and point.is_extended_negative:
            raise InputError(
                f"The transform's formula is derived for {variable} ≥ 0, and at {point} the mean may "
                "be infinite. "
                f"Use expect(lambda t: sympy.exp({-point} * t))."
            )
        if quantity in ("pgf", "lst"):
            return formula_at(point)
        if point.is_number and not point.is_extended_real:
            raise InputError(f"The argument of {quantity} must be real, not {point}.")
        if point is sympy.oo:
            return sympy.Integer(quantity == "cdf")
        below = sympy.Integer(quantity == "sf")
        if point.is_extended_negative:
            return below
        value = self._on_support(quantity, point, formula_at)
        sure = point.is_Symbol or self._model._workings().board.scope.is_nonnegative(point)
        if not sure and self._model._workings().board.scope.is_nonnegative(point + 1) and point.is_integer:
            sure = (
                formula_at(sympy.S.NegativeOne) == below
            )  # as in P(N > k − 1), where the formula serves at −1 too
        return value if sure else sympy.Piecewise((below, point < 0), (value, True))

    def _on_support(self, quantity: str, point: Expr, formula_at: Callable[[Expr], Expr]) -> Expr:
        return formula_at(point)

    def _quantile(self, level: Expr) -> Expr:
        raise NotImplementedError


class CountLaw(Law):
    """The law of a number of customers.

    >>> import symq
    >>> from symq.notation import n
    >>> symq.queue("M/M/1", lam=2, mu=3).in_system.pmf(n)
    (2/3)**n/3
    """

    _WORDS: ClassVar = {"pmf": "law", "pgf": "generating function", **_SHARED_WORDS}
    _USUAL = "pmf"
    _VARIABLES: ClassVar = {**dict.fromkeys(("pmf", "cdf", "sf"), ("n", "state")), "pgf": ("z", "generating")}

    def pgf(self, z: Any) -> Expr:
        """E[z^X], the probability generating function."""
        return self._at("pgf", z).result

    def _on_support(self, quantity: str, point: Expr, formula_at: Callable[[Expr], Expr]) -> Expr:
        # A symbol with no assumptions stands for a state; one that is declared real may be a fraction.
        if (point.is_Symbol and point.is_real is None) or self._model._workings().board.scope.is_whole(point):
            return formula_at(point)
        if quantity != "pmf":
            return formula_at(sympy.floor(point))
        return (
            sympy.S.Zero
            if point.is_number
            else sympy.Piecewise((formula_at(point), sympy.Eq(point % 1, 0)), (0, True))
        )

    def _quantile(self, level: Expr) -> Expr:
        workings = self._model._workings()
        law = workings.law(self._name)
        first, last = map(workings.board.scope.value, (law.first, law.last))
        return quantiles.of_count(self._general("sf").result, self._variable("sf"), level, first, last)


class TimeLaw(Law):
    """The law of a time: a density, and perhaps an atom at zero.

    >>> import symq
    >>> from symq.notation import t
    >>> symq.queue("M/M/1").waiting.sf(t)
    lambda*exp(-t*(mu - lambda))/mu
    """

    _WORDS: ClassVar = {
        "pdf": "density",
        "pmf": "atom",
        "lst": "Laplace-Stieltjes transform",
        **_SHARED_WORDS,
    }
    _USUAL = "sf"
    _VARIABLES: ClassVar = {
        **dict.fromkeys(("pdf", "pmf", "cdf", "sf"), ("t", "time")),
        "lst": ("s", "laplace"),
    }

    def pdf(self, t: Any) -> Expr:
        """The density of the continuous part. With the atom `pmf(0)` it adds up to 1."""
        return self._at("pdf", t).result

    def lst(self, s: Any) -> Expr:
        """E[e^(−sX)], the Laplace-Stieltjes transform."""
        return self._at("lst", s).result

    def _at(self, quantity: str, x: Any) -> Derivation:
        if (quantity, _exact(x, f"The argument of {quantity}")) in (("pmf", 0), ("lst", sympy.oo)):
            return self._general("atom")
        return super()._at(quantity, x)

    def _atoms_until(self, time: float) -> dict[Expr, Expr]:
        """The probability of each single time, at least as far as this one; that of 0 may be left out."""
        return self._model._workings().law(self._name).atoms_until(sympy.Float(time))

    def _quantile(self, level: Expr) -> Expr:
        return quantiles.of_time(self._general("sf").result, self._variable("sf"), level, self.pmf(0))
