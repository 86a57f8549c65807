"""Little's law on a trace: the area under L(t), counted by time and by customer."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy import Expr, Rational, S

from symq.algebra.scope import Scope
from symq.derivation.board import Board, Letters
from symq.derivation.names import Call, Name
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.errors import InputError
from symq.model.glossary import Entry, Meaning
from symq.notation import _exact, t
from symq.simulation.customers import Customer, plain

_MOST_TERMS = 12
Stays = Iterable[tuple[Rational, Expr]]
WIP, CT, WAIT, BUSY, M, AREA, T = map(Name, ("L_avg", "W_avg", "W_q", "U", "M", "J", "T"))
Y_A, Y_B = Name("Y_a"), Name("Y_b")
TH = sympy.Symbol("lambda_out")  # as a plain symbol it is printed before W
_ALSO_WRITTEN = {WIP: ("L", "WIP"), CT: ("W", "CT"), TH: ("lambda", "TH")}


def staircase(stays: Stays) -> list[tuple[Rational, int]]:
    """Each time at which the number of stays in progress changes, and that number from then on."""
    changes: Counter[Rational] = Counter()
    for start, end in stays:
        changes[start] += 1
        changes[end] -= 1
    times = sorted(x for x, change in changes.items() if change and x is not sympy.oo)
    return list(zip(times, itertools.accumulate(changes[x] for x in times), strict=True))


def present(stays: Stays, time: Any) -> Expr:
    """The number of stays in progress at a time; for a symbol, a Piecewise."""
    moment = _exact(time, "The time")
    if not moment.is_number:
        times, levels = zip(*staircase(stays) or [(S.Zero, 0)], strict=True)
        pieces = [(level, moment < until) for level, until in zip((0, *levels), times, strict=False)]
        return sympy.Piecewise(*pieces, (levels[-1], True))
    if not moment.is_real:
        raise InputError(f"The time is {moment}. Give a finite real number or a symbol.")
    return sympy.Integer(sum(bool(start <= moment < end) for start, end in stays))


class _Term(sympy.UnevaluatedExpr):
    """A number or a product of numbers, printed in decimals where they are exact."""

    def _sympystr(self, printer: Any) -> str:
        return " * ".join(map(plain, sympy.Mul.make_args(self.args[0])))

    def _latex(self, printer: Any) -> str:
        return self._sympystr(printer).replace("*", r"\cdot")


class _InOrder(sympy.Add):
    """A sum that is printed in the order of the table's rows."""

    def _sympystr(self, printer: Any) -> str:
        return " + ".join(map(printer._print, self.args))

    _latex = _sympystr


def _written_out(terms: Sequence[Expr]) -> list[Expr]:
    """A sum as it is worked by hand, if it is short enough to read."""
    return [_InOrder(*map(_Term, terms), evaluate=False)] if 1 < len(terms) <= _MOST_TERMS else []


class LittleWorkings:
    """The steps for the window from a to b."""

    def __init__(self, customers: Sequence[Customer], servers: Expr, a: Rational, b: Rational) -> None:
        self.board = Board(Scope(), Letters(frozenset()), {})
        self._customers, self._servers, self._a, self._b = customers, servers, a, b
        self._leavers = [x for x in customers if x.departure <= b and (x.departure > a or x.arrival == a)]
        self._length = Name("b") - Name("a")

    def step(self, name: str, argument: Expr | None) -> Step:
        if self._a == self._b:
            raise InputError("No time passes in this trace. Choose a span with window(start, end).")
        if name in ("cycle_time", "mean_wait", "little") and not self._leavers:
            raise InputError(
                f"Nobody leaves between {plain(self._a)} and {plain(self._b)}, so there is no mean over "
                "those who do. Choose a longer window."
            )
        return getattr(self, f"_{name}")

    def glossary(self) -> list[Entry]:
        steps = {WIP: "_wip", TH: "_throughput", CT: "_cycle_time", WAIT: "_mean_wait", BUSY: "_utilization"}
        steps |= {M: "_count", AREA: "_by_time", T: "_total"}
        steps |= {Name(other): steps[name] for name, others in _ALSO_WRITTEN.items() for other in others}
        values = {Name("a"): self._a, Name("b"): self._b, Y_A: sum(self._ages(self._a), S.Zero)}
        values[Y_B] = sum(self._ages(self._b), S.Zero)
        return [
            *(Meaning(name, functools.partial(getattr, self, step)) for name, step in steps.items()),
            *(Meaning(name, functools.partial(values.get, name)) for name in values),
            Meaning(
                Call(Name("L"), t), lambda: present([(x.arrival, x.departure) for x in self._customers], t)
            ),
        ]

    def _line(self, reason: str, name: Expr, *forms: Expr, needs: Iterable[Step] = ()) -> Step:
        """The last form, with the numbers that it needs put in, is the value."""
        needs = tuple(needs)
        value = forms[-1].xreplace({need.sides[0]: need.closed for need in needs}).doit()
        return self.board.statement(reason, name, *forms, value, needs=needs, closed=value)

    @functools.cached_property
    def _ends(self) -> list[Step]:
        return [
            self._line("The window opens.", Name("a"), self._a),
            self._line("The window closes.", Name("b"), self._b),
        ]

    @functools.cached_property
    def _count(self) -> Step:
        return self._line(
            "Count the customers who leave in the window.", M, sympy.Integer(len(self._leavers))
        )

    def _clipped(self, stays: Stays) -> list[tuple[Rational, Rational]]:
        return [(max(x, self._a), min(y, self._b)) for x, y in stays if x < self._b and y > self._a]

    @functools.cached_property
    def _by_time(self) -> Step:
        lengths: Counter[int] = Counter()
        stairs = staircase(self._clipped((x.arrival, x.departure) for x in self._customers))
        for (start, level), (end, _) in itertools.pairwise(stairs):
            lengths[level] += end - start
        strips = sorted(x for x in lengths.items() if x[0])
        count = Call(Name("L"), t)
        reason = say("Count the area under {} by time: each height times how long it lasts.", count)
        if 0 < len(strips) <= _MOST_TERMS:
            heights = listed([f"{level} for a time of {plain(length)}" for level, length in strips])
            reason = say("{} It is {}.", reason, heights)
        products = [sympy.Mul(*strip, evaluate=False) for strip in strips]
        area = sympy.Add(*(level * length for level, length in strips))
        integral = sympy.Integral(count, (t, Name("a"), Name("b")))
        return self._line(reason, AREA, integral, *_written_out(products), area, needs=self._ends)

    def _sum(self, reason: str, name: Expr, terms: Sequence[Rational]) -> Step:
        return self._line(reason, name, *_written_out(terms), sympy.Add(*terms))

    @functools.cached_property
    def _total(self) -> Step:
        reason = "Add up the times from arrival to departure of the customers who leave in the window."
        return self._sum(reason, T, [x.sojourn for x in self._leavers])

    def _ages(self, time: Rational) -> list[Rational]:
        return [time - x.arrival for x in self._customers if x.arrival < time < x.departure]

    @functools.cached_property
    def _wip(self) -> Step:
        reason = "The work in progress is the mean height of that area."
        return self._line(reason, WIP, AREA / self._length, needs=[self._by_time, *self._ends])

    @functools.cached_property
    def _throughput(self) -> Step:
        reason = "The throughput is the number who leave per unit of time."
        return self._line(reason, TH, M / self._length, needs=[*self._ends, self._count])

    @functools.cached_property
    def _cycle_time(self) -> Step:
        reason = "The cycle time is their mean time in the system."
        return self._line(reason, CT, T / M, needs=[self._count, self._total])

    @functools.cached_property
    def _mean_wait(self) -> Step:
        waits = [x.wait for x in self._leavers]
        forms = [x / M for x in (*_written_out(waits), _Term(sympy.Add(*waits)))]
        reason = "Each of them waited from arrival to the start of service. Take the mean."
        return self._line(reason, WAIT, *forms, needs=[self._count])

    @functools.cached_property
    def _utilization(self) -> Step:
        if self._servers is sympy.oo:
            return self._line(
                "Finitely many customers keep no share of infinitely many servers busy.", BUSY, S.Zero
            )
        spells = [
            end - start for start, end in self._clipped((x.start, x.departure) for x in self._customers)
        ]
        offered = sympy.Mul(*[self._servers] * (self._servers != 1), self._length, evaluate=False)
        reason = "Divide the service that is given in the window by the time that the servers have in it."
        forms = [x / offered for x in (*_written_out(spells), _Term(sympy.Add(*spells)))]
        return self._line(reason, BUSY, *forms, needs=self._ends)

    @functools.cached_property
    def _little(self) -> Step:
        words = (
            "The window {} on customers who are still in the system. Add up how long they have been there."
        )
        ends = ((Y_A, self._a, "opens", -1), (Y_B, self._b, "closes", 1))
        cuts = {
            self._sum(words.format(verb), name, ages): sign * name
            for name, time, verb, sign in ends
            if (ages := self._ages(time))
        }
        cut = sympy.Add(*cuts.values())
        reason = "Count the same area by customer: each adds a strip of height 1 for as long as they stay."
        if cuts:
            reason += " Leave out what lies before the window, and add the strips that its end cuts short."
        by_customer = self._line(reason, AREA, T + cut, needs=[self._by_time, self._total, *cuts])
        reason = "The two counts are equal. Divide them by the length of the window: this is Little's law"
        reason += ", with a term for the cut stays that fades as the window grows." if cuts else "."
        needs = [self._wip, by_customer, self._throughput, self._cycle_time, *cuts, *self._ends]
        return self._line(reason, WIP, (T + cut) / self._length, TH * CT + cut / self._length, needs=needs)
