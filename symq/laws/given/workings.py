"""What the workings of all given laws share, whether of a time or of a count."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symq.derivation.names import Call, Name
from symq.derivation.steps import Step
from symq.laws.workings import LawWorkings

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw
    from symq.laws.given.model import LawBoard


class GivenWorkings(LawWorkings):
    board: "LawBoard"

    def __init__(self, given: "GivenLaw", board: "LawBoard", variable: Name) -> None:
        LawWorkings.__init__(self, board, variable, None)
        self.given, self._steps = given, dict[tuple[str, Expr | None], Step]()

    def step(self, quantity: str, argument: Expr | None = None) -> Step:
        """Each step is found once: the moments of a long sum ask for the same ones again and again."""
        if (quantity, argument) not in self._steps:
            self._steps[quantity, argument] = super().step(quantity, argument)
        return self._steps[quantity, argument]

    def line(self, reason: str, name: Expr, *forms: Expr, needs: Iterable[Step] = ()) -> Step:
        """A result that rests on the law's own conditions. A number with a square root is simplified."""
        needs = list(needs)
        step = self.board.result(reason, name, *forms, needs=needs, conditions=self.given._conditions)
        value: Expr = step.closed
        roots = {x.base for x in value.atoms(sympy.Pow) if not x.exp.is_Integer}
        if value.is_number and len(roots) == 1 and not value.has(sympy.Function, sympy.UnevaluatedExpr):
            plain = sympy.expand(value.replace(lambda x: x.is_Pow and x.base.is_Add, sympy.radsimp))
            return self.board.result(reason, name, *forms, plain, needs=needs)
        return step

    def density_name(self, time: Expr) -> Expr:
        return Call(Name("f_R" if self.variable.name == "R" else self.lettered("f")), time)

    @property
    def lst_name(self) -> Expr:
        letter = "B" if self.variable.name == "S" else self.variable  # as textbooks call a service's
        return Call(Name(f"{letter}^*"), self.board.letters.laplace)

    @property
    def pgf_name(self) -> Expr:
        return Call(Name(self.lettered("P")), self.board.letters.generating)

    def placeholders(self, *choices: str) -> list[Name]:
        """Letters for stating a rule, each the first of its choices that the user has left free."""
        return [Name(self.board.scope.letter(*letters)) for letters in choices]

    def lettered(self, letter: str) -> str:
        return self.board.lettered(letter, self.variable)
