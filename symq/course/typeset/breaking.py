"""Break a displayed formula, in LaTeX, into lines that fit the page."""

from itertools import pairwise, takewhile

from symq.course.typeset.widths import FRACTIONS, RELATIONS, SIGNS, TIMES, atoms, cells, opened, width

_ALIGNED = r"\begin{aligned}"
# Where to break, the best first. A line starts with its sign, and ends with its comma.
_BEFORE = ({r"\quad", r"\qquad"}, RELATIONS, set[str](), SIGNS, TIMES)
_AFTER_COMMA = 2
_INDENT = 2  # ems
_MOST_ROWS = 8


def displays(source: str, room: float) -> list[str]:
    """The formula within `room` ems if it can be. One of many lines comes in pieces, for a page to end in."""
    rows = _rows(source)
    if (width(source) <= room and len(rows) <= _MOST_ROWS) or not rows:
        return [source]
    pairs = [(left, r" \quad ".join(filter(None, rest))) for left, *rest in rows]
    margin = max(width(left) for left, _ in pairs)
    if margin > room / 4 and width(source) > room:
        pairs, margin = [("", f"{left} {right}") for left, right in pairs], 0
    lines = [
        ("" if i else left, line)
        for left, right in pairs
        for i, line in enumerate(_lines(right, room - margin))
    ]
    widest = max((left for left, _ in lines), key=width)
    count = -(-len(lines) // _MOST_ROWS)
    pieces = [lines[a:b] for a, b in pairwise(len(lines) * i // count for i in range(count + 1))]
    return [_aligned(piece, widest) for piece in pieces]


def compact(source: str, room: float) -> str:
    """A chain of equal expressions, with as many of them on each line as fit. None is broken."""
    rows = _rows(source)
    if not rows or any(len(row) != 2 for row in rows):
        return source
    room -= max(width(left) for left, _ in rows)
    lines: list[tuple[str, str]] = []
    for left, right in rows:
        for i, link in enumerate(_links(right)):
            follows = _starts_with_relation(link) or link.startswith(r"\qquad \text")
            goes_on = lines and (i or not left) and follows and _starts_with_relation(lines[-1][1])
            if goes_on and width(f"{lines[-1][1]} {link}") <= room:
                lines[-1] = (lines[-1][0], f"{lines[-1][1].strip()} {link}")
            else:
                lines.append(("" if i else left, link))
    return _aligned(lines, "") if len(lines) > 1 else " ".join(lines[0])


def _links(line: str) -> list[str]:
    """The line, cut before each = up to its range or other remark."""
    pieces = atoms(line)
    breaks = takewhile(lambda found: found[1] > 0, _breaks(pieces)) if _starts_with_relation(line) else ()
    cuts = [i for i, rank in breaks if rank < len(_BEFORE) and pieces[i].strip() == "="]
    return ["".join(pieces[a:b]) for a, b in pairwise([0, *cuts, len(pieces)])]


def _rows(source: str) -> list[list[str]]:
    """Each line's cells. A formula of one line has two, which meet at its first relation."""
    pieces = atoms(source)
    if len(pieces) == 1 and pieces[0].startswith(_ALIGNED):
        return cells(opened(pieces[0])[1])
    at = next((i for i, rank in _breaks(pieces) if rank == _BEFORE.index(RELATIONS)), 0)
    return [["".join(pieces[:at]), "".join(pieces[at:])]]


def _starts_with_relation(line: str) -> bool:
    return any(atom.strip() in RELATIONS for atom in atoms(line)[:1])


def _aligned(lines: list[tuple[str, str]], widest: str) -> str:
    if widest and not any(left for left, _ in lines):
        lines = [(rf"\phantom{{{widest}}}", lines[0][1]), *lines[1:]]
    body = " \\\\\n".join(f"{left}&{right}" for left, right in lines)
    return f"{_ALIGNED}\n{body}\n\\end{{aligned}}"


def _lines(source: str, room: float) -> list[str]:
    """A line that goes on with a sum or a product is indented."""
    first, *rest = _packed(atoms(source), room - _INDENT) if width(source) > room else [source]
    return [first, *(x if _starts_with_relation(x) else rf"\qquad {{}} {x}" for x in rest)]


def _packed(pieces: list[str], room: float) -> list[str]:
    if width("".join(pieces)) <= room:
        return ["".join(pieces)]
    breaks = _breaks(pieces)
    if not breaks:
        return _factors(pieces, room)
    best = min(rank for _, rank in breaks)
    lines: list[str] = []
    is_full = True
    for start, end in pairwise([0, *(i for i, rank in breaks if rank == best), len(pieces)]):
        more = _packed(pieces[start:end], room)
        if is_full or len(more) > 1 or width(lines[-1] + more[0]) > room:
            lines += more
        else:
            lines[-1] += more[0]
        is_full = len(more) > 1
    return lines


def _breaks(pieces: list[str]) -> list[tuple[int, int]]:
    """The places where a line may start, and how bad each is. Inside brackets is worse than outside."""
    found, depth = [], 0
    for i, (before, name) in enumerate(pairwise(piece.strip() for piece in pieces), start=1):
        depth = max(0, depth + (before in ("(", "[", r"\{")) - (before in (")", "]", r"\}")))
        if before in ("^", "_", "(", "[", "{}", r"\not") or any(before in names for names in _BEFORE):
            continue
        ranks = [rank for rank, names in enumerate(_BEFORE) if name in names]
        found += [(i, rank + len(_BEFORE) * depth) for rank in ranks or [_AFTER_COMMA] * (before == ",")]
    return found


def _factors(pieces: list[str], room: float) -> list[str]:
    """One term: it is broken between two brackets, or else its widest group is stacked."""
    marked = pieces[:1]
    for before, piece in pairwise(pieces):
        marked += [r"\times "] * (before.strip().endswith(r"\right)") and piece.startswith(r"\left(")) + [
            piece
        ]
    if marked != pieces:
        return _packed(marked, room)
    at = max(range(len(pieces)), key=lambda i: width(pieces[i]))
    names = [piece.strip() for piece in pieces]
    fraction = next((i for i in (at - 1, at - 2) if i >= 0 and names[i] in FRACTIONS), None)
    start, end = (at, at + 1) if fraction is None else (fraction + 1, fraction + 3)
    before, after = "".join(pieces[:start]), "".join(pieces[end:])
    left = max(room - width(before) - width(after) - _INDENT, room / 3)
    is_words = start > 0 and names[start - 1].startswith((r"\text", r"\math", r"\operatorname"))
    return [before + "".join(x if is_words else _stacked(x, left) for x in pieces[start:end]) + after]


def _stacked(atom: str, room: float) -> str:
    """A group whose content takes several lines inside it."""
    opening, body, closing = opened(atom)
    if opening == r"\begin{cases}":
        rows = cells(body)
        room -= max((width(" ".join(conditions)) for _, *conditions in rows), default=0) + _INDENT
        body = r" \\ ".join(" & ".join([_stack(value, room), *conditions]) for value, *conditions in rows)
    elif opening == r"\begin{matrix}" and len(rows := cells(body)) == 1:
        return _stack(", ".join(rows[0]), room)
    elif closing and not opening.startswith(r"\begin"):
        body = _stack(body, room)
    return f"{opening} {body} {closing}"


def _stack(source: str, room: float) -> str:
    lines = _packed(atoms(source), room) if source.strip() else [source]
    return r"\begin{array}{l} " + r" \\ {} ".join(lines) + r" \end{array}" if len(lines) > 1 else lines[0]
