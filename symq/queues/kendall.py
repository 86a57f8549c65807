"""Read Kendall's notation, A/S/c/K/N/D, as people write it."""

import re
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from symq.errors import InputError
from symq.notation import _INFINITY, _SHARED

_EXAMPLES = "For example: M/M/1, M/M/c/K, M/M/2//10, M/M/inf, M/E2/1, G/M/1, M^X/M/1, M/G/1/LCFS."
_LAW = re.compile(
    r"(?P<kind>M|D|GI?|PH|U|[EH](?=$|[\^\[(])|[EH]_?\{?(?P<phases>[1-9]\d{0,3}|[a-z])\}?)"
    r"(?:(?:\^|(?=[\[(X]))[\[{(]*(?P<batch>[1-9]\d{0,3}|[a-z])[\]})]*)?",
    re.IGNORECASE,
)
_SIZE_TERM = re.compile(r"(\d{1,9})?([A-Za-z])?")
_DISCIPLINES = {
    **{x: x for x in ("FCFS", "LCFS", "LCFS-PR", "SIRO", "PS", "SJF", "SRPT", "NP", "PR", "GD")},
    **{"FIFO": "FCFS", "LIFO": "LCFS", "LIFO-PR": "LCFS-PR", "LCFSPR": "LCFS-PR", "RSS": "SIRO"},
    **{"SPT": "SJF", "PQ": "NP", "NPRP": "NP", "PRP": "PR"},
}
_SMALL_DIGITS = {
    **{ord(small): str(i) for i, small in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{ord("²"): "^2", ord("³"): "^3", ord("ˣ"): "^X"},
}
_SIZES = ("number of servers", "capacity", "population")
RANDOM = Symbol("X")
"""The size of a batch that has a law."""


@dataclass(frozen=True)
class Stream:
    """The field of the arrivals or of the service."""

    kind: str
    """M, D, E, H, PH, U or G."""
    phases: Expr | None
    batch: Expr | None
    """A number, a letter, or RANDOM."""

    def __str__(self) -> str:
        return f"{self.kind}{self.phases or ''}{f'^{self.batch}' if self.batch else ''}"


@dataclass(frozen=True)
class Kendall:
    """The three sizes are each a number, oo, or an expression in the user's letters."""

    arrival: Stream
    service: Stream
    servers: Expr
    capacity: Expr
    population: Expr
    discipline: str
    letters: dict[str, Symbol]
    written: tuple[str, ...]
    """The size fields as they are to be shown."""

    @property
    def sizes(self) -> tuple[Expr, Expr, Expr]:
        return self.servers, self.capacity, self.population

    def __str__(self) -> str:
        discipline = [self.discipline] * (self.discipline != "FCFS")
        return "/".join((str(self.arrival), str(self.service), *self.written, *discipline))


def read(notation: str) -> Kendall:
    """The queue that a string such as "M/M/c/K" describes."""
    if not isinstance(notation, str):
        raise InputError(f"Kendall notation is a string such as 'M/M/1', not {notation!r:.60}.")
    plain = re.sub(r"\s", "", notation).translate(_SMALL_DIGITS).replace("|", "/")
    fields = re.sub(r"^\((.*)\)$", r"\1", plain).split("/")
    shown = f"{notation!r:.80}"
    discipline = _DISCIPLINES.get(fields[-1].upper()) if len(fields) > 3 else None
    if discipline:
        fields.pop()
    if not 3 <= len(fields) <= 5 or not all(fields[:3]):
        raise InputError(
            f"Cannot read {shown}: it needs the fields A/S/c, then perhaps K, N and a discipline. {_EXAMPLES}"
        )
    written = ["∞" if field.lower().lstrip("\\") in {*_INFINITY, "infty"} else field for field in fields[2:]]
    terms = [_terms(field, role, shown) for field, role in zip([*written, "", ""], _SIZES, strict=False)]
    letters = _letters([x for x in terms if x])
    arrival, service = (
        _stream(x, role, shown, letters) for x, role in zip(fields, ("arrival", "service"), strict=False)
    )
    servers, capacity, population = (
        sympy.Add(*(count * letters.get(x, 1) for count, x in field)) if field else sympy.oo
        for field in terms
    )
    while not written[-1]:
        written.pop()
    return Kendall(
        arrival, service, servers, capacity, population, discipline or "FCFS", letters, tuple(written)
    )


def _stream(field: str, role: str, shown: str, letters: dict[str, Symbol]) -> Stream:
    """A letter for the phases of an Erlang law, or for the size of a batch, joins the `letters`."""
    if not (match := _LAW.fullmatch(field)):
        raise InputError(
            f"Cannot read {field!r:.40} in {shown} as the {role} law: give M, D, Ek, Hk, PH, U or G, "
            f"and ^X or ^r for batches. {_EXAMPLES}"
        )

    def size(word: str | None) -> Expr | None:
        if not word or word.isdigit():
            return sympy.Integer(word) if word else None
        return letters.setdefault(word, _letters([[(1, word)]])[word])

    kind = "PH" if match["kind"].upper() == "PH" else match["kind"][0].upper()
    counted = kind == "E" or (match["phases"] or "").isdigit()
    batch = RANDOM if match["batch"] in ("X", "x") else size(match["batch"])
    return Stream(kind, size(match["phases"]) if counted else None, batch)


def _terms(field: str, role: str, shown: str) -> list[tuple[int, str]]:
    """m+2d as [(1, "m"), (2, "d")]; nothing for a size without limit."""
    if field in ("", "∞"):
        return []
    matches = [_SIZE_TERM.fullmatch(term) if term else None for term in field.split("+")]
    if not all(matches):
        raise InputError(
            f"Cannot read {field!r:.40} in {shown} as the {role}: give a whole number, a letter, "
            f"a sum such as m+d, or inf. {_EXAMPLES}"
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
