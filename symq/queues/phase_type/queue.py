"""The measures and laws of PH/PH/c, from the stationary law of its quasi-birth-death chain."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any, NoReturn

import sympy
from sympy import Expr, ImmutableMatrix

from symq.chains.qbd.laws import MatrixCounts, MatrixTimes, Powers
from symq.chains.qbd.method import MatrixGeometric, require_size
from symq.chains.qbd.sheet import written
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.given.phase_type import phase_count, phases_of
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry
from symq.queues.names import ENTERING, LQ, WQ, L, W
from symq.queues.phase_type.levels import Servers, levels_of, paired
from symq.queues.with_laws import QueueWithLaws, WorkingsWithLaws

_ROLES = ("arrival", "service")


class PhaseTypeWorkings(WorkingsWithLaws):
    @functools.cached_property
    def method(self) -> MatrixGeometric:
        laws = [self.given[role].given for role in _ROLES]
        sizes = [self.board.scope.value(x) for x in (*map(phase_count, laws), self.queue.servers)]
        if symbols := sorted(map(str, sympy.Tuple(*sizes).free_symbols)):
            raise UnsupportedError(
                f"The size of the blocks depends on {' and '.join(symbols)}. Give a value, or use lambdify."
            )
        first, second, c = map(int, sizes)
        require_size(first * math.comb(second + c - 1, c), c)
        whole = {x: value for x, value in self.board.scope.values.items() if x in self.queue.sizes}
        self._arrival, self._service = (phases_of(law._with(whole)) for law in laws)
        self._servers = [Servers(self._service, busy) for busy in range(c + 1)]
        parts = ["the phase of the time to the next arrival"] * (first > 1)
        parts += ["the phase of the service" if c == 1 else "how many services are in each phase"] * (
            second > 1
        )
        opening = "Take the number in the system as the level."
        opening += f" A state also says {', and '.join(parts)}." * bool(parts)
        return MatrixGeometric(self.board, levels_of(self._arrival, self._servers), opening, self.stable)

    @functools.cached_property
    def L(self) -> Step:
        service, needs = self.mean("service")
        reason = "Add the mean number in service, which Little's law gives."
        return self.method.sheet.line(reason, L, LQ + ENTERING * service, [self.Lq, self.lam_eff, *needs])

    @functools.cached_property
    def Lq(self) -> Step:
        method, n = self.method, self.queue.state
        reason = say(
            "The level with {} waiting has the row {}. Add with the derivative of the geometric series.",
            *(n, written(method.pi[-1] * method.R**n)),
        )
        return method.sheet.line(reason, LQ, method.pi[-1] * method.R * method.beyond**2 * method.u)

    @functools.cached_property
    def W(self) -> Step:
        reason = "Apply Little's law to the whole system."
        return self.method.sheet.line(reason, W, L / ENTERING, [self.L, self.lam_eff])

    @functools.cached_property
    def Wq(self) -> Step:
        reason = "Apply Little's law to the waiting line."
        return self.method.sheet.line(reason, WQ, LQ / ENTERING, [self.Lq, self.lam_eff])

    @functools.cached_property
    def p0(self) -> Step:
        return self.in_system.step("pmf", sympy.S.Zero)

    @functools.cached_property
    def p_wait(self) -> Step:
        method = self.method
        share = method.pi[-1] * method.beyond * method.A0 * method.u / self.queue.lam
        reason = "Divide the rate of the arrivals that find every server busy by the rate of all arrivals."
        return method.sheet.line(reason, Name("p_wait"), share)

    @functools.cached_property
    def in_system(self) -> MatrixCounts:
        opening = "The probability of each number is the sum of its level's row."
        return MatrixCounts(self.method.sheet, self.lettering, opening, self.method.powers, lambda: self.L)

    @functools.cached_property
    def in_queue(self) -> MatrixCounts:
        head, row, R, u = self.method.powers
        opening = say("Nobody waits up to level {}, and each level above has one more.", sympy.S(len(head)))
        powers = Powers([sympy.Add(*head, row * u)], row * R, R, u)
        return self._counts("q", "r", f"{self.lettering.generating}_q", opening, powers, lambda: self.Lq)

    @functools.cached_property
    def seen_on_arrival(self) -> MatrixCounts:
        opening = "The share of the arrivals that find a level is the flow up from it, over the arrival rate."
        return self._counts("a", "alpha", "A", opening, self._flows)

    @functools.cached_property
    def left_on_departure(self) -> MatrixCounts:
        opening = (
            "Departures leave a level behind as often as arrivals find it, so its share is the flow up "
            "from it, over the arrival rate."
        )
        return self._counts("d", "d", "D", opening, self._flows)

    @functools.cached_property
    def waiting(self) -> MatrixTimes:
        """An arrival that finds j waiting still waits as long as there have been at most j departures."""
        method, sheet = self.method, self.method.sheet
        full, last = self._servers[-1], self._servers[-2]
        ratio, flow, ones = self._at_arrivals()
        reason = (
            "While all servers are busy, the phases of service change at these rates without a departure."
        )
        moves = sheet.define("C_0", ImmutableMatrix(full.moves), reason, method.pi[-1], ratio)
        reason = "At these rates a customer leaves and the next one starts."
        leaves = sheet.define("C_1", ImmutableMatrix(full.ends * last.starts), reason)
        n, t = self.queue.state, self.board.letters.time
        reason = say(
            "Weight the probabilities of {} departures within {} by {}, and add. By their forward equations, "
            "the sum is the exponential of {} times this matrix.",
            *(n, t, written(ratio**n), t),
        )
        decay = sheet.define("M", moves + ratio * leaves, reason)
        reason = "Add the rows of the arrivals that find every server busy."
        found = sheet.define("gamma", method.pi[-1] * method.beyond * flow, reason)
        opening = say(
            "An arrival still waits at {} if the departures by then are no more than the customers whom it "
            "found waiting. Add over both numbers; {} is a column of ones.",
            *(t, written(ones)),
        )
        parts = (found, decay, ones)
        return MatrixTimes(sheet, Name("T_q"), opening, parts, "W_q^*", lambda: self.Wq, may_be_zero=True)

    @functools.cached_property
    def sojourn(self) -> MatrixTimes:
        sheet, (found, decay, ones), service = self.method.sheet, self.waiting.parts, self._service
        early = self._servers[-1].moves.rows
        places = ImmutableMatrix.eye(early + len(service.start))
        constants = {
            "wait": places[:early, :],
            "lift": places[:, :early],
            "start": ImmutableMatrix(service.start * places[early:, :]),
            "own": ImmutableMatrix(places[:, early:] * service.generator * places[early:, :]),
            "ones": ImmutableMatrix.ones(places.rows, 1),
        }
        wait, lift, start, own, all_ones = (
            sheet.define("y" if x == "ones" else f"J_{x}", matrix) for x, matrix in constants.items()
        )
        reason = (
            "The customer's own service follows the wait, and is independent of it. So put its phases after "
            "those of the wait, with the end of the wait leading to their starting probabilities."
        )
        joined = lift * decay * (wait - ones * start) + own
        matrix = sheet.define("M_s", joined, reason, self.waiting.sf(), plain=True)
        reason = "A customer who does not wait starts in the phases of service."
        row = sheet.define("gamma_s", found * wait + (1 - found * ones) * start, reason, matrix, plain=True)
        opening = say(
            "The stay lasts until all those phases are over; {} is a column of ones.", written(all_ones)
        )
        variable = Name(self.board.scope.letter("T", "R"))
        return MatrixTimes(sheet, variable, opening, (row, matrix, all_ones), "W^*", lambda: self.W)

    @functools.cached_property
    def idle_period(self) -> MatrixTimes:
        method = self.method
        row, ones = method.pi[0] * method.lowest, method.ones[0]
        reason = "By the balance of level 0, this is the law of the phase in which the system empties."
        is_single = len(self._arrival.start) == 1
        start = (
            ones
            if is_single
            else method.sheet.define("gamma_0", (row * ones) ** -1 * row, reason, plain=True)
        )
        opening = "The system stays empty until the phases of the arrival have run out."
        return MatrixTimes(method.sheet, Name("T_0"), opening, (start, method.lowest, ones), "T_0^*")

    def _at_arrivals(self) -> tuple[Expr, Expr, Expr]:
        """With all servers busy: R as arrivals see it, what takes a row in time to theirs, and their ones."""
        method, sheet, count = self.method, self.method.sheet, self._servers[-1].moves.rows
        if len(self._arrival.start) == 1:
            return method.R, sympy.S.One, method.u
        reason = (
            "With all servers busy, these are the rates of an arrival, by the phases of service it finds."
        )
        ending = sheet.define("H", paired(self._arrival.exits, sympy.eye(count)), reason, method.pi[-1])
        reason = "After an arrival, the time to the next one starts in a new phase."
        restart = sheet.define("F", paired(self._arrival.start, sympy.eye(count)), reason, ending)
        reason = say(
            "Since {} = {}, this matrix does for the rows that arrivals find what {} does for those in time.",
            *map(written, (method.A0, ending * restart, method.R)),
        )
        ratio = sheet.define("Z", restart * (-method.A1 - method.R * method.A2) ** -1 * ending, reason)
        return (
            ratio,
            ending * self.given["arrival"].given.mean,
            sheet.define("w", ImmutableMatrix.ones(count, 1)),
        )

    @property
    def _flows(self) -> Powers:
        method, rate = self.method, self.queue.lam
        flows = zip(method.pi, method.up, method.ones[1:], strict=False)
        head = [row * up * ones / rate for row, up, ones in flows]
        return Powers(head, method.pi[-1], method.R, method.A0 * method.u / rate)

    def _counts(self, mark: str, mass: str, transform: str, *rest: Any) -> MatrixCounts:
        return MatrixCounts(
            self.method.sheet, Lettering(f"{self.lettering.variable}_{mark}", mass, transform), *rest
        )


class PhaseTypeQueue(QueueWithLaws):
    """A queue whose times between arrivals and services are made of exponential phases."""

    _WORKINGS = PhaseTypeWorkings

    def lambdify(self, quantity: str | Expr) -> Callable[..., Any]:
        if isinstance(quantity, str) and self._has_open_sizes:
            return Model.lambdify(_SizeBySize(self._description), quantity)
        return super().lambdify(quantity)

    @property
    def _has_open_sizes(self) -> bool:
        return bool(self._sizes & set(self._parameters.values()))

    def _glossary(self) -> list[Entry]:
        workings = self._workings()
        with contextlib.suppress(UnsupportedError):
            _ = workings.sojourn, workings.idle_period  # they name their matrices
            return [*super()._glossary(), *workings.method.glossary()]
        return super()._glossary()


class _SizeBySize(PhaseTypeQueue):
    """It has no workings, so `lambdify` makes a queue for each size."""

    def _make_workings(self, values: Values) -> NoReturn:
        raise UnsupportedError("The sizes need values.")
