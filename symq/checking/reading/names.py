"""Which letters make one name, what its subscript is, and whether the bracket after it is a call."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from symq.checking.reading.tree import Context, Name, Node, Number, UnreadableError
from symq.checking.reading.vocabulary import FUNCTION_SPELLINGS, INDICES, OPERATORS, SPELLINGS, words

_JOINED = re.compile(r"([LW])([qQsS])")
_INSIDE_WORDS = words("lambda lam mu rho sigma alpha beta gamma theta Lq Wq")
_USUAL_LETTERS = words("a b c d e i j k m n p r s t x y z B E K L N P S W")
_PROBABILITIES = words("p P pi")
_TIME = re.compile(r"(?:[tsuxτ]|tau)(?:[-+](?:[htsux]|dt))?|[hz]|[\d.]+|∞|oo")
_LONGEST_SPLIT = 24
STEPS = "(n)"
"""Among a context's functions, it says that time goes in steps, so that P_1(n + 1) is a call."""


@dataclass(frozen=True)
class Head:
    """What is called: a name with its primes, and the superscript of E²[S] or P^(n)(0) as typed."""

    name: Name
    primes: int = 0
    power: Node | None = None
    order: Node | None = None
    own: bool = False
    """Whether it is a function of the model or the user, and none of the vocabulary."""
    variable: Node | None = None
    """The W of F_W(t)."""


def is_known(context: Context, word: str) -> bool:
    return word in context.names or word in context.functions


def joined(context: Context, word: str) -> tuple[str, str] | None:
    """The letter and the subscript of a name that was typed without its underscore: Lq, pn, pblock."""
    if is_known(context, word):
        return None
    if match := _JOINED.fullmatch(word):
        return match[1], match[2]
    for cut in range(1, min(len(word), 7)):
        letter, index = SPELLINGS.get(word[:cut], word[:cut]), word[cut:]
        in_family = is_known(context, letter + "_") and letter in _PROBABILITIES and index in "nkjKNc"
        if len(index) == 1 and in_family and letter not in context.names:
            return letter, index
        if is_known(context, f"{letter}_{index}") and len(index) > (letter in context.names):
            return letter, index
    return None


def pieces(context: Context, word: str, following: str) -> list[str] | None:
    """The factors of a run of letters, as in cmu, npq or zP(z). None if it is a word of its own."""

    def whole(part: str) -> bool:
        return part in SPELLINGS or is_known(context, part) or bool(joined(context, part))

    def split(rest: str, letters: int) -> list[str] | None:
        if not rest or (following in "([{" and rest in ("exp", "sqrt", "log", "ln", "Var", "sum")):
            return [rest] if rest else []
        for cut in range(len(rest), 0, -1):
            part = rest[:cut]
            single = cut == 1 and letters > 0 and (part in _USUAL_LETTERS or is_known(context, part))
            long = cut > 1 and (part in _INSIDE_WORDS or is_known(context, part) or part == rest == "pi")
            long = long or (part == rest and cut > 1 and bool(joined(context, part)))
            if (single or long) and (others := split(rest[cut:], letters - single)) is not None:
                return [part, *others]
        return None

    if len(word) == 1 or whole(word) or (following == "_" and is_known(context, word + "_")):
        return [word]
    if word in FUNCTION_SPELLINGS or word in OPERATORS or not word.isascii() or len(word) > _LONGEST_SPLIT:
        return None
    if found := split(word, 2 if word[1:].islower() else 4):
        return found
    unpronounceable = bool(re.fullmatch("[^eiou][^aeiou]{2}", word.lower()))
    marked = following in "_^[" and len(word) <= 4 and set(word) <= _USUAL_LETTERS and word[-1] in "epzEP"
    return list(word) if len(word) == 2 or unpronounceable or marked else None


def subscripted(letter: str, label: str, mark: str, read: Callable[[str], Node]) -> Name:
    """A label that is no mathematics is kept as a word, since a chain's state may be called anything."""

    def indices(part: str) -> tuple[Node, ...]:
        if re.fullmatch("[0-9]{1,18}", part):
            return (Number(Fraction(int(part))),)
        if len(part) == 2 and set(part) <= INDICES and part != "in":
            return Name(part[0]), Name(part[1])
        if re.fullmatch("[ij][0-9]", part):
            return Name(part[0]), Number(Fraction(part[1]))
        if re.fullmatch(r"q\d+", part):
            return (Name(part),)
        if part.isalpha() and (len(part) != 2 or not set(part) <= set("cijkmnr") or part == "in"):
            return (Name(SPELLINGS.get(part, part)),)
        try:
            return (Name(part) if "," in part else read(part),)
        except UnreadableError:
            return (Name(part),)

    label = re.sub(r" *([-+,]) *", r"\1", re.sub(r"\\(?=[#&_])", "", label)).strip()
    label = re.sub(r"^\(([^()]*)\)$", r"\1", re.sub(r"^\{([^{}]*)\}$", r"\1", label))
    index = tuple(node for part in re.split(r",(?![^()]*\))", label) if label for node in indices(part))
    return Name(SPELLINGS.get(letter, letter), index, mark, SPELLINGS.get(label, label))


def _among(name: Name, spellings: frozenset[str]) -> bool:
    return name.spelling in spellings or (
        bool(name.index) and f"{name.letter}_" + f"^{name.mark}" * bool(name.mark) in spellings
    )


def is_transform(context: Context, name: Name, argument: str) -> bool:
    """Whether the star in W*(…) marks a transform. Otherwise it multiplies."""
    if not _among(Name(name.letter, name.index, "*", name.label), context.functions):
        return argument == "s" and name.letter[0].isupper()
    if re.fullmatch("[a-zθ0]", argument) or name.letter not in ("W", "L", *_PROBABILITIES):
        return True
    if not _among(name, context.names):
        return True
    return name.letter not in _PROBABILITIES and bool(re.search(r"(?<![a-y])s\b|z", argument))


def is_call(context: Context, name: Name, argument: str, *, touching: bool) -> bool:
    commas = r"," if name.letter in (*_PROBABILITIES, "B", "C") else r"\D,|,\D"
    outer, nested = argument, 1
    while nested:
        outer, nested = re.subn(r"[(\[{][^()\[\]{}]*[)\]}]", "x", outer)
    if touching and re.search(commas, outer):
        return True
    if not _among(name, context.functions):
        return name.mark in ("*", "~") and not _among(name, context.names)
    if (
        not _among(name, context.names)
        or argument == "t"
        or name.spelling in context.functions - context.names
    ):
        return True
    if len(name.index) == 1 and name.letter in _PROBABILITIES:
        steps = STEPS in context.functions and re.fullmatch(r"[nkm](?:[-+](?:\d+|[nkm]))?", argument)
        return touching and bool(_TIME.fullmatch(argument) or argument in INDICES or steps)
    return touching and bool(
        _TIME.fullmatch(argument) or re.fullmatch(r"[a-zA-Z](?:[-+]\d+)?|[nm]\+[nm]", argument)
    )
