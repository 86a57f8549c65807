"""Balance equations against a chain: which state's equation is wrong, and which is missing."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flint import fmpq

from symq.checking import claims, documents
from symq.checking.derivations import Checker
from symq.checking.evaluating import naming
from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.evaluating.values import ONE, ZERO, middle
from symq.checking.limits import Clock, GaveUpError, ImpreciseError, NoValueError
from symq.checking.reading.tree import Node
from symq.checking.reporting import Step, as_report
from symq.checking.trees import minus, pairs
from symq.checking.verdict import Report, Verdict
from symq.derivation.names import Range
from symq.errors import InputError

Row = dict[Any, fmpq]
"""An equation as the coefficient of each probability."""
_FURTHEST = 400
_TRIAL = 7  # one whose sizes are neither small nor large


def check_balance(text: str, model: Any, *, seconds: float = 10) -> Report:
    """Judge each equation as `check_derivation` does, name its state, and list the states that are `missing`.

    An equation that follows from the others, as the last of a finite chain's does, may be left out.

    >>> import symq
    >>> symq.check_balance("lambda p_0 = mu p_1", symq.queue("M/M/1/3")).missing
    ('state 1 to state 3',)
    """
    if not hasattr(type(model), "balance_equations"):
        raise InputError(f"check_balance needs a queue or a chain, not {model!r:.60}.")
    clock = Clock(seconds)
    with clock.stopped():
        equations = model.balance_equations
    document = documents.readings(text, model, clock)[0]
    checker = Checker(document, clock, reveal=True)
    steps = list(checker.steps())
    try:
        with claims.exclusively(clock):
            flows = _Flows(checker, equations)
            steps = [step._replace(verdict=flows.explain(step)) for step in steps]
            return replace(as_report(document, steps), missing=flows.missing())
    except GaveUpError as error:
        doubt = Verdict("undecided", f"It holds, but it could not be matched with a state. {error}")
        return as_report(document, [x._replace(verdict=doubt) if x.verdict.ok else x for x in steps])


class _Flows:
    """The chain's own equations and the user's, as rows of numbers at one point of the parameters."""

    def __init__(self, checker: Checker, equations: Any) -> None:
        self._setting, self._clock = checker.setting, checker.clock
        setting, lexicon = self._setting, self._setting.lexicon
        self._point: Any = claims.point_for(setting, claims.conditions_of(setting), _TRIAL, self._clock)
        if self._point is None:
            raise GaveUpError("No values were found that meet the model's conditions.")
        self._sizes = lexicon.sizes & lexicon.parameters.keys()
        sizes = [self._point[x] for x in self._sizes]
        sizes += [x for x in lexicon.numbers if x.q == 1]
        self._last = min(int(max([ZERO, *sizes]).p) + 12, _FURTHEST)
        self._true: dict[Any, Row] = {}
        self._stated: list[Row] = []
        self._attempted: list[Any] = []
        for equation in equations:
            left, right = (lexicon.tree(x) for x in equation.args)
            where = getattr(equation, "_where", None)
            conditions = (
                [where.first <= where.variable, where.variable <= where.last]
                if isinstance(where, Range)
                else [where]
            )
            nodes = tuple(lexicon.tree(x) for x in conditions if x is not None and x.free_symbols)
            for ev in self._instances(minus(left, right), nodes):
                if state := next(iter(self._row(ev, left) or ()), None):
                    self._true[state] = self._row(ev, minus(left, right)) or {}

    def explain(self, step: Step) -> Verdict:
        verdict = step.verdict
        left, sign, right = list(pairs(step.statement.relation))[step.position]
        if sign != "=" or verdict.status == "assumed":
            return verdict
        instances = self._instances(minus(left, right), step.statement.where)
        rows = [(row, ev) for ev in instances if (row := self._row(ev, minus(left, right)))]
        own = {state for row, _ in rows for state in row if _parallel(row, self._true.get(state, {}))}
        if verdict.status in ("wrong", "carried"):
            false = [
                (row, ev) for row, ev in rows if not any(_parallel(row, self._true.get(x, {})) for x in row)
            ]
            state = false and self._nearest(*false[0], left, right)
            self._attempted += [self._nearest(row, ev, left, right) for row, ev in rows]
            words = f"This is not the equation of {self._label(state)}. " if state else ""
            return replace(
                verdict, status="wrong", message=words + verdict.message * (verdict.status == "wrong")
            )
        self._stated += [row for row, _ in rows if self._follows(row)]
        if own and len(rows) == len(own) and verdict.status == "undecided":  # as without a steady state
            verdict = Verdict("agrees", "")
        if not (own and verdict.ok):
            return verdict
        which = (
            self._label(min(own, key=list(self._true).index)) if len(rows) == 1 else "each state in its range"
        )
        remark = verdict.message.partition(". ")[2]
        return replace(verdict, message=f"This is the equation of {which}. {remark}".rstrip())

    def missing(self) -> tuple[str, ...]:
        tried = [self._true[x] for x in self._attempted if x in self._true]
        basis = _echelon([*self._stated, *tried], self._clock)
        states = list(self._true)
        endless = any(x not in self._true for row in self._true.values() for x in row)
        asked = [
            x for x in states if not (endless and isinstance(x[1][-1], fmpq) and x[1][-1] > self._last - 6)
        ]
        lacking = {x for x in asked if _reduced(self._true[x], basis)}
        labels = []
        for is_lacking, group in itertools.groupby(asked, key=lacking.__contains__):
            run = list(group) if is_lacking else []
            if endless and run[-1:] == asked[-1:] and len(run[0][1]) == 1:
                labels.append(f"{self._label(run[0])} and above")
            elif len(run) > 2 and not self._setting.lexicon.states and len(run[0][1]) == 1:
                labels.append(f"{self._label(run[0])} to {self._label(run[-1])}")
            else:
                labels += map(self._label, run)
        return tuple(labels)

    def _instances(self, node: Node, where: tuple[Node, ...]) -> Iterator[Evaluator]:
        """An evaluator for each state that the equation is for."""
        domain, probe = self._setting.domain, self._evaluator({})
        probe.masses = {}
        with contextlib.suppress(NoValueError, ImpreciseError):
            probe(node)
        free = [
            x for x in probe.used if domain.whole.get(x) == 0 and x not in self._setting.lexicon.parameters
        ]
        states = domain.states or range(self._last + 1 if len(free) < 2 else 13)
        for values in itertools.product(states, repeat=len(free)):
            self._clock.tick()
            ev = self._evaluator(dict(zip(free, map(fmpq, values), strict=True)))
            with contextlib.suppress(NoValueError, ImpreciseError):
                if all(ev(x) is True for x in where):
                    yield ev

    def _evaluator(self, values: dict[str, fmpq]) -> Evaluator:
        return Evaluator(self._setting, self._point.moved(values), self._clock)

    def _row(self, ev: Evaluator, node: Node) -> Row | None:
        """None unless every term has a probability in it."""
        try:
            ev.masses = masses = dict[Any, fmpq]()
            if ev(node) != 0:
                return None
            row = {}
            for state in list(masses)[:_FURTHEST]:
                ev.masses = {state: ONE}
                row[state] = middle(ev(node))
        except (NoValueError, ImpreciseError):
            return None
        finally:
            ev.masses = None
        return {state: x for state, x in row.items() if x}

    def _follows(self, row: Row) -> bool:
        """A line with no range holds only for some of the states that it was tried at."""
        if not hasattr(self, "_basis"):
            self._basis = _echelon(list(self._true.values()), self._clock)
        return not _reduced(row, self._basis)

    def _nearest(self, row: Row, ev: Evaluator, left: Node, right: Node) -> Any:
        """The state whose equation has most in common with this one; at a tie, that alone on a side."""
        alone = [next(iter(x)) for side in (left, right) if len(x := self._row(ev, side) or {}) == 1]

        def likeness(state: Any) -> tuple[Any, ...]:
            true = self._true[state]
            return (
                state in alone,
                -len(true.keys() ^ row.keys()),
                sum(abs(x) == abs(true.get(y, ZERO)) for y, x in row.items()),
                state in alone[:1],
            )

        return max((x for x in row if x in self._true), key=likeness, default=None)

    def _label(self, state: Any) -> str:
        places = state[1]
        labels = {naming.state_value(x): label for label, x in reversed(self._setting.lexicon.states.items())}
        label = labels.get(places[0]) if len(places) == 1 else None
        for step, size in itertools.product((0, -1, 1), sorted(self._sizes)):
            if not label and places == (self._point[size] + step,) and places[0] > 1:
                label = size + {0: "", -1: " - 1", 1: " + 1"}[step]
        label = label or ",".join(map(str, places))
        return f"state ({label})" if "," in label else f"state {label}"


def _parallel(row: Row, other: Row) -> bool:
    return bool(other) and row.keys() == other.keys() and not _reduced(row, [(next(iter(other)), other)])


def _reduced(row: Row, basis: list[tuple[Any, Row]]) -> Row:
    """What is left of a row after elimination. Floats and decimals leave a little dust."""
    dust = max(map(abs, row.values()), default=ZERO) / 10**9
    for pivot, other in basis:
        if share := row.get(pivot, ZERO) / other[pivot]:
            row = {
                x: y
                for x in row | other
                if abs(y := row.get(x, ZERO) - share * other.get(x, ZERO)) > dust * (x in row and x in other)
            }
    return row


def _echelon(rows: list[Row], clock: Clock) -> list[tuple[Any, Row]]:
    basis: list[tuple[Any, Row]] = []
    for row in rows:
        clock.tick()
        if rest := _reduced(row, basis):
            basis.append((max(rest, key=lambda x: abs(rest[x])), rest))
    return basis
