"""Judge a student's answer to one part, without letting the expected value out."""

import re
from dataclasses import replace

import sympy

from symq.checking import check, check_derivation
from symq.checking.answers import Printed
from symq.checking.meanings.lexicon import lexicon_of
from symq.checking.reading import as_text, from_sympy, read, read_derivation
from symq.checking.reading.tree import Apply, Call, Context, Name, Node, Statement, UnreadableError
from symq.checking.reading.vocabulary import SECONDS
from symq.checking.trees import free_names
from symq.checking.verdict import Report, Verdict
from symq.course.solving import SolvedPart
from symq.notation import rho

_FEWEST_STEPS = 3
_PERCENT = r"(?i)\\?%|\bper ?cent(?:age)?\b"
_LABEL = re.compile(r"^[\s$]*\\?[^\W\d][\w\\{}]*(?:[(\[][^()\[\]]*[)\]])?\s*[=≈]|^\s*[Ll]ine\b")


def judge_answer(part: SolvedPart, answer: object, seconds: float = 5) -> Verdict:
    """The model's own names are refused: `L` would always be right, and `2 L` would show its value."""
    symbols = _symbols(part)
    if isinstance(answer, str) and not isinstance(answer, Printed):
        answer = _without_unit(_LABEL.sub(lambda label: " " * len(label[0]), answer), part.unit)
        if _times(part.unit) and _times(answer) - _times(part.unit):
            return Verdict("undecided", f"Give your answer in {part.unit}.")
    try:
        if strangers := _strangers(_tree(part, answer, symbols), symbols):
            wanted = f"a formula in {', '.join(sorted(map(as_text, symbols)))}" if symbols else "a number"
            return Verdict("undecided", f"Your answer has {', '.join(strangers)} in it. Give {wanted}.")
    except UnreadableError as error:
        return Verdict("unreadable", str(error))
    verdict = check(answer, part.answer, part.model, given=part.assume, seconds=seconds, reveal=False)
    if verdict.status == "wrong" and re.fullmatch(r"\d{3,}", verdict.read_as or ""):
        advice = "A whole number counts as exact. If you rounded, give a decimal place."
        return replace(verdict, message=f"{verdict.message} {advice}")
    return verdict


def judge_derivation(part: SolvedPart, text: object, seconds: float = 10) -> tuple[Verdict, Report | None]:
    """Every line must hold, and the last must end in the answer."""
    if not isinstance(text, str):
        return Verdict("unreadable", 'Give the derivation as text, between r""" and """.'), None
    text = text.removeprefix("\n")  # The line of the opening quotes is not the student's first.
    report = check_derivation(text, part.model, seconds=seconds, reveal=False)
    if not report.ok:
        return Verdict("undecided" if report.first_error is None else "wrong", report.summary[2:]), report
    chains = [x for x in read_derivation(text, lexicon_of(part.model).context) if isinstance(x, Statement)]
    result = judge_answer(part, as_text(chains[-1].relation.sides[-1]), seconds / 2)
    if not result.ok:
        return Verdict(
            "undecided", "Every step holds, but the last line is not yet the result. Go on."
        ), report
    if len({side for x in chains if not x.assumed for side in x.relation.sides}) <= _FEWEST_STEPS:
        return Verdict("undecided", "That is the result. Now show the steps that lead to it."), report
    return replace(
        result, message="Every step holds, and ends in the result.", read_as=None, typeset=None
    ), report


def _without_unit(answer: str, unit: str) -> str:
    """The part's own unit may follow the number, with "per" for "a", and with or without plurals."""
    if re.search(_PERCENT, unit):  # Elsewhere 75% is 0.75.
        return re.sub(_PERCENT, "", answer)
    words = (
        r"(?:an?\s|per\s|/)" if x in ("a", "an", "per") else f"{re.escape(x.removesuffix('s'))}s?"
        for x in unit.split()
    )
    return re.sub(r"(?<=[\d)\s])" + r"\s*".join(words) + r"\.?\s*$", "", answer) if len(unit) > 2 else answer


def _symbols(part: SolvedPart) -> set[Node]:
    parameters = getattr(part.model, "parameters", {})
    if part.answer.is_number and (part.unit or not parameters):
        return set()
    load = [rho] if hasattr(part.model, "rho") else []
    if load and hasattr(type(part.model), "classes"):
        load += sympy.symbols(f"rho_1:{len(part.model.classes) + 1}")  # type: ignore[union-attr]
    return set(map(from_sympy, (*part.answer.free_symbols, *parameters.values(), *load)))


def _tree(part: SolvedPart, answer: object, symbols: set[Node]) -> Node | None:
    if not isinstance(answer, str):
        return from_sympy(answer) if isinstance(answer, sympy.Expr) else None
    known = lexicon_of(part.model).context
    return read(
        answer, Context(known.names | {x.spelling for x in symbols if isinstance(x, Name)}, known.functions)
    )


def _strangers(tree: Node | None, symbols: set[Node]) -> list[str]:
    if tree is None:
        return []
    means = {x for x in tree.walk() if isinstance(x, Apply) and x.operation in ("E", "Var", "P")}
    allowed = {y for x in symbols for y in x.walk()} | set(map(Name, ("e", "pi", "oo")))
    names: set[Name | Call] = set(free_names(tree))
    return sorted(map(as_text, (names | means) - allowed))


def _times(text: str) -> set[object]:
    """The units of time that the text names."""
    return {SECONDS[word] for word in re.findall(r"[a-z]+\b(?!\()", text) if word in SECONDS}
