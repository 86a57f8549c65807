"""How a chain shows itself: its matrix as a table, or its first moves if that would be too large."""

import itertools
from collections.abc import Callable

from sympy import Expr

from symq.chains.finite import matrices
from symq.chains.finite.structure import Structure
from symq.chains.finite.transitions import Transitions
from symq.derivation import prose
from symq.derivation.printing import latex, text

_MOST_MOVES = 12


def as_text(structure: Structure, title: str) -> str:
    rows = _table(structure.chain, text)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "   ".join(map(str.rjust, row, widths)) for row in rows]
    return "\n".join([title, *lines, _remarks(structure)])


def as_markdown(structure: Structure, title: str) -> str:
    head, *body = _table(structure.chain, lambda entry: f"${latex(entry)}$")
    table = "\n".join(f"| {' | '.join(row)} |" for row in (head, [":-:"] * len(head), *body))
    return "\n\n".join([f"**{prose.as_markdown(title)}**", table, prose.as_markdown(_remarks(structure))])


def _table(chain: Transitions, show: Callable[[Expr], str]) -> list[list[str]]:
    def label(position: int) -> str:
        return show(chain.label(position))

    if chain.count <= matrices.MOST_SHOWN:
        entries = matrices.rounded(matrices.whole(chain)).tolist()
        rows = [[label(i), *map(show, row)] for i, row in enumerate(entries)]
        return [["from/to", *map(label, range(chain.count))], *rows]
    row_of = chain.row if chain.discrete else chain.moves
    moves = ((i, j, entry) for i in range(chain.count) for j, entry in sorted(row_of(i).items()))
    rows = [
        [label(i), label(j), show(matrices.short(x))] for i, j, x in itertools.islice(moves, _MOST_MOVES + 1)
    ]
    rows[_MOST_MOVES:] = [["…"] * 3] * (len(rows) > _MOST_MOVES)
    return [["from", "to", "probability" if chain.discrete else "rate"], *rows]


def _remarks(structure: Structure) -> str:
    chain, classes, closed = structure.chain, structure.classes, structure.closed
    if len(classes) > 1:
        words = (
            f"{len(classes):,} classes, of which {len(closed):,} {'is' if len(closed) == 1 else 'are'} closed"
        )
    elif chain.discrete:
        period = structure.period(classes[0])
        words = f"Irreducible, with period {period}" if period > 1 else "Irreducible and aperiodic"
    else:
        words = "Irreducible"
    needs = list(chain.loop_conditions)
    return prose.say("{}, if {}.", words, prose.listed(needs)) if needs else f"{words}."
