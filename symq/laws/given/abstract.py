"""Laws that are left open: their transforms stay functions, and their moments symbols."""

import functools
from typing import Any, ClassVar, NoReturn

import sympy
from sympy import Expr, S
from sympy.functions.combinatorial.numbers import stirling

from symq.algebra.stages import Term
from symq.derivation.names import Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.given.base import GivenLaw, GivenTime
from symq.laws.given.model import LawBoard
from symq.laws.given.times import GivenTimes


class MomentSymbol(sympy.Symbol):
    """A symbol that is named like ES2 or ES2_1, and printed as E[S^2] or E[S_1^2]."""

    __slots__ = ()

    @property
    def written(self) -> Expr:
        head, bar, subscript = self.name.partition("_")
        return Mean(Name(head[1] + bar + subscript) ** int(head[2:] or 1))

    def _sympystr(self, printer: Any) -> str:
        variable, order = self.written.args[0].as_base_exp()
        return f"E[{variable}]" if order == 1 else f"E[{variable}^{order}]"

    def _latex(self, printer: Any) -> str:
        return printer._print(self.written)


class Moment(MomentSymbol):
    """E[S^k] of an abstract law, as a symbol whose keyword is ES, ES2, ES3, …."""

    __slots__ = ()

    def sort_key(self, order: Any = None) -> Any:
        """Just after λ, so that SymPy's own printers write λE[S]."""
        return sympy.Symbol(f"mu~{self.name}").sort_key(order)


class Transform(sympy.Function):
    """The transform of an abstract law. Each part that a law can play in a queue has its own."""

    variable: ClassVar[str]
    label: ClassVar[str]
    origin: ClassVar[int] = 0
    """Where it is 1."""

    is_number = False
    _ordinary_value = 0.6  # between z and 1, which decides the signs in a tidy form

    @classmethod
    def eval(cls, point: Expr, order: Expr = S.Zero) -> Expr | None:
        """A second argument is the order of a derivative."""
        return cls._taylor(int(order)) if point == cls.origin and order.is_Integer else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return self.func(self.args[0], sum(self.args[1:]) + 1) if argindex == 1 else super().fdiff(argindex)

    @classmethod
    def moment(cls, order: Any) -> Expr:
        return Moment(f"E{cls.variable}{order if order > 1 else ''}", positive=True) if order else S.One

    @classmethod
    def _taylor(cls, order: int) -> Expr:
        """The derivative of this order at the origin."""
        return (-1) ** order * cls.moment(order)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.label}{self._primes}({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        label = self.label.replace("*", "^{*}")
        label = f"{{{label}}}{self._primes}" if self._primes else label
        return f"{label}({printer._print(self.args[0])})" + (f"^{{{exp}}}" if exp else "")

    @property
    def _primes(self) -> str:
        return "'" * int(sum(self.args[1:]))


class ServiceTransform(Transform):
    variable, label = "S", "B*"


class ArrivalTransform(Transform):
    variable, label = "A", "A*"


class VacationTransform(Transform):
    variable, label = "V", "V*"


class SetupTransform(Transform):
    variable, label = "Y", "Y*"


class BatchTransform(Transform):
    """A generating function."""

    variable, label, origin = "X", "P_X", 1

    @classmethod
    def _taylor(cls, order: int) -> Expr:
        return sympy.Add(*(stirling(order, j, kind=1, signed=True) * cls.moment(j) for j in range(order + 1)))


TRANSFORMS: dict[str, type[Transform]] = {
    "arrival": ArrivalTransform,
    "service": ServiceTransform,
    "batch": BatchTransform,
    "vacation": VacationTransform,
    "setup": SetupTransform,
}


class Abstract(GivenTime):
    """What `General()` becomes in a queue, with the letters of its part there."""

    def __init__(self, role: str) -> None:
        self.transform = TRANSFORMS[role]
        self._LETTER = self.transform.variable  # type: ignore[misc]
        super().__init__(role)

    @property
    def _name_text(self) -> str:
        return "General()"

    @property
    def _is_whole(self) -> bool:
        return self.transform is BatchTransform

    def _shown(self) -> list[tuple[sympy.Basic, ...]]:
        return [self._general("pgf" if self._is_whole else "lst").steps[-1].sides]

    def _working(self, board: LawBoard, variable: Name) -> Any:
        return AbstractTimes(self, board, variable, self.transform)


class OpenTimes(GivenTimes):
    """The steps of a law of which only moments are known."""

    @functools.cached_property
    def terms(self) -> list[Term]:
        self.lacks("density, tail or atoms")

    def pdf(self) -> Step:
        self.lacks("density")

    def lacks(self, what: str) -> NoReturn:
        raise UnsupportedError(
            f"{self.given._name_text} does not say what its {what} would be. Choose a full law, such as "
            "symq.Gamma(shape, rate) or symq.General(mean, variance).fit()."
        )


class AbstractTimes(OpenTimes):
    def __init__(self, given: GivenLaw, board: LawBoard, variable: Name, transform: type[Transform]) -> None:
        super().__init__(given, board, variable)
        self._transform = transform

    def lst(self) -> Step:
        s = self.board.letters.laplace
        value = self._transform(sympy.exp(-s) if self._transform.origin else s)
        return self.line(
            "The law is left open, so name its transform.", Mean(sympy.exp(-s * self.variable)), value
        )

    def pgf(self) -> Step:
        z = self.board.letters.generating
        if not self._transform.origin:
            self.lacks("generating function")
        reason = "The law is left open, so name its generating function."
        return self.line(reason, Mean(z**self.variable), self._transform(z))

    def moment(self, order: Expr) -> Step:
        if order == 0:
            return super().moment(order)
        symbol = self._transform.moment(order)
        origin, letters = self._transform.origin, self.board.letters
        x = letters.generating if origin else letters.laplace
        weighted = self._transform(sympy.exp(x) if origin else x)
        slope = (1 if origin else -1) ** order * sympy.Limit(sympy.Derivative(weighted, (x, order)), x, 0)
        if origin and order == 1:
            slope = sympy.Limit(sympy.Derivative(self._transform(x), x), x, 1, "-")
        reason = say("The law is left open, so {} stays a symbol.", symbol)
        return self.board.statement(reason, symbol, slope, closed=symbol)
