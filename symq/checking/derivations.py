"""A derivation, line by line: what it assumes, where it first fails, and what only carries an error on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from symq.checking import assumptions, documents, slips
from symq.checking.carrying import Errors
from symq.checking.claims import Claim, Excuses, judge
from symq.checking.documents import Document
from symq.checking.limits import Clock, GaveUpError
from symq.checking.mentions import Mentions
from symq.checking.reading.tree import Call, Cases, Limit, Name, Node, Number, Relation, Statement
from symq.checking.reporting import Step, as_report
from symq.checking.setting import Setting
from symq.checking.trees import apply, free_names, head, is_lone, minus, number, pairs, rewritten
from symq.checking.verdict import Report, Verdict
from symq.checking.wording import verdict_on

_MOST_EXPLAINED = 3
_ASSUMED = Verdict("assumed", "")


def check_derivation(text: str, model: Any = None, *, seconds: float = 10, reveal: bool = True) -> Report:
    """Judge every step of a derivation in plain text, Unicode or LaTeX.

    With `reveal=False` the report shows no value of the model's and no way to mend a line.

    >>> import symq
    >>> lines = "lambda p_0 = mu p_1 \\n p_1 = (mu/lambda) p_0"
    >>> symq.check_derivation(lines, model=symq.queue("M/M/1")).first_error
    2
    """
    clock = Clock(seconds)
    usual, others = documents.readings(text, model, clock)
    report = Checker(usual, clock, reveal).report()
    for other in () if report.ok else others:
        report = min(
            report, Checker(other, clock, reveal).report(), key=lambda x: sum(not y.ok for y in x.lines)
        )
        if report.ok:
            break
    return report


class Checker:
    def __init__(self, document: Document, clock: Clock, reveal: bool) -> None:
        self._document, self.clock, self._reveal = document, clock, reveal
        nodes = (y for x in document.statements for y in (x.relation, *x.where))
        self.setting = Setting(document.lexicon, nodes)
        for statement in (x for x in document.statements if x.assumed):
            target = statement.relation.sides[0]
            if isinstance(target, Name | Call) and is_lone(target) and any(self.setting.open_in(target)):
                scope = [statement] if head(target).index else document.statements
                self.setting.keep_apart(target, [x.relation for x in scope])
        self._mentions, self._errors = Mentions(self.setting), Errors(self.setting, clock)
        self._explained, self._has_lost_assumption = 0, False

    def report(self) -> Report:
        return as_report(self._document, self.steps())

    def steps(self) -> Iterator[Step]:
        statements = self._document.statements
        for position, statement in enumerate(statements):
            self._has_lost_assumption |= self._document.first_lost_assumption < statement.lines[0]
            # One hard line must not take all the time from those below it.
            with self.clock.at_most(self.clock.left / (1 + (position + 1 < len(statements)))):
                steps = list(self._steps_of(statement))
            yield from steps

    def _steps_of(self, statement: Statement) -> Iterator[Step]:
        first, is_off = statement.relation.sides[0], False
        is_equation, in_doubt = set(statement.relation.signs) <= {"=", "≈"}, False
        # In `let ρ = λ/μ = 2/3` the second relation is assumed too, unless the model settles it.
        is_open = self.setting.lexicon.parameters or not self.setting.lexicon.model
        for position, (left, sign, right) in enumerate(pairs(statement.relation)):
            is_given = statement.assumed and (is_open or not position or sign not in "=≈")
            if statement in self._document.premises:
                verdict = _ASSUMED
            elif is_given or (not position and sign == "=" and self._mentions.defines(left, right)):
                verdict = self._assume(Relation((left, right), (sign,)), statement)
            else:
                verdict = self._judge(left, sign, right, statement.where)
                verdict = self._after_an_error(verdict, first, right, statement.where) if is_off else verdict
                if in_doubt and is_equation and not is_off and verdict.status != "wrong":
                    verdict = self._from_the_start(first, right, statement.where) or verdict
                in_doubt = in_doubt or verdict.status == "undecided"
                is_off = is_off or verdict.status in ("wrong", "carried")
            self._mentions.add(left, right)
            yield Step(statement, position, verdict)
        if is_lone(first) and is_equation:
            self._errors.add_result(statement, is_off)

    def _from_the_start(self, first: Node, right: Node, where: tuple[Node, ...]) -> Verdict | None:
        """Steps with too few digits to be judged may still end at a value that is wrong."""
        has_decimals = any(isinstance(x, Number) and x.last_place for x in right.walk())
        verdict = self._judge(first, "≈", right, where) if has_decimals else None
        if not (verdict and verdict.status == "wrong"):
            return None
        return replace(verdict, message=f"This differs from the start of the chain. {verdict.message}")

    def _after_an_error(self, verdict: Verdict, first: Node, right: Node, where: tuple[Node, ...]) -> Verdict:
        """For a step further down a chain that has gone wrong."""
        if verdict.ok:
            return Verdict("carried", "This step holds, but it starts from the error above.")
        claim = Claim(first, "=", right, where, "boundary")
        if (
            verdict.status == "wrong"
            and self._reveal
            and judge(claim, self.setting, self.clock, thorough=False).holds
        ):
            return replace(
                verdict, message="This is the right value again, but it does not follow from the line above."
            )
        return verdict

    def _assume(self, relation: Relation, statement: Statement) -> Verdict:
        before = self.setting.conditions
        try:
            assumptions.assume(self.setting, relation, statement.where, self.clock)
        except GaveUpError as error:
            self._has_lost_assumption = True
            return Verdict("undecided", str(error))
        if self.setting.conditions != before and statement.assumed:
            self._mentions.bind(relation)
        return _ASSUMED

    def _judge(self, left: Node, sign: str, right: Node, where: tuple[Node, ...]) -> Verdict:
        claim = Claim(*_without_little_o(left, sign, right), where, self._excuses(left, right, where))
        evidence = judge(claim, self.setting, self.clock)
        verdict = verdict_on(claim, evidence, self.setting, ("the left side", "the right side"))
        if not evidence.against:
            return verdict
        if verdict.status == "undecided":
            if isinstance(left, Name | Call) and is_lone(left) and not self.setting.knows(left):
                self.setting.define(left, left, right, where)  # so that the lines below can be judged
            return verdict
        if self._has_lost_assumption:
            return Verdict("undecided", "It fails without the assumption above that could not be used.")
        is_carried = self._errors.explain(claim)
        self._errors.add_step(left, right, where)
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
        turned = claim._replace(left=right, right=left)
        return slips.explained(
            verdict, turned, evidence.against, self.setting, self.clock, reveal=self._reveal
        )

    def _excuses(self, left: Node, right: Node, where: tuple[Node, ...]) -> Excuses:
        """A line that gives its states a range, or has cases, is held to them."""
        names = (x.spelling for node in where for x in free_names(node) if isinstance(x, Name))
        if any(map(self.setting.is_index, names)):
            return "none"
        return "outside" if isinstance(left, Cases) or isinstance(right, Cases) else "boundary"


def _without_little_o(left: Node, sign: str, right: Node) -> tuple[Node, str, Node]:
    """a = b + o(h) says that (a − b)/h tends to 0."""
    small = [x for x in minus(left, right).walk() if isinstance(x, Call) and x.function == Name("o")]
    variables = [x for call in small[:1] for x in free_names(call.arguments[0]) if isinstance(x, Name)]
    if len(variables) != 1 or sign != "=":
        return left, sign, right
    rest = rewritten(minus(left, right), lambda x: number(0) if x in small else None)
    return Limit(apply("/", rest, small[0].arguments[0]), variables[0], number(0), "+"), sign, number(0)
