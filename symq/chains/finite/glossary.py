"""The names in a finite chain's derivations. Those in time are computed from the matrix itself."""

import functools
from collections.abc import Callable
from typing import Any

import flint
import sympy
from flint import arb, arb_mat, fmpq
from sympy import Expr

from symq.algebra import balls, graphs
from symq.chains.finite.equations import PI, WITHIN, P, clock
from symq.chains.finite.jumps import stay_in
from symq.derivation.names import Call, Chance, Mean, Name, subscripted
from symq.errors import UnsupportedError
from symq.model.glossary import Entry, Meaning, Premise, States, Table, Variable

_MOST_IN_BALLS = 40
_MOST_NAMED = 500
_I, _J, _X, _Y = sympy.symbols("i j x y", cls=sympy.Dummy)


class Glossary:
    """A subscript is a state's number: the state itself if it is whole, and otherwise its position."""

    def __init__(self, model: Any) -> None:
        self._model, self._chain = model, model._transitions
        self._positions = {number: i for i, number in enumerate(self._chain.numbers)}

    def entries(self) -> list[Entry]:
        chain, model, structure = self._chain, self._model, self._model._structure
        labels = {str(chain.label(i)): sympy.Integer(x) for x, i in self._positions.items()}
        short = (x for x in chain.states if isinstance(x, tuple) and all(len(str(y)) == 1 for y in x))
        labels |= {"".join(map(str, x)): labels[str(chain.label(chain.position(x)))] for x in short}
        jump = functools.cache(lambda: model if chain.discrete else model.jump_chain)
        found: list[Entry] = [
            States(labels),
            self._table(PI[_I], self._stationary),
            self._table(WITHIN[_I], self._within),
            self._table(P[_I, _J], lambda i, j: jump()._transitions.row(i).get(j, 0)),
            self._table(subscripted("nu")[_I], chain.leaving),
            self._table(subscripted("r")[_I], lambda i: model.return_time(chain.states[i])),
            Table(
                subscripted("C")[_I],
                lambda k: chain.labels(structure.classes[k - 1]) if 0 < k <= len(structure.classes) else None,
            ),
            Meaning(Name("pi"), lambda: self._row(lambda x: PI[x])),
            Meaning(Name("P"), lambda: self._square(P)),
            Meaning(Name("I"), lambda: 1),
            *self._matrix_functions(),
            *self._holding_times(),
            *self.from_start({0: sympy.S.One}, range(chain.count)),
            Premise(Call(P[_I], 0), self._started),
            Premise(subscripted("m")[_I], functools.partial(self._passage, "m", model.hitting_time)),
            Premise(subscripted("h")[_I], functools.partial(self._passage, "h", model.hitting_probability)),
            Table(subscripted("h")[_I, _J], self._absorption),
        ]
        if chain.discrete:
            found.append(self._table(subscripted("d")[_I], lambda i: model.period[chain.states[i]]))
        else:
            found += [self._table(subscripted("q")[_I, _J], lambda i, j: chain.row(i).get(j, 0))]
            found += [Meaning(Name("Q"), lambda: self._square(subscripted("q")))]
        return found + self.of_law(lambda: model.stationary)

    def of_law(self, law: Callable[[], Any]) -> list[Entry]:
        return [Variable("X", law, "", "G")] if self._chain.numbers == self._chain.states else []

    def from_start(self, start: dict[int, Expr], members: Any) -> list[Entry]:
        def mixed(family: Any, j: Expr, *arguments: Expr) -> Expr:
            return sum(w * Call(family[self._chain.numbers[i], j], *arguments) for i, w in start.items())

        def share(k: Expr) -> Expr:
            return sum(w * subscripted("h")[self._chain.numbers[i], k] for i, w in start.items())

        transform = subscripted("G" if self._chain.discrete else "P^*")
        return [
            *(Meaning(Call(x[_J], _X), functools.partial(mixed, x, _J, _X)) for x in (P, transform)),
            Meaning(Call(Name("p"), _X), lambda: self._row(lambda j: Call(P[j], _X))),
            Meaning(subscripted("a")[_J], lambda: share(_J)),
            *(Meaning(Name(x), functools.partial(self._averaged, x, start)) for x in "mh" if len(start) > 1),
            Table(Call(Name("D"), _X), functools.partial(self._node(_characteristic, members), 0, 0)),
        ]

    def _averaged(self, letter: str, start: dict[int, Expr]) -> Expr:
        return sum(w * subscripted(letter)[self._chain.numbers[i]] for i, w in start.items())

    def _started(self, weights: dict[Expr, Expr]) -> list[Entry] | None:
        if sum(weights.values()) != 1 or weights.keys() - self._positions.keys():
            return None
        start = {self._positions[x]: w for x, w in weights.items()}
        return self.from_start(start, sorted(graphs.distances(self._chain.graph, start)))

    def _passage(
        self, letter: str, question: Callable[..., Expr], stated: dict[Expr, Expr]
    ) -> list[Entry] | None:
        if set(stated.values()) != {int(letter == "h")} or stated.keys() - self._positions.keys():
            return None
        targets = [self._chain.states[self._positions[x]] for x in stated]
        return [
            self._table(subscripted(letter)[_I], lambda i: question(targets, start=self._chain.states[i]))
        ]

    def _absorption(self, state: Expr, number: Expr) -> Expr | None:
        classes = self._model.classes
        if state not in self._positions or not 0 < number <= len(classes):
            return None
        return self._model.hitting_probability(
            list(classes[number - 1]), self._chain.states[self._positions[state]]
        )

    def _table(self, name: Expr, value: Callable[..., Any]) -> Table:
        """The function gets positions for the subscripts."""
        count = len((name.args[0] if isinstance(name, Call) else name).indices)

        def find(*places: Expr) -> Any:
            if any(x not in self._positions for x in places[:count]):
                return 0
            return value(*(self._positions[x] for x in places[:count]), *places[count:])

        return Table(name, find)

    def _row(self, entry: Callable[[int], Expr]) -> Any:
        return sympy.ImmutableMatrix([[entry(x) for x in self._chain.numbers]])

    def _within(self, i: int) -> Any:
        members = next((x for x in self._model._structure.closed if i in x), None)
        return self._model._questions._law_on(members).pmf(self._chain.states[i]) if members else 0

    def _stationary(self, i: int) -> Any:
        """With several closed classes, a mixture of their laws that no line could hit by chance."""
        closed = self._model._structure.closed
        weights = [sympy.Rational(1, 1009 + 613 * k) for k in range(len(closed))]
        return (
            sum(w for w, members in zip(weights, closed, strict=True) if i in members)
            / sum(weights)
            * self._within(i)
        )

    def _holding_times(self) -> list[Entry]:
        chain, time = self._chain, clock(self._chain)
        found: list[Entry] = []
        for i in range(min(chain.count, _MOST_NAMED)):
            stay, rate = stay_in(chain, i), subscripted("nu")[chain.numbers[i]]
            tail = (1 - rate) ** time if chain.discrete else sympy.exp(-rate * time)
            found += [
                Meaning.at_hand(Chance(stay, ">", time), tail),
                Meaning(Mean(stay), functools.partial(self._model.holding_time, chain.states[i])),
            ]
        return found

    def _matrix_functions(self) -> list[Entry]:
        """P(t), its transform, and the approximations to it, as matrices and entry by entry."""
        chain, found = self._chain, list[Entry]()
        functions = _IN_STEPS if chain.discrete else _IN_TIME
        for letter, function in functions.items():
            arguments = (_X, _Y)[: function.__code__.co_argcount - 1]
            family, node = subscripted(letter), self._node(function, range(chain.count))
            entry = functools.partial(self._in_time, node) if letter == "P" else node
            whole = functools.partial(self._square, family, arguments)
            found += [
                self._table(Call(family[_I, _J], *arguments), entry),
                Meaning(Call(Name(letter), *arguments), whole),
            ]
        return found

    def _square(self, family: Any, arguments: tuple[Expr, ...] = ()) -> Any:
        numbers = self._chain.numbers
        return sympy.ImmutableMatrix(
            [
                [Call(family[i, j], *arguments) if arguments else family[i, j] for j in numbers]
                for i in numbers
            ]
        )

    def _in_time(self, node: Callable[..., Expr], i: int, j: int, time: Expr) -> Any:
        if time < 0 or (self._chain.discrete and time.is_integer is False and time.is_finite):
            return None
        if time.is_finite and self._chain.count <= _MOST_IN_BALLS:
            return node(i, j, time)
        return self._model.at(time, start=self._chain.states[i]).pmf(self._chain.states[j])

    def _node(self, function: Callable[..., arb_mat], members: Any) -> Callable[..., Expr]:
        """An entry of a function of the matrix, as an expression in the chain's symbols."""
        chain = self._chain
        symbols = sorted(chain.symbols, key=str)

        @functools.lru_cache(maxsize=16)
        def whole(values: tuple[fmpq, ...], _precision: int) -> arb_mat:
            if len(members) > _MOST_IN_BALLS:
                raise UnsupportedError(f"This is checked only for chains of up to {_MOST_IN_BALLS} states.")
            point, matrix = dict(zip(symbols, values, strict=False)), arb_mat(len(members), len(members))
            for i, row in enumerate(chain.rows(members)):
                for j, entry in row.items():
                    matrix[i, j] = balls.compiled(entry)(point)
            return function(matrix, *values[len(symbols) :])

        def ball(i: fmpq, j: fmpq, *values: fmpq) -> arb:
            return whole(values, flint.ctx.prec)[int(i.p), int(j.p)]

        kind: Any = type(
            "numeric_entry" if chain.floating else "entry", (sympy.Function,), {"_ball": staticmethod(ball)}
        )
        return lambda i, j, *arguments: kind(i, j, *symbols, *arguments)


def _characteristic(matrix: arb_mat, x: fmpq) -> arb_mat:
    return arb_mat([[(arb(x) - matrix).det()]])


_IN_STEPS: dict[str, Any] = {
    "P": lambda matrix, n: matrix ** int(n.p),
    "G": lambda matrix, z: (1 - matrix * z).inv(),
}
_IN_TIME: dict[str, Any] = {
    "P": lambda matrix, t: (matrix * t).exp(),
    "P^*": lambda matrix, s: (arb(s) - matrix).inv(),
    "A": lambda matrix, h: 1 + matrix * h,
    "M": lambda matrix, t, n: (1 + matrix * (t / n)) ** int(n.p),
    "R": lambda matrix, h: (1 - matrix * h).inv(),
    "S": lambda matrix, t, n: (1 - matrix * (t / n)).inv() ** int(n.p),
}
