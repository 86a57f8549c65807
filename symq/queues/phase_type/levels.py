"""The blocks of PH/PH/c. A phase is that of the arrivals, with the phases of the services in progress."""

import itertools

import sympy
from sympy import ImmutableMatrix, SparseMatrix

from symq.chains.qbd.method import Level
from symq.laws.given.phase_type import Phases


class Servers:
    """The rates among the ways in which `busy` servers, which are alike, can be spread over the phases."""

    def __init__(self, service: Phases, busy: int) -> None:
        phases, exits = range(len(service.start)), service.exits
        fewer, states, more = (
            {x: i for i, x in enumerate(itertools.combinations_with_replacement(phases, max(count, 0)))}
            for count in (busy - 1, busy, busy + 1)
        )
        self.starts, self.moves, self.ends = (
            SparseMatrix(len(states), len(x), {}) for x in (more, states, fewer)
        )
        for state, i in states.items():
            for (_, phase), chance in service.start.todok().items():
                self.starts[i, more[tuple(sorted((*state, phase)))]] += chance
            for phase in set(state):
                position, count = state.index(phase), state.count(phase)
                others = state[:position] + state[position + 1 :]
                self.ends[i, fewer[others]] += count * exits[phase]
                for (_, target), rate in service.generator[phase, :].todok().items():
                    self.moves[i, states[tuple(sorted((*others, target)))]] += count * rate


def levels_of(arrival: Phases, servers: list[Servers]) -> list[Level]:
    """`servers` has an entry for each number of busy ones, from none to all."""
    arrivals, same = arrival.exits * arrival.start, sympy.eye(len(arrival.start))

    def level(busy: Servers, starts: SparseMatrix, ends: SparseMatrix) -> Level:
        local = paired(arrival.generator, sympy.eye(busy.moves.rows)) + paired(same, busy.moves)
        return Level(paired(arrivals, starts), local, paired(same, ends))

    *some, full = servers
    joins = sympy.eye(full.moves.rows)
    return [
        *(level(x, x.starts, x.ends) for x in some),
        level(full, joins, full.ends),
        level(full, joins, full.ends * some[-1].starts),
    ]


def paired(first: sympy.MatrixBase, second: sympy.MatrixBase) -> ImmutableMatrix:
    """The Kronecker product. SymPy's own multiplies out all the zeros."""
    pairs = itertools.product(first.todok().items(), second.todok().items())
    entries = {(i * second.rows + k, j * second.cols + m): x * y for ((i, j), x), ((k, m), y) in pairs}
    return ImmutableMatrix(SparseMatrix(first.rows * second.rows, first.cols * second.cols, entries))
