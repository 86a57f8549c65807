"""Which steps of a derivation a short solution keeps."""

from dataclasses import replace
from itertools import pairwise

import sympy

from symq.derivation import Derivation, Step
from symq.derivation.names import Call
from symq.derivation.prose import say

_NOT_NAMES = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Number, sympy.Sum, sympy.Integral, sympy.Limit)


def closing_steps(derivation: Derivation) -> tuple[Step, ...]:
    """The last step and, if that only rewrites a result or gives it numbers, the step that found it."""
    steps, start = derivation.steps, len(derivation.steps) - 1
    while start and len(steps[start].sides) == 2 and steps[start - 1].sides[0] == steps[start].sides[0]:
        start -= 1
    return steps[start:]


def key_steps(derivation: Derivation) -> dict[Step, Step]:
    """The steps to keep, in order, each with the form in which to show it.

    Every quantity that is used later stays, so the argument has no unexplained name. What goes is
    - the algebra between a name and its result, except in the closing steps;
    - the forms of a quantity between its first and its last;
    - whatever only prepares later equations, as the balance of each state prepares that of the cuts;
    - an equation that is solved at once. Its reason joins that of the solution.
    """
    steps, closing = derivation.steps, closing_steps(derivation)
    kept = {
        step: step if step in closing else result_of(step)
        for i, step in enumerate(steps)
        if step in closing or step.conditions or not _is_scaffolding(step, steps[:i], steps[i + 1 :])
    }
    for equation, solution in pairwise(list(kept)):
        is_single = equation.where is None and len(equation.sides) > 1 and not _is_result(equation)
        if is_single and solution not in closing and _is_result(solution) and _mentions(equation, solution):
            reason = say("{} {}", kept.pop(equation)._sentence(), solution.reason)
            kept[solution] = replace(kept[solution], reason=reason)
    return kept


def result_of(step: Step) -> Step:
    """The name, its last formula, and its number. An equation stays whole."""
    if not _is_result(step):
        return step
    name, *forms = step.sides
    formulas = [form for form in forms if form.free_symbols]
    return replace(step, sides=(name, *dict.fromkeys([*formulas[-1:], forms[-1]])))


def _is_scaffolding(step: Step, earlier: tuple[Step, ...], later: tuple[Step, ...]) -> bool:
    serves_equations = [x.where is not None and not _is_result(x) for x in later if step in x.needs]
    others = [x for x in later if x.sides[0] != step.sides[0]]
    if not _is_result(step):
        return bool(serves_equations) and all(serves_equations)
    if all(any((x.sides[0], x.where) == (step.sides[0], step.where) for x in xs) for xs in (earlier, later)):
        return True
    return any(serves_equations) and not any(_mentions(x, step) for x in others)


def _is_result(step: Step) -> bool:
    """Whether it gives the value of a name, unlike a balance equation."""
    return len(step.sides) > 1 and not isinstance(step.sides[0], _NOT_NAMES)


def _mentions(step: Step, result: Step) -> bool:
    """Whether the step has the result's name, with any index or argument."""
    name = result.sides[0]
    letter = name.args[0] if isinstance(name, sympy.Indexed | Call) else name
    return name in step.shorthand.values() or any(side.has(letter) for side in step.sides)
