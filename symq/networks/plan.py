"""A network's stations and routes, checked, and the letters in which its working is written."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import graphs
from symq.algebra.exact import digits, substitute
from symq.algebra.linear import simplified
from symq.algebra.numeric import evaluate
from symq.algebra.scope import Scope
from symq.derivation.board import Board, Letters
from symq.derivation.names import Name
from symq.errors import InputError
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.notation import _exact, n

Routing = list[dict[int, Any]]
"""For each station, the probability of each next one. Floats stay floats until a formula needs them."""

INPUTS = {
    "arrivals": ("r", sympy.S.Zero),
    "mu": ("mu", None),
    "servers": ("c", sympy.S.One),
    "waiting_room": ("w", sympy.S.Zero),
}
"""For each list: the letter of its entries' keywords, as in mu_2, and the value of a missing entry."""
MOST_DIGITS = 3000  # Python will not print a whole number of many more
_ROUNDING = 1e-12
_COEFFICIENTS = {"lambda", "rho", "v", "D", "a", "x"}
_ROLES = {
    "r": "The arrival rate",
    "mu": "The service rate",
    "c": "The number of servers",
    "w": "The waiting room",
}


def default_symbol(keyword: str) -> Symbol:
    whole = {"integer": True} if keyword[0] in "cwN" else {}
    return Symbol(keyword, positive=True, **whole)


class Plan:
    """`inputs` are r_1, mu_1, c_1, w_1, … and, if the network is closed, N."""

    def __init__(self, names: tuple[str, ...], inputs: Mapping[str, Expr], rows: Routing, floating: bool):
        self.names, self.count, self.floating = names, len(names), floating
        # Routes with symbols are inputs too, so that `subs` reaches them.
        routes = {
            f"P_{i + 1}_{j + 1}": (i, j)
            for i, row in enumerate(rows)
            for j, x in row.items()
            if not (isinstance(x, float) or x.is_Number)
        }
        self.inputs = {**{key: rows[i][j] for key, (i, j) in routes.items()}, **inputs}
        symbolic = {key: x for key, x in self.inputs.items() if not x.is_Number}
        symbolic = one_symbol_per_name(symbolic, [n])
        self.inputs |= symbolic
        self.rows = [dict(row) for row in rows]
        for key, (i, j) in routes.items():
            self.rows[i][j] = self.inputs[key] if key in symbolic else self.inputs.pop(key)
        self.rows = [{j: x for j, x in row.items() if x} for row in self.rows]
        self.population: Any = self.inputs.get("N")
        self.arrivals, self.mu = self._column("r", sympy.S.Zero), self._column("mu", None)
        self.servers, self.waiting_room = self._column("c", None), self._column("w", sympy.oo)
        symbols = set().union(*(x.free_symbols for x in symbolic.values())) - {n}
        self.parameters = by_keyword(symbols)
        counted = (x.free_symbols for key, x in symbolic.items() if key[0] in "cwN")
        self.sizes = frozenset({x for x in symbols if x.is_integer}.union(*counted))
        self.scope = Scope(whole=self.sizes, taken=frozenset(x.name for x in symbols))
        self.board = Board(self.scope, Letters(self.scope.taken, n), {})
        self.conditions: list[Basic] = []
        for key, value in self.inputs.items():
            self._check_input(key, value)
        self.exits = [self._exit(i) for i in range(self.count)]
        self._check_paths()

    @functools.cached_property
    def routing(self) -> list[dict[int, Expr]]:
        return [{j: _exact(x, "routing") for j, x in row.items()} for row in self.rows]

    def called(self, i: int) -> str:
        """Formulas count the stations from 1."""
        return f"station {i + 1}" + (f" ({self.names[i]})" if self.names[i] != str(i + 1) else "")

    def pointed_at(self, i: int) -> str:
        """In an error, since Python counts from 0."""
        return self.called(i) + f" (index {i})" * (self.names[i] == str(i + 1))

    def name(self, letter: str, i: int) -> Symbol:
        """λ_1 or L_q1 for the first station; in another letter if the user has a symbol of that family."""
        head, _, tail = letter.partition("_")
        if self.parameters and any(
            x.removeprefix(head + tail).removeprefix(letter).lstrip("_").isdigit() for x in self.scope.taken
        ):
            head = {"lambda": "Lambda", "rho": "sigma", "n": "m"}.get(head, head.swapcase())
        # Printers put plain symbols first in a product, where coefficients belong.
        return (Symbol if letter in _COEFFICIENTS else Name)(f"{head}_{tail}{i + 1}")

    def letter(self, *choices: str) -> Name:
        return Name(self.scope.letter(*choices))

    def is_steady(self, i: int) -> bool:
        """Whether a server's rate is the same however many customers are there."""
        return self.mu[i].is_Number or not self.mu[i].has(n)

    def rate(self, i: int, present: Any, mu: Expr | None = None) -> Expr:
        """The rate at which a station that is not empty finishes customers."""
        servers = self.servers[i]
        busy = present if servers is sympy.oo else 1 if servers == 1 else sympy.Min(present, servers)
        return busy * substitute(self.mu[i] if mu is None else mu, {n: present})

    def settled(self, value: Any) -> Any:
        """A number as a float, if floats were asked for or if its fraction would be too long to print."""
        if not isinstance(value, Expr) or value.is_Float or not value.is_number or value.is_infinite:
            return value
        too_long = any(digits(x) > MOST_DIGITS for x in value.atoms(sympy.Rational))
        return evaluate(value, digits=15) if too_long or (self.floating and not self.parameters) else value

    def _column(self, letter: str, missing: Any) -> Sequence[Expr]:
        return [self.inputs.get(f"{letter}_{i + 1}", missing) for i in range(self.count)]

    def _check_input(self, key: str, value: Expr) -> None:
        letter, _, number = key.partition("_")
        if value.is_Rational and value.p >= (letter not in "rw") and (value.q == 1 or letter not in "cwN"):
            return
        if letter != "mu" and value.has(n):
            problem = "n stands for the number at a station, on which only mu may depend"
        elif letter in "cwN":
            if (value is sympy.oo and letter == "c") or not (value.is_number or value.is_negative):
                return
            problem = f"it must be a whole number, at least {int(letter != 'w')}" + ", or oo" * (
                letter == "c"
            )
        elif value.has(sympy.I, sympy.oo, -sympy.oo) or self._rules_out(letter, value):
            problem = "it must be a finite number" + (" above 0" if letter == "mu" else ", at least 0")
        else:
            return
        role = "The population" if letter == "N" else _ROLES.get(letter, "A routing probability")
        place = f" at {self.pointed_at(int(number.partition('_')[0]) - 1)}" if number else ""
        raise InputError(f"{role}{place} is {value}, but {problem}.")

    def _rules_out(self, letter: str, value: Expr) -> bool:
        if letter == "mu":
            first = substitute(value, {n: 1})
            return first.has(sympy.nan, sympy.zoo) or self.scope.is_nonnegative(-first)
        return self.scope.is_positive(-value)

    def _exit(self, i: int) -> Expr:
        """The probability of leaving the network after station i, once its row has been checked."""
        row = self.rows[i].values()
        if [*row] == [sympy.S.One]:
            return sympy.S.Zero
        in_floats = all(isinstance(x, float) for x in row) and bool(row)
        entries = list(row) if in_floats or not self.floating else [_exact(x, "routing") for x in row]
        rest: Any = 1 - sum(entries) if in_floats else simplified(1 - sympy.Add(*entries))
        is_number = in_floats or rest.is_number
        if self.floating and is_number and rest and abs(rest) < _ROUNDING:
            rest = 0
        wrong = next((x for x in entries if (in_floats or x.is_number) and not x >= 0), None)
        if wrong is not None:
            fault = f"has the entry {wrong}, which is no probability."
        elif not rest:
            fault = ""
        elif self.population is not None:
            fault = f"adds up to {_shown(1 - rest)}, but in a closed network it must be 1."
        else:
            above = rest < 0 if is_number else self.scope.is_positive(-rest)
            fault = f"adds up to {_shown(1 - rest)}, which is more than 1. " if above else ""
            fault += "Row i holds the probabilities of the routes out of station i." * bool(above)
        if fault:
            rounded = is_number and 0 < abs(rest) <= 0.011 and wrong is None
            hint = " If its entries are rounded, write fractions such as '1/3'." * bool(rounded)
            raise InputError(f"The routing row of {self.pointed_at(i)} {fault}{hint}")
        for share in () if in_floats else (*entries, sympy.S.Zero + rest):
            if share.free_symbols and not self.scope.is_nonnegative(share):
                self.conditions.append(sympy.Le(1 - share, 1, evaluate=False))
        return _exact(rest, "routing")

    def _check_paths(self) -> None:
        is_open = self.population is None
        if is_open and not any(self.arrivals):
            raise InputError("Every arrival rate is 0. Give one a value, or use symq.ClosedNetwork.")
        ends = [i for i, share in enumerate(self.exits) if share] if is_open else [0]
        free = graphs.distances(graphs.reverse(self.rows), ends)
        for i in (x for x in range(self.count) if x not in free):
            raise InputError(
                f"Customers at {self.pointed_at(i)} can never leave the network. A routing row on their way "
                "must add up to less than 1; if nobody is to leave, use symq.ClosedNetwork."
                if is_open
                else f"Customers at {self.pointed_at(i)} never get back to {self.pointed_at(0)}. "
                "In a closed network, a route must lead from every station to the first."
            )


def _shown(total: Any) -> str:
    is_decimal = isinstance(total, float) or (total.is_Rational and 10**18 % total.q == 0)
    return f"{float(total):.16g}" if is_decimal else str(total)
