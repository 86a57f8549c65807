"""A derivation is a sequence of steps, and its answer is the last of them."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import Basic

from symq.derivation import equations
from symq.derivation.names import Range
from symq.derivation.pickling import KeptAsWritten
from symq.derivation.prose import as_latex, as_markdown, listed, say


class Displayed:
    """Shows as Markdown with mathematics in Jupyter, and as text in a terminal."""

    def to_text(self) -> str:
        raise NotImplementedError

    def to_markdown(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_markdown_(self) -> str:
        return self.to_markdown()


@dataclass(frozen=True, repr=False)
class Step(Displayed, KeptAsWritten):
    """One line on the board: a `reason`, and an `equation` that holds for it."""

    reason: str
    sides: tuple[Basic, ...]
    """Expressions that are all equal, in the order of the working; or one statement alone."""
    where: Range | Basic | None = None
    """The states, or the special case, that this line is about."""
    conditions: tuple[Basic, ...] = ()
    """What this line, and all that is built on it, needs in order to hold."""
    needs: tuple["Step", ...] = field(default=(), compare=False)
    closed: Basic = field(default=None, compare=False)
    """What later steps put in for the left-hand side."""
    shorthand: Mapping[Basic, Basic] = field(default_factory=dict, compare=False)
    """The letters, from the lines above, that are printed in place of long parts of the sides."""

    @property
    def equation(self) -> Basic:
        """The first expression set equal to the last."""
        return (
            sympy.Eq(self.sides[0], self.sides[-1], evaluate=False) if len(self.sides) > 1 else self.sides[0]
        )

    def to_text(self) -> str:
        """The reason, and under it the working."""
        working = equations.as_text(self.sides, self.where, self.shorthand)
        return "\n".join([*textwrap.wrap(self._sentence(), 76), *(f"    {line}" for line in working)])

    def to_markdown(self) -> str:
        """The reason, and under it the working as display mathematics."""
        return f"{as_markdown(self._sentence())}\n\n$$\n{self._formula()}\n$$"

    def to_latex(self) -> str:
        """The same for a LaTeX document that loads amsmath."""
        return f"{as_latex(self._sentence())}\n\\[\n{self._formula()}\n\\]"

    def _formula(self) -> str:
        return equations.as_latex(self.sides, self.where, self.shorthand)

    def _sentence(self) -> str:
        return (
            say("{} This needs {}.", self.reason, listed(list(self.conditions)))
            if self.conditions
            else self.reason
        )


@dataclass(frozen=True, repr=False)
class Derivation(Displayed, KeptAsWritten):
    """The steps that lead to one result, and no others.

    >>> import symq
    >>> derivation = symq.queue("M/M/1").derive("L")
    >>> derivation.result
    lambda/(mu - lambda)
    >>> derivation.conditions
    (rho < 1,)
    """

    title: str
    steps: tuple[Step, ...]
    conditions: tuple[Basic, ...] = ()
    """What the result needs in order to hold. Special cases such as ρ = 1 are in the result itself."""

    @property
    def result(self) -> Any:
        """The value in the last step."""
        last = self.steps[-1]
        return last.sides[-1] if len(last.sides) > 1 else last.closed

    def to_text(self) -> str:
        """Numbered steps for a terminal."""
        steps = (textwrap.indent(step.to_text(), "    ")[4:] for step in self.steps)
        return "\n\n".join(
            [self.title, *(f"{i:>2}. {step}" for i, step in enumerate(steps, 1)), *self._proviso()]
        )

    def to_markdown(self) -> str:
        """Numbered steps with display mathematics, for Jupyter and pandoc."""
        steps = (f"**{i}.** {step.to_markdown()}" for i, step in enumerate(self.steps, 1))
        return "\n\n".join([f"**{as_markdown(self.title)}**", *steps, *map(as_markdown, self._proviso())])

    def to_latex(self) -> str:
        """Numbered steps for the body of a LaTeX document that loads amsmath."""
        steps = (rf"\item {step.to_latex()}" for step in self.steps)
        heading = rf"\textbf{{{as_latex(self.title)}}}"
        return "\n".join(
            [heading, r"\begin{enumerate}", *steps, r"\end{enumerate}", *map(as_latex, self._proviso())]
        )

    def _proviso(self) -> list[str]:
        return [say("The result holds for {}.", listed(list(self.conditions)))] if self.conditions else []


def in_order(*goals: Step) -> tuple[Step, ...]:
    """The goals and all that they need, each step after those that it uses."""
    done: dict[Step, None] = {}

    def visit(step: Step) -> None:
        if step not in done:
            for need in step.needs:
                visit(need)
            done[step] = None

    for goal in goals:
        visit(goal)
    return tuple(done)
