"""Which formulas of a derivation a short solution keeps."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

import sympy

from symq.derivation import Derivation, Step
from symq.derivation.names import Call, Range
from symq.derivation.prose import say

_NOT_NAMES = (
    *(sympy.Add, sympy.Mul, sympy.Pow, sympy.Number),
    *(sympy.Sum, sympy.Integral, sympy.Limit, sympy.Derivative),
)
_DEPTH = 2


def closing_steps(derivation: Derivation) -> tuple[Step, ...]:
    """The last step and, if that only rewrites a result or gives it numbers, the step that found it."""
    steps, start = derivation.steps, len(derivation.steps) - 1
    while start and len(steps[start].sides) == 2 and steps[start - 1].sides[0] == steps[start].sides[0]:
        start -= 1
    return steps[start:]


def key_steps(derivation: Derivation, told: Container[Step] = ()) -> dict[Step, Step]:
    """The steps to keep, in order, each with the form in which to show it.

    The reasons are written to be read one after the other, so the argument is still told in words: the
    reason of a step that is left out goes before that of the next one, unless it was `told` earlier.
    """
    steps, forms = derivation.steps, _key_forms(derivation)
    kept, pending, said = {}, list[str](), set[str]()
    for i, step in enumerate(steps):
        if step in forms:
            reason = say(" ".join(["{}"] * (len(pending) + 1)), *pending, step.reason)
            kept[step], pending = replace(forms[step], reason=reason), []
        elif step not in told and _gist(step) not in said and not _only_points(step):
            # The reason of a given number, such as a server's rate, only points at it.
            is_given = i and step.sides[1:] == (step.sides[-1],) and step.sides[-1].is_number
            pending += [] if is_given and not (step.conditions or step.needs) else [step._sentence()]
        said.add(_gist(step))
    return kept


def _gist(step: Step) -> str:
    """The words without their mathematics, which are the same for one state after another."""
    return "".join(x for x in getattr(step.reason, "parts", [step.reason]) if isinstance(x, str)).strip(
        "0123456789."
    )


def _only_points(step: Step) -> bool:
    """Whether the reason says nothing without its formula."""
    return step.reason.endswith(":") or step.reason.startswith(
        ("Write it in", "Put in", "Tidy up", "Likewise", "Solve for")
    )


def result_of(step: Step) -> Step:
    """The name, its last formula, and its number. An equation stays whole."""
    if not _is_result(step):
        return step
    name, *forms = step.sides
    formulas = [form for form in forms if form.free_symbols]
    return replace(step, sides=(name, *dict.fromkeys([*formulas[-1:], forms[-1]])))


def _key_forms(derivation: Derivation) -> dict[Step, Step]:
    """The closing steps, the results up to two levels behind them, and the governing equations.

    A name in a kept formula gets a line too. Behind the second level, that line is a number if it can be.
    """
    steps, closing = derivation.steps, closing_steps(derivation)
    depths = dict.fromkeys(_governing(steps), _DEPTH) | dict.fromkeys(closing, 0)
    # Before a special case, the general result is a closing step too.
    depths |= {
        x: 0 for x in steps if x.sides[0] == steps[-1].sides[0] and isinstance(x.where, sympy.Ne | sympy.And)
    }
    forms = {}
    for i, step in reversed(list(enumerate(steps))):
        if (depth := depths.get(step)) is None:
            continue
        forms[step] = result_of(step) if depth else step
        if depth > _DEPTH and step.sides[-1].is_number and _inputs(step, steps[:i]):
            forms[step] = replace(step, sides=(step.sides[0], step.sides[-1]))
        inputs = _inputs(step if depth < _DEPTH else forms[step], steps[:i])
        # A closing step that uses no name, such as "Take n = 2", rests on the step before.
        for source in inputs or steps[i - 1 : i] * (depth == 0):
            behind = depth + (source.sides[0] != step.sides[0] or not depth)
            depths[source] = min(depths.get(source, behind), behind)
    return forms


def _inputs(step: Step, earlier: Sequence[Step]) -> list[Step]:
    """The latest result for each name that the step uses. A mere restatement uses its own name."""
    latest = {(x.sides[0], x.where): x for x in earlier if _is_result(x)}
    spoken = (
        x for x in getattr(step.reason, "parts", ()) if isinstance(x, sympy.Basic) and x != step.sides[0]
    )
    used = sympy.Tuple(*step.sides[_is_result(step) :], *step.shorthand.values(), *spoken)
    found = [x for x in latest.values() if _has(used, x.sides[0])]
    return found or [x for x in earlier[-1:] if _is_result(x) and x.sides[0] == step.sides[0]]


def _governing(steps: Sequence[Step]) -> Iterator[Step]:
    """Formulas that bring a condition, and equations for a range of states that no simpler ones replace."""
    yield from (step for step in steps if step.conditions and _is_result(step))
    equations = [
        step
        for step in steps
        if isinstance(step.where, Range) and (not _is_result(step) or _has(step.sides[-1], step.sides[0]))
    ]
    yield from (
        step for step in equations if not any(step in x.needs and not _is_result(x) for x in equations)
    )


def _has(expression: sympy.Basic, name: sympy.Basic) -> bool:
    """A general name such as p_n or P(z) stands for p_k and P(1) too."""
    is_general = isinstance(name, sympy.Indexed | Call) and not all(x.is_number for x in name.args[1:])
    return expression.has(name.args[0] if is_general else name)


def _is_result(step: Step) -> bool:
    """Whether it gives the value of a name, unlike a balance equation."""
    return len(step.sides) > 1 and not isinstance(step.sides[0], _NOT_NAMES)
