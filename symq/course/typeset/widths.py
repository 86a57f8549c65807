"""About how wide a formula in LaTeX is when it is set, in ems. It errs on the wide side."""

import re
from collections.abc import Iterator
from functools import lru_cache

_TOKEN = re.compile(
    r"\\(?:begin|end)\{[^}]*\}|\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])\s*(?:\\[A-Za-z]+|\\?.)"
    r"|\\[A-Za-z]+\s*|\\?.",
    re.DOTALL,
)
_OPENS = re.compile(r"\{|\\begin\{|\\left(?![A-Za-z])")
_CLOSES = re.compile(r"\}|\\end\{|\\right(?![A-Za-z])")


def _commands(names: str) -> set[str]:
    return {f"\\{name}" for name in names.split()}


RELATIONS = {*"=<>", *_commands("approx ne neq le leq ge geq to sim equiv in Rightarrow implies iff")}
SIGNS = {*"+-", *_commands("pm mp")}
TIMES = _commands("times cdot")
FRACTIONS = _commands("frac dfrac tfrac binom")
_WITH_LIMITS = _commands("sum prod lim max min")
_WORDS = _commands("text textrm textit textbf mbox")
_SIZES = {
    **dict.fromkeys(RELATIONS, 1.35),
    **dict.fromkeys(SIGNS | TIMES, 1.25),
    **dict.fromkeys(_WITH_LIMITS | _commands("exp log sin cos det cdots ldots dots int"), 1.6),
    **dict.fromkeys(_commands("mathrm mathbf mathit mathbb mathcal boldsymbol operatorname phantom"), 0),
    **dict.fromkeys(_commands("displaystyle limits bar hat tilde overline widetilde vec dot !"), 0),
    **dict.fromkeys([*"()[]|!.,;'ijlt", "\\ "], 0.4),
    **dict.fromkeys(_commands("quad sqrt infty") | {*"mwMW"}, 1),
    **{"": 0, "\\": 0.35, "\\,": 0.17, "\\;": 0.28, "\\qquad": 2},
}


def atoms(source: str) -> list[str]:
    """The pieces at the top level. A group in braces, in \\left and \\right or in an environment is one."""
    pieces, depth = list[str](), 0
    for token in _TOKEN.findall(source):
        if depth or (pieces and token.isspace()):
            pieces[-1] += token
        elif not token.isspace():
            pieces.append(token)
        depth = max(0, depth + bool(_OPENS.match(token)) - bool(_CLOSES.match(token)))
    return pieces


def opened(atom: str) -> tuple[str, str, str]:
    """What opens a group, what is in it, and what closes it. Any other atom has only the first."""
    tokens = _TOKEN.findall(atom.strip())
    if len(tokens) < 2:
        return atom, "", ""
    start = 1 + len(_TOKEN.findall(atoms("".join(tokens[1:]))[0])) if tokens[0] == r"\begin{array}" else 1
    return "".join(tokens[:start]), "".join(tokens[start:-1]), tokens[-1]


def cells(body: str) -> list[list[str]]:
    """The rows and columns of what is in an environment."""
    rows = [[""]]
    for atom in atoms(body):
        if atom.strip() == r"\\":
            rows.append([""])
        elif atom.strip() == "&":
            rows[-1].append("")
        else:
            rows[-1][-1] += atom
    return [row for row in rows if "".join(row)]


@lru_cache(maxsize=20_000)
def width(source: str, is_script: bool = False) -> float:
    return sum(_widths(iter(atoms(source)), is_script))


def _widths(pieces: Iterator[str], is_script: bool) -> list[float]:
    widths, name, script = [0.0], "", 0.0
    for atom in pieces:
        if atom.strip() in ("^", "_"):
            size = 0.78 * width(next(pieces, ""), True) + 0.05
            # Limits stand over their sign, and a subscript under a superscript.
            shared = widths[-1] if name in _WITH_LIMITS else script
            widths[-1] += max(0, size - shared)
            script = size
            continue
        name, script = atom.strip(), 0
        if name in FRACTIONS:
            parts = (width(next(pieces, ""), is_script) for _ in range(2))
            widths.append(max(parts) + (1.5 if name == r"\binom" else 0.25))
        elif name in _WORDS:
            widths.append(0.5 * (len(next(pieces, "").strip()) - 2))
        else:
            widths.append(min(_atom_width(name), 0.8) if is_script and name in _SIZES else _atom_width(name))
    return widths


def _atom_width(atom: str) -> float:
    opening, body, closing = opened(atom)
    if not closing:
        return _SIZES.get(atom, 0.5 if atom.isdigit() else 0.8 if atom.isupper() else 0.58)
    if not opening.startswith(r"\begin"):
        return width(body) + (0 if opening == "{" else 1.5 if r"\frac" in body or "\\\\" in body else 0.85)
    rows = cells(body)
    columns = [
        max(width(row[i]) for row in rows if i < len(row)) for i in range(max(map(len, rows), default=0))
    ]
    return sum(columns) + (0 if "aligned" in opening else len(columns))
