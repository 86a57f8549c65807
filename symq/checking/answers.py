"""One answer against what was expected."""

import numbers
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeGuard

import sympy

from symq.checking import slips
from symq.checking.assumptions import assume
from symq.checking.claims import Claim, judge
from symq.checking.comparing import Fit
from symq.checking.documents import routes_of, unknown_names
from symq.checking.limits import Clock, GaveUpError
from symq.checking.meanings import spellings
from symq.checking.meanings.lexicon import Lexicon
from symq.checking.reading import as_latex, as_text, read
from symq.checking.reading.tree import (
    Apply,
    Call,
    Cases,
    Context,
    Name,
    Node,
    Number,
    Relation,
    UnreadableError,
)
from symq.checking.setting import Setting
from symq.checking.trees import arguments_of, free_names, head, is_lone, number, rewritten
from symq.checking.verdict import WORST_FIRST, Verdict
from symq.checking.wording import verdict_on
from symq.derivation import printing
from symq.errors import InputError, SymqError
from symq.networks.base import Network

# Nobody types more digits than this, so a longer float is the result of arithmetic.
_MOST_TYPED_DIGITS = 12
_FLOAT_NOISE = Fraction(1, 10**10)
_HIDDEN_ROUNDING = Fraction(1, 100)


class Printed(str):
    """A Python number or a SymPy expression as text. Its floats are judged as Python's, not as typed."""


class _Input(NamedTuple):
    node: Node
    text: str
    latex: str
    symbols: dict[str, sympy.Symbol]
    is_python: bool = False


def check(
    answer: Any, expected: Any, model: Any = None, *, given: Any = (), seconds: float = 5, reveal: bool = True
) -> Verdict:
    """Whether an answer equals what was expected. Each is text, a number or a SymPy expression.

    With a model, L, p_n and the like are its quantities. `given` lists relations to assume.
    With `reveal=False` the verdict keeps the expected value to itself.

    >>> import symq
    >>> symq.check("rho/(mu(1-rho))", "Wq", model=symq.queue("M/M/1")).status
    'proved'
    >>> symq.check("1.667", "5/3").status
    'agrees'
    """
    clock = Clock(seconds)
    verdicts: list[tuple[bool, bool, int, Verdict]] = []
    for lexicon in routes_of(model, clock):  # Each method that solves a queue has letters of its own.
        verdict, is_plain, is_known = _by(lexicon, answer, expected, given, clock, reveal)
        verdicts.append((not verdict.ok, not is_known, len(verdicts), verdict))
        if verdict.ok or is_plain:
            break
    return min(verdicts)[-1]


def _by(
    lexicon: Lexicon, answer: Any, expected: Any, given: Any, clock: Clock, reveal: bool
) -> tuple[Verdict, bool, bool]:
    """The verdict, whether every method would read the names alike, and whether this one knows them all."""
    try:
        with clock.stopped():
            goal = _input(_result(expected, lexicon), lexicon, lexicon.context)
        premises = [_input(x, lexicon, lexicon.context) for x in _several(given)]
    except SymqError as error:
        status: Any = "unreadable" if isinstance(error, UnreadableError) else "undecided"
        words = f"The fault is in the question, not in the answer. {error if reveal else ''}"
        return Verdict(status, words.strip()), True, False
    try:
        typed = _input(answer, lexicon, _with_names(lexicon.context, [goal, *premises]))
    except UnreadableError as error:
        return Verdict("unreadable", str(error)), True, False
    everything = [typed, goal, *premises]
    symbols = {name: symbol for x in everything for name, symbol in x.symbols.items()}
    setting = Setting(lexicon, (x.node for x in everything), symbols.items())
    if not (is_lone(goal.node) or getattr(goal.node, "operation", "") in ("E", "Var", "P")):
        setting.declared |= {head(x).spelling for x in free_names(goal.node)}
    try:
        for premise in premises:
            if not isinstance(premise.node, Relation):
                raise InputError(f"given takes equations and inequalities, not {premise.text:.60}.")
            assume(setting, premise.node, (), clock)
        verdict = _judged(typed, goal.node, setting, clock, reveal)
    except GaveUpError as error:
        verdict = Verdict("undecided", str(error))
    unknown, is_special = unknown_names(setting, [x.node for x in everything])
    return replace(verdict, read_as=typed.text, typeset=typed.latex), not (unknown or is_special), not unknown


def _several(given: Any) -> Iterable[Any]:
    if isinstance(given, sympy.And):
        return given.args
    return [x for x in (given if isinstance(given, list | tuple | set) else [given]) if x is not sympy.true]


def _result(expected: Any, lexicon: Lexicon) -> Any:
    """A result can also be named as for `derive`: "waiting.sf(2)" or "stability"."""
    if not (lexicon.model and isinstance(expected, str)) or expected.strip() in lexicon.context.names:
        return expected
    usual = {attribute: name for name, attribute in spellings.QUANTITIES.items()} | {"p0": "p_0"}
    try:
        is_network = isinstance(lexicon.model, Network)
        model, name = lexicon.model._asked(expected) if is_network else (lexicon.model, expected)
        model._parse(name)
    except InputError:
        return expected
    return usual.get(expected.strip()) or lexicon.model.derive(expected).result


def _input(value: Any, lexicon: Lexicon, context: Context) -> _Input:
    if isinstance(value, str | Decimal):
        node = read(str(value), context)
        is_python = isinstance(value, Printed)
        judged = _loosened(node, _FLOAT_NOISE) if is_python else node
        return _Input(judged, as_text(node), as_latex(node), {}, is_python)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        value = sympy.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, numbers.Real) and not isinstance(value, bool | sympy.Basic):
        value = sympy.Float(float(str(value)))
    if not isinstance(value, sympy.Basic | sympy.MatrixBase) or isinstance(value, sympy.Tuple | sympy.Set):
        raise UnreadableError(
            f"Give text, one number or one SymPy expression, not this {type(value).__name__}."
        )
    if value.has(sympy.nan, sympy.zoo):
        raise UnreadableError("This is undefined. Look for a division by zero.")
    if isinstance(value, sympy.logic.boolalg.BooleanAtom):
        value = sympy.Lt(0, int(bool(value)), evaluate=False)
    node = lexicon.tree(value, typed=True)
    symbols = {spellings.canonical(x.name): x for x in value.free_symbols if isinstance(x, sympy.Symbol)}
    shown = (
        (as_text(node), as_latex(node))
        if value.has(sympy.Float) and not any(type(x).__name__ == "Opaque" for x in node.walk())
        else (printing.text(value), printing.latex(value))
    )
    return _Input(_loosened(node, _FLOAT_NOISE), *shown, symbols, is_python=True)


def _loosened(node: Node, share: Fraction) -> Node:
    """Each float that was computed stands for its value, give or take this share of it."""

    def loosen(x: Node) -> Node | None:
        computed = isinstance(x, Number) and x.digits > _MOST_TYPED_DIGITS
        return replace(x, last_place=max(x.value * share, x.last_place or 0)) if computed else None  # type: ignore[call-arg, attr-defined]

    return rewritten(node, loosen)


def _with_names(context: Context, inputs: list[_Input]) -> Context:
    """The answer may use the question's own names."""
    found = [x for item in inputs for x in free_names(item.node)]
    names = {x.spelling for x in found if isinstance(x, Name)} - {"e", "oo"}
    functions = {x.function.spelling for x in found if isinstance(x, Call)}
    return Context(context.names | {x for x in names if " " not in x}, context.functions | functions)


def _judged(typed: _Input, goal: Node, setting: Setting, clock: Clock, reveal: bool) -> Verdict:
    answer, labels = typed.node, [goal]
    if _is_chain(goal):
        *labels, goal = goal.sides
    if _is_condition(goal) or _is_condition(answer):
        if not (_is_condition(goal) and _is_condition(answer)):
            return Verdict(
                "undecided", f"Give {'a condition' if _is_condition(goal) else 'a value, not a condition'}."
            )
        truths = [Cases(((number(1), x), (number(0), None))) for x in (answer, goal)]
        claim = Claim(truths[0], "=", truths[1], stable=False)
        words = ("the truth value of yours", "that of the true condition" if reveal else None)
        return verdict_on(claim, judge(claim, setting, clock), setting, words)
    first, *rest = answer.sides if isinstance(answer, Relation) else [answer]
    is_label = rest and is_lone(first) and not setting.knows(first) and first not in list(free_names(goal))
    sides = (
        rest if is_label or (rest and any(_same_name(first, x, setting) for x in labels)) else [first, *rest]
    )
    verdicts = [_one(side, goal, setting, clock, reveal, typed.is_python) for side in sides]
    worst = min(verdicts, key=lambda x: WORST_FIRST.index(x.status))
    if worst.ok and setting.lexicon.model and _only_names(sides[-1], goal, setting, clock):
        return Verdict("undecided", "That only names the quantity that was asked for. Give a formula for it.")
    return worst


def _only_names(answer: Node, goal: Node, setting: Setting, clock: Clock) -> bool:
    """Whether it would be right whatever the quantity's value, as 2L − L is and an equation for σ is not."""
    is_moment = getattr(goal, "operation", "") in ("E", "Var", "P")
    if not (is_moment or (isinstance(goal, Name | Call) and is_lone(goal) and setting.is_derived(goal))):
        return False
    other = Name("any value")
    blind = rewritten(answer, lambda x: other if _same_name(x, goal, setting) else None)
    return blind != answer and not judge(Claim(blind, "=", other), setting, clock, thorough=False).against


def _one(answer: Node, goal: Node, setting: Setting, clock: Clock, reveal: bool, is_python: bool) -> Verdict:
    claim = Claim(answer, "=", goal, excuses="outside")
    evidence = judge(claim, setting, clock)
    verdict = verdict_on(claim, evidence, setting, ("yours", "the true value" if reveal else None))
    if evidence.fit is Fit.FEW_DIGITS and is_python and verdict.status == "undecided":
        advice = ' Python drops final zeros, so put a number that ends in one in quotes: "0.250".'
        return replace(verdict, message=verdict.message + advice)
    if verdict.status != "wrong" or not evidence.against:
        return verdict
    loose = _loosened(answer, _HIDDEN_ROUNDING)
    if (
        is_python
        and loose != answer
        and not judge(claim._replace(left=loose), setting, clock, thorough=False).against
    ):
        return Verdict(
            "undecided",
            "This looks computed from rounded numbers, and how they were rounded cannot be seen. "
            "Compute it without rounding on the way, or round the result to three significant digits.",
        )
    return slips.explained(verdict, claim, evidence.against, setting, clock, reveal=reveal)


def _is_chain(node: Node) -> TypeGuard[Relation]:
    return isinstance(node, Relation) and set(node.signs) <= {"=", "≈"}


def _is_condition(node: Node) -> bool:
    joined = isinstance(node, Apply) and node.operation in ("and", "or")
    return joined or (isinstance(node, Relation) and not _is_chain(node))


def _same_name(one: Node, other: Node, setting: Setting) -> bool:
    """In any of its spellings: L, L_s or E[N]."""

    def usual(node: Node) -> Any:
        if isinstance(node, Apply) and node.operation == "E" and isinstance(node.operands[0], Name):
            law = setting.lexicon.variable(node.operands[0].spelling)
            return ((spellings.MEANS.get(law.name, law.name), 0, 0), (), ()) if law else node
        if isinstance(node, Name | Call) and is_lone(node):
            key = setting.key_of(node)
            return key, head(node).index[: key[1]], arguments_of(node)
        return node

    return bool(usual(one) == usual(other))
