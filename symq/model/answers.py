"""From a method's last step to a finished derivation: the user's parameters, and the special cases."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import SpecialCases, is_infinite, substitute
from symq.algebra.rational import factored, straight_line, vanishes
from symq.algebra.roots import Root
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.derivation.board import Board
from symq.derivation.prose import say
from symq.derivation.steps import Derivation, Step, in_order
from symq.errors import InputError, UnstableError

Values = dict[Symbol, Expr]


def conclude(title: str, goal: Step, board: Board, again: Callable[[Values], Derivation]) -> Derivation:
    """The derivation of a goal. Wherever it divided by what may be zero, `again` derives that case."""
    scope = board.scope
    steps = list(in_order(goal))
    conditions = list(dict.fromkeys(condition for step in steps for condition in step.conditions))
    if len(goal.sides) == 1:
        return Derivation(title, tuple(steps))
    if len(steps) > 1 and steps[-2].sides == goal.sides and not goal.conditions:
        steps.pop()  # it would only repeat the line above
    name, value = goal.sides[0], in_parameters(goal.closed, scope)
    special = []
    for condition in [x for x in conditions if isinstance(x, sympy.Ne)]:
        difference = scope.value(condition.lhs - condition.rhs)
        # A gap at one value of z or s is left in a transform, as every textbook leaves it.
        in_transform = difference.has(board.letters.generating, board.letters.laplace)
        pin = None if in_transform else _pin(difference, scope)
        if in_transform or pin:
            conditions.remove(condition)
        if pin and (case := _special_case(value, pin, again)):
            special.append((sympy.Eq(*condition.args, evaluate=False), pin, case))
    if value == name:  # the answer is a symbol of its own, as the moment of an abstract law is
        steps[-1] = replace(goal, sides=goal.sides[::-1])
    elif value != goal.sides[-1]:
        excluded = sympy.And(*(sympy.Ne(*equal.args, evaluate=False) for equal, _, _ in special))
        where = excluded if special else None
        words, short = _closing_words(goal, value, scope), _named_roots(value, steps, scope)
        if short:
            words = say("{} {} is the root found above.", words, *short.values())
        steps.append(Step(words, (name, value), where, needs=(goal,), closed=value, shorthand=short))
    for equal, _, case in special:
        steps += _retold(case, equal, steps)
    if special:
        cases = _merged(
            [(sympy.Eq(*next(iter(pin.items()))), case.result) for _, pin, case in special], value
        )
        steps.append(Step("Put the cases together.", (name, cases), closed=cases))
    return Derivation(_with_stand_ins(title, steps, board), tuple(steps), tuple(conditions))


def in_parameters(expression: Expr, scope: Scope) -> Expr:
    """The expression in the user's own symbols and numbers."""
    value = scope.value(expression)
    return tidy(value) if value.free_symbols else value


def _with_stand_ins(title: str, steps: list[Step], board: Board) -> str:
    """Say which working letters have given way to the user's own."""
    used = set().union(*(side.atoms(Symbol) for step in steps for side in step.sides))
    for symbol, (usual, role) in board.letters.stand_ins.items():
        if symbol in used:
            title = say("{} ({} is {}, since {} is taken)", title, symbol, role, Symbol(usual))
    return title


def _named_roots(value: Expr, steps: list[Step], scope: Scope) -> dict[Basic, Basic]:
    """The letter of a root that a formula would otherwise spell out."""
    for step in steps if value.has(Root) else []:
        letter, root = step.sides[0], scope.value(step.sides[-1])
        if letter.is_Symbol and isinstance(root, Root) and value.has(root) and value != root:
            return {root: letter}
    return {}


def _closing_words(goal: Step, value: Expr, scope: Scope) -> str:
    if goal.closed in goal.sides and value.free_symbols and value.free_symbols == goal.closed.free_symbols:
        return "Tidy up."
    given = goal.closed is not None and scope.value(goal.closed) != replace(scope, values={}).value(
        goal.closed
    )
    if goal.closed in goal.sides or not goal.needs:
        return "Put in the given values." if given else "Write it in the model's own parameters."
    return "Put in the results above" + (" and the given values." if given else ".")


def _pin(difference: Expr, scope: Scope) -> Values | None:
    """One symbol's value that makes the difference zero: a rate's rather than a size's."""
    top = factored(difference).as_numer_denom()[0]
    for symbol in sorted(top.free_symbols, key=lambda x: (x in scope.whole, x.name != "lambda", x.name)):
        if line := straight_line(top, symbol):
            slope, offset = line
            if scope.is_positive(slope) or scope.is_positive(-slope):
                return {symbol: tidy(-offset / slope)}
    return None


def _special_case(general: Expr, pin: Values, again: Callable[[Values], Derivation]) -> Derivation | None:
    """The derivation at the pinned value, unless no model has that value or the general result covers it."""
    try:
        case = again(pin)
    except (InputError, UnstableError):
        return None
    there = tidy(substitute(general, pin))
    if there.has(sympy.nan, sympy.zoo) or is_infinite(case.result):
        return case
    return None if there == case.result or vanishes(there - case.result) else case


def _retold(case: Derivation, equal: Basic, general: list[Step]) -> Iterator[Step]:
    """The lines of the special case that differ from the general ones."""
    merged: dict[Basic, Step] = {}
    shown = {step.sides for step in general}
    for step in case.steps:
        if (step.where is None and step.sides not in shown) or step is case.steps[-1]:
            earlier = merged.get(step.sides[0])
            merged[step.sides[0]] = (
                replace(earlier, sides=(*earlier.sides, step.sides[-1])) if earlier else step
            )
    opening = say(
        "For {} the working above divides by zero, so do it again with that value put in first.", equal
    )
    for position, step in enumerate(merged.values()):
        sides = tuple(dict.fromkeys(step.sides)) if len(set(step.sides)) > 1 else step.sides
        yield Step(
            step.reason if position else say("{} {}", opening, step.reason), sides, equal, step.conditions
        )


def _merged(special: list[tuple[Basic, Expr]], general: Expr) -> Expr:
    """One flat Piecewise. A leading case that all share, such as p_n = 0 for n > K, is written once."""

    def cases(value: Expr) -> list[tuple[Expr, Basic]]:
        return [tuple(x) for x in value.args] if isinstance(value, sympy.Piecewise) else [(value, sympy.true)]

    usual = cases(general)
    others = [(equal, cases(value)) for equal, value in special]
    shared = []
    while len(usual) > 1 and all(rest[0] == usual[0] for _, rest in others):
        shared.append(usual.pop(0))
        others = [(equal, rest[1:]) for equal, rest in others]
    pinned = [(value, equal & condition) for equal, rest in others for value, condition in rest]
    return SpecialCases(*shared, *pinned, *usual)
