"""Read Kendall's notation, A/S/c/K/N/D, as people write it."""

import re
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from symq.errors import InputError, UnsupportedError
from symq.notation import _INFINITY, _SHARED

SUPPORTED = (
    "symq solves M/M/c/K/N with first come, first served: Poisson arrivals, exponential service, and a "
    "number, a letter or inf for each of the servers c, the capacity K and the population N. "
    "For example: M/M/1, M/M/c, M/M/2/10, M/M/c/c, M/M/inf, M/M/2//10. With infinitely many servers the "
    "service may have any law: M/G/inf, M/D/inf, M/E2/inf."
)
_LAW = re.compile(r"(M|D|GI?|PH|U|[EH]_?\{?(\d+|[a-z])?\}?)(\^?[\[{(]*\w+[\]})]*)?", re.IGNORECASE)
_UNQUEUED_SERVICE = re.compile(r"[GD]|[EH]([1-9]\d{0,3}|[a-z])?")
_SIZE_TERM = re.compile(r"(\d{1,9})?([A-Za-z])?")
_FIRST_COME = {"FCFS", "FIFO"}
_OTHER_DISCIPLINES = {"LCFS", "LIFO", "LCFS-PR", "SIRO", "RSS", "PS", "SJF", "SPT", "SRPT", "PR", "PQ", "GD"}
_SIZES = ("number of servers", "capacity", "population")


@dataclass(frozen=True)
class Kendall:
    """The three sizes, each a number, oo, or an expression in the user's letters."""

    servers: Expr
    capacity: Expr
    population: Expr
    letters: dict[str, Symbol]
    written: tuple[str, ...]
    """The size fields as they are to be shown."""
    service: str
    """M, G or D, or E or H and perhaps a number of phases."""

    @property
    def sizes(self) -> tuple[Expr, Expr, Expr]:
        return self.servers, self.capacity, self.population

    def __str__(self) -> str:
        return "/".join(("M", self.service, *self.written))


def read(notation: str) -> Kendall:
    """The queue that a string such as "M/M/c/K" describes."""
    if not isinstance(notation, str):
        raise InputError(f"Kendall notation is a string such as 'M/M/1', not {notation!r:.60}.")
    fields = [re.sub(r"\s", "", field) for field in notation.strip().strip("()").replace("|", "/").split("/")]
    shown = f"{notation!r:.80}"
    discipline = fields[-1].upper() if len(fields) > 3 else ""
    if discipline in _OTHER_DISCIPLINES:
        raise UnsupportedError(f"{shown} asks for the discipline {discipline}. {SUPPORTED}")
    if discipline in _FIRST_COME:
        fields.pop()
    if not 3 <= len(fields) <= 5 or not all(fields[:3]):
        raise InputError(
            f"Cannot read {shown}: it needs the fields A/S/c, then perhaps K, N and a discipline. {SUPPORTED}"
        )
    for field, role in zip(fields, ("arrival", "service"), strict=False):
        if not _LAW.fullmatch(field):
            raise InputError(f"Cannot read {field!r:.40} in {shown} as the {role} law. {SUPPORTED}")
    written = ["∞" if field.lower().lstrip("\\") in {*_INFINITY, "infty"} else field for field in fields[2:]]
    terms = [_terms(field, role, shown) for field, role in zip([*written, "", ""], _SIZES, strict=False)]
    letters = _letters([x for x in terms if x])
    sizes = [
        sympy.Add(*(count * letters.get(x, 1) for count, x in field)) if field else sympy.oo
        for field in terms
    ]
    while not written[-1]:
        written.pop()
    service = re.sub(r"[_{}]|(?<=^G)I$", "", fields[1][0].upper() + fields[1][1:])
    unlimited = all(size is sympy.oo for size in sizes)
    if fields[0].upper() != "M":
        raise UnsupportedError(f"{shown} has the arrival law {fields[0]}. {SUPPORTED}")
    if service != "M" and not (unlimited and _UNQUEUED_SERVICE.fullmatch(service)):
        raise UnsupportedError(f"{shown} has the service law {fields[1]}. {SUPPORTED}")
    return Kendall(sizes[0], sizes[1], sizes[2], letters, tuple(written), service)


def _terms(field: str, role: str, shown: str) -> list[tuple[int, str]]:
    """m+2d as [(1, "m"), (2, "d")]; nothing for a size without limit."""
    if field in ("", "∞"):
        return []
    matches = [_SIZE_TERM.fullmatch(term) if term else None for term in field.split("+")]
    if not all(matches):
        raise InputError(
            f"Cannot read {field!r:.40} in {shown} as the {role}: give a whole number, a letter, "
            f"a sum such as m+d, or inf. {SUPPORTED}"
        )
    return [(int(match[1] or 1), match[2] or "") for match in matches if match]


def _letters(fields: list[list[tuple[int, str]]]) -> dict[str, Symbol]:
    """A letter that is only ever added to something, like d in m+d, may be zero."""
    alone = {field[0][1] for field in fields if len(field) == 1}
    letters = {}
    for name in dict.fromkeys(letter for field in fields for _, letter in field if letter):
        sign = "positive" if name in alone else "nonnegative"
        letters[name] = _SHARED.get(name) or Symbol(name, integer=True, **{sign: True})
    return letters
