"""From the verdicts on single steps to a report by line."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from symq.checking.documents import Document
from symq.checking.reading import as_latex, as_text
from symq.checking.reading.tree import Name, Relation, Statement
from symq.checking.verdict import WORST_FIRST, Line, Report, Verdict
from symq.derivation import printing


class Step(NamedTuple):
    """One relation of a statement, by its position there, with its verdict."""

    statement: Statement
    position: int
    verdict: Verdict


def as_report(document: Document, steps: Iterable[Step]) -> Report:
    """A step belongs to the line on which its right side begins."""
    by_line: dict[int, list[Step]] = {}
    for step in steps:
        by_line.setdefault(step.statement.lines[step.position + 1], []).append(step)
    lines = {number: _line(number, found) for number, found in by_line.items()}
    for fault in document.faults:
        if fault.line not in lines or lines[fault.line].status != "wrong":
            lines[fault.line] = Line("unreadable", str(fault), number=fault.line)
    lexicon = document.lexicon
    assumed = [printing.text(lexicon.model._stability)] if lexicon.stability else []
    assumed += ["symbols other than x, y and z are positive"] * bool(by_line and not lexicon.model)
    assumed += [
        _reading([x])[0] for found in by_line.values() for x in found if x.verdict.status == "assumed"
    ]
    return Report(tuple(lines[x] for x in sorted(lines)), tuple(assumed))


def _line(number: int, steps: list[Step]) -> Line:
    worst = min(
        (x.verdict for x in steps), key=lambda x: (WORST_FIRST.index(x.status), -len(x.message) * x.ok)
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
