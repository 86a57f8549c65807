"""A derivation, line by line: what it assumes, where it first fails, and what only carries an error on."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from symq.checking import assumptions, slips
from symq.checking.claims import Claim, judge
from symq.checking.limits import Clock, GaveUpError
from symq.checking.meanings.lexicon import Lexicon, lexicon_of
from symq.checking.premises import with_premises
from symq.checking.reading import as_latex, as_text, read_derivation
from symq.checking.reading.tree import (
    Apply,
    Call,
    Cases,
    Limit,
    Name,
    Node,
    Relation,
    Statement,
    UnreadableError,
)
from symq.checking.setting import Setting
from symq.checking.trees import apply, equal, free_names, head, is_lone, minus, number, pairs, rewritten
from symq.checking.verdict import Line, Report, Verdict
from symq.checking.wording import verdict_on
from symq.derivation import printing
from symq.derivation.steps import Derivation
from symq.errors import InputError

_WORST_FIRST = ("wrong", "unreadable", "undecided", "carried", "agrees", "proved", "assumed")
_MOST_EXPLAINED = 3
_MOST_RETRIED = 8
_ASSUMED = Verdict("assumed", "")


class Step(NamedTuple):
    """One relation of a statement, by its position there, with its verdict."""

    statement: Statement
    position: int
    verdict: Verdict


def check_derivation(text: str, model: Any = None, *, seconds: float = 10, reveal: bool = True) -> Report:
    """Judge every step of a derivation in plain text, Unicode or LaTeX.

    With `reveal=False` the report shows no value of the model's and no way to mend a line.

    >>> import symq
    >>> lines = "lambda p_0 = mu p_1 \\n p_1 = (mu/lambda) p_0"
    >>> symq.check_derivation(lines, model=symq.queue("M/M/1")).first_error
    2
    """
    clock = Clock(seconds)
    checker = Checker(text, model, clock, reveal)
    return checker.report(checker.steps())


class Checker:
    def __init__(self, text: Any, model: Any, clock: Clock, reveal: bool) -> None:
        if isinstance(text, list | tuple) and all(isinstance(x, str) for x in text):
            text = "\n".join(text)
        if not isinstance(text, str | Derivation):
            raise InputError(f"The derivation must be text, not the {type(text).__name__} {text!r:.60}.")
        text = text if isinstance(text, str) else text.to_text()
        with clock.stopped():
            lexicon, entries = _best_reading(text, lexicon_of(model))
            lexicon, entries, self._premises = with_premises(text, lexicon, entries)
        self.statements = [x for x in entries if isinstance(x, Statement)]
        self._faults = [x for x in entries if isinstance(x, UnreadableError)]
        self.setting = Setting(lexicon, (y for x in self.statements for y in (x.relation, *x.where)))
        self.clock, self._reveal = clock, reveal
        self._seen: set[Any] = set()
        self._bound: set[Any] = set()
        self._wrong: list[tuple[Node, Node, tuple[Node, ...]]] = []
        self._results: list[tuple[Statement, bool]] = []
        self._explained = 0

    def steps(self) -> Iterator[Step]:
        for position, statement in enumerate(self.statements):
            # One hard line must not take all the time from those below it.
            with self.clock.at_most(self.clock.left / (1 + (position + 1 < len(self.statements)))):
                steps = list(self.steps_of(statement))
            yield from steps

    def steps_of(self, statement: Statement) -> Iterator[Step]:
        is_off = False
        for position, (left, sign, right) in enumerate(pairs(statement.relation)):
            is_first = position == 0 or sign not in "=≈"
            if any(statement is x for x in self._premises):
                verdict = _ASSUMED
            elif (statement.assumed and (is_first or self._is_open(right))) or (
                not position and self._defines(left, sign, right)
            ):
                verdict = self._assume(Relation((left, right), (sign,)), statement.where)
            else:
                verdict = self._judge(left, sign, right, statement.where)
                if is_off and verdict.ok:
                    verdict = Verdict("carried", "This step holds, but it starts from the error above.")
                is_off = is_off or verdict.status in ("wrong", "carried")
            self._seen |= {self._identity(x) for side in (left, right) for x in free_names(side)}
            yield Step(statement, position, verdict)
        if is_lone(statement.relation.sides[0]) and set(statement.relation.signs) <= {"=", "≈"}:
            self._results.append((statement, is_off))

    def report(self, steps: Iterator[Step] | Sequence[Step]) -> Report:
        by_line: dict[int, list[Step]] = {}
        for step in steps:
            by_line.setdefault(step.statement.lines[step.position + 1], []).append(step)
        lines = {number: _line(number, found) for number, found in by_line.items()}
        for fault in self._faults:
            if fault.line not in lines or lines[fault.line].status != "wrong":
                lines[fault.line] = Line("unreadable", str(fault), number=fault.line)
        assumed = [
            _reading([x])[0] for found in by_line.values() for x in found if x.verdict.status == "assumed"
        ]
        return Report(tuple(lines[x] for x in sorted(lines)), (*self._standing(), *assumed))

    def _standing(self) -> list[str]:
        lexicon = self.setting.lexicon
        if not lexicon.model:
            return ["symbols other than x, y and z are positive"] * bool(self._seen)
        return [printing.text(lexicon.model._stability)] if lexicon.stability else []

    def _identity(self, name: Name | Call) -> Any:
        """p_0 and p_n are one family, but p_0 and p_1 are two unknowns."""
        key = self.setting.key_of(name)
        return key, None if any(self.setting.open_in(name)) else head(name).label

    def _is_fresh(self, name: Name | Call) -> bool:
        key, label = self._identity(name)
        if label is None or (key, None) in self._seen:
            return (key, None) not in self._seen
        return (key, label) not in self._seen

    def _is_open(self, side: Node) -> bool:
        """In `let ρ = λ/μ = 2/3` the second relation is assumed too, unless the model settles it."""
        return bool(self.setting.lexicon.parameters) or not self.setting.lexicon.model

    def _defines(self, left: Node, sign: str, right: Node) -> bool:
        """Whether a line with no "let" is the first to speak of a lone symbol, and so says what it is."""
        if sign != "=":
            return False
        for name, other in ((left, right), (right, left)):
            inside = list(free_names(other))
            if isinstance(name, Apply) and name.operation in ("E", "Var") and not self.setting.lexicon.model:
                if (
                    name not in self._seen
                    and all(
                        map(
                            self._is_fresh,
                            [x for x in free_names(name) if name.operation == "E" and x == name.operands[0]],
                        )
                    )
                    and not any(x in inside for x in free_names(name))
                ):
                    self._seen.add(name)
                    return True
            if (
                not isinstance(name, Name | Call)
                or not is_lone(name)
                or name in (Name("e"), Name("oo"), Name("pi"))
            ):
                continue
            if name in inside and not any(self.setting.open_in(name)):
                continue
            if self.setting.lexicon.model:
                if (
                    head(name).spelling in self.setting.lexicon.parameters
                    and not inside
                    and self._is_fresh(name)
                    and not self.setting.conditions
                ):
                    return True
            elif self._is_fresh(name):
                return True
            elif (
                name is left
                and inside
                and not self.setting.knows(name)
                and self._identity(name) not in self._bound
            ):
                if all(map(self._is_fresh, inside)):
                    return True
        return False

    def _assume(self, relation: Relation, where: tuple[Node, ...]) -> Verdict:
        before = self.setting.conditions
        try:
            assumptions.assume(self.setting, relation, where, self.clock)
        except GaveUpError as error:
            return Verdict("undecided", str(error))
        if self.setting.conditions != before:
            self._bound |= set(map(self._identity, free_names(relation)))
        return _ASSUMED

    def _judge(self, left: Node, sign: str, right: Node, where: tuple[Node, ...]) -> Verdict:
        has_range = where or any(isinstance(x, Cases) for x in (left, right))
        claim = Claim(*_without_little_o(left, sign, right), where, "none" if has_range else "boundary")
        if where and not any(isinstance(x, Name) and x.spelling in "nkij" for y in where for x in y.walk()):
            claim = claim._replace(
                excuses="outside" if any(isinstance(x, Cases) for x in (left, right)) else "boundary"
            )
        evidence = judge(claim, self.setting, self.clock)
        words = ("the left side", "the right side")
        verdict = verdict_on(claim, evidence, self.setting, words)
        if (
            evidence.against
            and verdict.status == "undecided"
            and is_lone(left)
            and not self.setting.knows(left)
        ):  # type: ignore[arg-type]
            self.setting.define(left, left, right, where)  # so that the lines below can be judged
        if verdict.status != "wrong" or not evidence.against:
            return verdict
        is_carried = self._follows(claim)
        self._wrong.append((left, right, where))
        if not self._reveal and verdict.counterexample is not None:
            verdict.counterexample.left = verdict.counterexample.right = None
            verdict = replace(verdict, message="The two sides differ.")
        if is_carried:
            return replace(
                verdict, status="carried", message="It is false, but it follows from the error above."
            )
        self._explained += 1
        if self._explained > _MOST_EXPLAINED or sign not in "=≈":
            return verdict
        slip = slips.likely(
            right, left, claim, evidence.against, self.setting, self.clock, reveal=self._reveal
        )
        return replace(verdict, message=f"{verdict.message} {slip}".rstrip())

    def _follows(self, claim: Claim) -> bool:
        """Whether it holds once the names have the values that the wrong lines gave them."""
        for setting in itertools.islice(self._mistaken_settings(), _MOST_RETRIED):
            if judge(claim, setting, self.clock, thorough=False).holds:
                return True
        return False

    def _mistaken_settings(self) -> Iterator[Setting]:
        if not self._wrong:
            return
        results = self._results[-4 * _MOST_RETRIED :]
        for with_true_ones in (False, True) if any(is_off for _, is_off in results) else ():
            setting = self.setting.fork()
            for statement, is_off in results:
                name, second, *rest = statement.relation.sides
                if is_off or with_true_ones:
                    setting.define(name, name, [second, *rest][-1 if is_off else 0], statement.where)  # type: ignore[arg-type]
            yield setting
        for left, right, where in reversed(self._wrong[-2:]):
            names = dict.fromkeys(x for side in (left, right) for x in free_names(side) if is_lone(x))
            for name in sorted(names, key=lambda x: (not head(x).index, not self.setting.is_derived(x))):
                setting = self.setting.fork()
                setting.define(name, left, right, where)
                yield setting


def _best_reading(text: str, lexicon: Lexicon) -> tuple[Lexicon, list[Statement | UnreadableError]]:
    """Each method that solves a queue has letters of its own. Take the method that knows most of the text's."""
    best: Any = None
    for option in lexicon.routes():
        entries = read_derivation(text, option.context)
        statements = [x for x in entries if isinstance(x, Statement)]
        setting = Setting(option, (x.relation for x in statements))
        names = {y for x in statements if not x.assumed for y in free_names(x.relation)}
        unknown = {
            x
            for x in names
            if not setting.knows(x)
            and head(x).spelling not in {*option.letters, *option.variables, "e", "oo", "o"}
        }
        score = len({setting.key_of(x) for x in unknown}) + len(entries) - len(statements)
        if best is None or score < best[0]:
            best = score, option, entries
        if not score:
            break
    return best[1], best[2]


def _without_little_o(left: Node, sign: str, right: Node) -> tuple[Node, str, Node]:
    """a = b + o(h) says that (a − b)/h tends to 0."""
    small = [x for x in minus(left, right).walk() if isinstance(x, Call) and x.function == Name("o")]
    variables = [x for call in small[:1] for x in free_names(call.arguments[0]) if isinstance(x, Name)]
    if len(variables) != 1 or sign != "=":
        return left, sign, right
    rest = rewritten(minus(left, right), lambda x: number(0) if x in small else None)
    return Limit(apply("/", rest, small[0].arguments[0]), variables[0], number(0), "+"), sign, number(0)


def _line(number: int, steps: list[Step]) -> Line:
    worst = min(
        (x.verdict for x in steps), key=lambda x: (_WORST_FIRST.index(x.status), -len(x.message) * x.ok)
    )
    text, latex = _reading(steps)
    return Line(worst.status, worst.message, text, worst.counterexample, latex, number=number)


def _reading(steps: list[Step]) -> tuple[str, str]:
    """The parts of the statements that stand on one line. One that continues a chain starts with its sign."""
    texts, latexes = [], []
    for _, group in itertools.groupby(steps, key=lambda x: id(x.statement)):
        found = list(group)
        statement, first, last = found[0].statement, found[0].position, found[-1].position
        sides, signs = statement.relation.sides[first : last + 2], statement.relation.signs[first : last + 1]
        continues = first > 0 and found[0].verdict.status != "assumed"
        shown = replace(statement, relation=Relation((Name("x"), *sides[1:]) if continues else sides, signs))
        texts.append(as_text(shown)[2 * continues :])
        latexes.append(as_latex(shown)[2 * continues :])
    return ";  ".join(texts), r";\quad ".join(latexes)
