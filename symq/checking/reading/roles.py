"""What a relation does in its sentence: it is a condition, an assumption, or a claim to be judged.

The `mood` is the last word before it that says anything: "for", "let", "so".
"""

from symq.checking.reading.parsing import depths, split_at_relations
from symq.checking.reading.prose import JOINING, Clause
from symq.checking.reading.source import Unclear
from symq.checking.reading.tokens import Token
from symq.checking.reading.tree import Name
from symq.checking.reading.vocabulary import ASSUMING, CONCLUDING, DEFINING, INDICES, SIZES, SUPPOSING, words

_VARIABLES = INDICES | words("t s z")
_PARAMETERS = _VARIABLES | SIZES | words("x lambda mu")
_RESULTS = words("L W p P pi")
_JUSTIFYING = words("using use since because as by from with where recall substituting substitute")
# A number or a letter after one of these belongs to the words: "the rate out of state 0 = …".
_LABELLING = words("state states into of in out step line equation eq station node server queue")
_SCALING = words("twice half double square root inverse reciprocal")
_GUESSING = words("solution solutions try trying guess")
_IN_WORDS = "Words cannot be checked. Put a symbol, such as L, in their place."


def is_condition(clause: Clause, mood: str, *, after_claim: bool) -> bool:
    parts, _ = split_at_relations(clause.tokens)
    signs = set(clause.signs)
    if not all(parts) or "≈" in signs:
        return False
    alone = {x[0].value.spelling for x in parts if len(x) == 1 and isinstance(x[0].value, Name)}
    inequality = signs.isdisjoint("=≔")
    if "∈" in signs or any(token.kind == "COMMA" and not depth for token, depth in depths(clause.tokens)):
        return True
    if mood in SUPPOSING and len(parts) == 2 and not inequality:
        if not clause.words:  # "For ρ = 1, L = K/2"
            return bool(alone & _PARAMETERS)
        if any(x.startswith(("p_", "P_", "pi_", "L", "W")) for x in alone):  # "Putting p_0 = ρ into (1)"
            return after_claim
        return after_claim or any("_" not in x and x not in _RESULTS for x in alone)
    if mood in ASSUMING:
        return mood in DEFINING and (inequality or bool(alone & _VARIABLES))
    if mood in CONCLUDING or clause.is_implied:
        return False
    heads = clause.after.text == ":"
    if inequality:
        return bool(mood or after_claim or heads)
    if len(parts) > 2 or any(x.kind != "NUMBER" and x.text not in SIZES for x in parts[1]):
        return heads and bool(alone & INDICES)
    if not after_claim:
        return bool(alone & (_PARAMETERS | {"rho"} if heads else _VARIABLES)) and bool(heads or mood)
    return clause.is_aside or bool(alone & words("n k t")) or (alone == {"rho"} and parts[1][0].text == "1")


def is_about_parameters(clause: Clause) -> bool:
    """Whether it is a "where" that limits no index or variable, and so is no range."""
    letters = {token.value.spelling for token in clause.tokens if isinstance(token.value, Name)}
    return clause.words == ["where"] and "=" not in clause.signs and letters.isdisjoint(_VARIABLES | {"x"})


def is_assumed(clause: Clause, mood: str) -> bool:
    """ "Combining this with W = L/λ" assumes nothing, but "with a = λ/μ" does."""
    first, second = clause.tokens[:2]
    new = isinstance(first.value, Name) and first.value.letter not in _RESULTS and second.kind == "RELATION"
    return mood in (ASSUMING if new else ASSUMING - DEFINING) or "≔" in clause.signs


def is_justification(clause: Clause, mood: str, *, after_claim: bool) -> bool:
    """Whether it only gives a reason, as "using ρ = λ/μ:" does, so that the next `=` does not continue it."""
    if after_claim:
        return clause.is_aside or not _JUSTIFYING.isdisjoint(clause.words)
    return mood in _JUSTIFYING and (clause.is_aside or bool(clause.after.text))


def without_words(clause: Clause) -> tuple[list[list[Token]], list[Token]] | None:
    """The sides and their signs, less a side that is in words. None if that leaves only prose."""
    parts, signs = split_at_relations(clause.tokens)
    if clause.words[-3:] == ["of", "the", "form"] and not _GUESSING.isdisjoint(clause.words):
        return None
    before = clause.words[-1] if clause.lead and clause.lead[-1].kind == "PROSE" else ""
    worded = bool(before) and before not in CONCLUDING | {"is", "which", "this"}
    scaled = [word for word in clause.words[-2:] if word != "of"][-1:]
    if worded and (clause.tokens[0].text == "+" or (signs and not _SCALING.isdisjoint(scaled))):
        raise Unclear(_IN_WORDS, clause.tokens[0].start)
    if all(x.kind in JOINING - {"SIGN"} or (x.kind == "WORD" and not x.value[1:]) for x in clause.tokens):
        return None
    label = before in _LABELLING and len(parts[0]) == 1 and parts[0][0].text[0] in "0123456789nkij"
    if not parts[-1] and clause.after.kind == "PROSE":
        parts, signs = parts[:-1], signs[:-1]
    if signs and (label or (worded and not parts[0])):
        parts, signs = parts[1:], signs[1:]
        values = [x.text for x in parts[0] if x.kind not in ("WORD", "UNIT", "TIMES")]
        is_a_count = len(values) < 2 and all(map(str.isdigit, values))
        if not (signs or is_a_count or values[0] == "{"):
            raise Unclear(_IN_WORDS, clause.tokens[0].start)
    return (parts, signs) if signs else None
