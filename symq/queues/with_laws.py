"""What the families that work with laws share: the board, the load, and Little's law."""

import functools
from typing import Any, ClassVar

import sympy
from sympy import Basic, Expr, Symbol

from symq import notation
from symq.algebra.convergence import cleared
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.derivation.board import Letters
from symq.derivation.names import Name
from symq.derivation.printing import text
from symq.derivation.steps import Step
from symq.errors import UnstableError
from symq.laws.counts import Lettering
from symq.laws.given.abstract import TRANSFORMS, Moment
from symq.laws.given.model import LawBoard
from symq.model.answers import Values
from symq.model.workings import ByAttribute
from symq.queues.base import Queue
from symq.queues.description import Description
from symq.queues.names import ENTERING, LQ, WQ, L, W


class QueueBoard(LawBoard):
    """A board on which abbreviations can be introduced by steps of their own."""

    def __init__(self, scope: Scope, letters: Letters) -> None:
        super().__init__(scope, letters, {})
        self.introductions: dict[Symbol, Step] = {}

    def definition(self, symbol: Symbol) -> Step:
        return self.introductions[symbol]

    def lettered(self, letter: str, variable: Name) -> str:
        """f_S and P_X, since the plain letters are the queue's own."""
        return f"{letter}_{variable.name.replace('_', '')}"


class WorkingsWithLaws(ByAttribute):
    """Each attribute is the step, or the law, that the queue's attribute of that name comes from.

    `given` has the workings of each law that the queue was given, on the same board. `load` is the
    symbol ρ, or what it stands for if the user has taken that letter.
    """

    def __init__(self, queue: Description, values: Values) -> None:
        self.queue = queue
        scope = queue.scope.given(values)
        self.board = board = QueueBoard(scope, Letters(scope.taken, queue.state))
        self.lettering = Lettering(scope.letter("N", "M"), scope.letter("p", "pi"), scope.letter("P", "G"))
        fixed = {x: value for x, value in values.items() if not isinstance(x, Moment)}
        self.given: dict[str, Any] = {
            role: law._with(fixed)._working(board, Name(scope.letter(TRANSFORMS[role].variable)))
            for role, law in queue.laws.items()
        }
        written, self._means = self._written_load()
        meaning = tidy(written.xreplace({x.sides[0]: x.closed for x in self._means}))
        self.load = meaning if notation.rho.name in scope.taken else notation.rho
        name = self.load if self.load is notation.rho else Name(scope.letter("r", "u"))
        reason = "Name the load: the work that is offered to a server per unit of time."
        sides = dict.fromkeys([name, written, meaning, *board._number(meaning)])
        self._rho = board.statement(
            reason, *sides, needs=self._means, conditions=queue.conditions, closed=meaning
        )
        if self.load is notation.rho:
            board.scope = Scope(scope.values, {self.load: meaning}, scope.whole, scope.gaps, scope.taken)
            board.introductions[self.load] = self._rho

    @property
    def rho(self) -> Step:
        return self._rho

    def mean(self, role: str) -> tuple[Expr, list[Step]]:
        """The mean of a law as a line would write it, such as 1/μ or E[S], and the steps that this needs."""
        law = self.queue.laws[role]
        if role not in self.queue.own_laws and not isinstance(law.mean, Moment):
            return law.mean, []
        if isinstance(law.mean, Moment):
            return (1 / self.queue.lam if role == "arrival" else law.mean), []
        step = self.given[role].step("mean")
        return step.sides[0], [step]

    @functools.cached_property
    def stability(self) -> Step:
        if self.queue.capacity is not sympy.oo:
            reason = "With limited room the number in the system cannot drift away, whatever the load."
            finite = sympy.Lt(self.queue.capacity, sympy.oo, evaluate=False)
            return self.board.statement(reason, finite, closed=sympy.true)
        closed = cleared(self.board.scope.value(self.load) < 1)
        relation = sympy.Ge if closed is sympy.false else sympy.Lt
        reason = "There is a steady state exactly when work comes in more slowly than it can be done."
        return self.board.statement(
            reason, relation(self.load, 1, evaluate=False), needs=[self.rho], closed=closed
        )

    @property
    def stable(self) -> list[Basic]:
        """The conditions for a step that first assumes a steady state."""
        return [] if self.queue.capacity is not sympy.oo else [sympy.Lt(self.load, 1, evaluate=False)]

    @functools.cached_property
    def p_block(self) -> Step:
        """A family with a capacity has its own."""
        return self.board.result("There is room for every arrival.", Name("p_block"), sympy.S.Zero)

    @functools.cached_property
    def p_abandon(self) -> Step:
        return self.board.result("Nobody gives up.", Name("p_abandon"), sympy.S.Zero)

    @functools.cached_property
    def lam_eff(self) -> Step:
        gap, needs = self.mean("arrival")
        size, more = self.mean("batch") if self.queue.arrive_in_batches else (1, [])
        if self.queue.capacity is sympy.oo:
            return self.board.result("Every arrival enters.", ENTERING, size / gap, needs=[*needs, *more])
        entering = size / gap * (1 - self.p_block.sides[0])
        reason = "The arrivals that are not lost enter."
        return self.board.result(reason, ENTERING, entering, needs=[*needs, *more, self.p_block])

    @functools.cached_property
    def W(self) -> Step:
        reason = "Apply Little's law to the whole system, at the rate of the customers who enter."
        return self.board.result(reason, W, L / ENTERING, needs=[self.step("L", None), self.lam_eff])

    @functools.cached_property
    def Wq(self) -> Step:
        reason = "Apply Little's law to the waiting line, at the rate of the customers who enter."
        return self.board.result(reason, WQ, LQ / ENTERING, needs=[self.step("Lq", None), self.lam_eff])

    @functools.cached_property
    def utilization(self) -> Step:
        """A family that serves in batches has its own."""
        name, (service, needs) = Name(self.board.scope.letter("U", "V")), self.mean("service")
        reason = "Each customer who enters brings one service, and the servers share that work."
        work = ENTERING * service / self.queue.servers
        return self.board.result(reason, name, work, needs=[self.lam_eff, *needs], conditions=self.stable)

    def _written_load(self) -> tuple[Expr, list[Step]]:
        powers = {"arrival": -1, "service": 1, "batch": 1 if self.queue.arrive_in_batches else -1}
        means = {role: self.mean(role) for role in powers if role in self.queue.laws}
        servers = 1 if self.queue.servers is sympy.oo else self.queue.servers
        written = sympy.Mul(*(mean ** powers[role] for role, (mean, _) in means.items())) / servers
        return written, [step for _, needs in means.values() for step in needs]


class QueueWithLaws(Queue):
    """A family names its workings, and the attributes of those are the quantities that it finds."""

    _WORKINGS: ClassVar[type] = WorkingsWithLaws

    def _make_workings(self, values: Values) -> Any:
        return self._kind(self._description, values)

    def _defining_steps(self) -> list[Step]:
        return [self._workings().rho]

    def _require_steady_state(self) -> None:
        workings = self._workings()
        if workings.stability.closed is sympy.false:
            load = workings.board.scope.value(workings.load)
            about = f" (about {float(load):.4g})" if load.is_number and not load.is_Integer else ""
            raise UnstableError(
                f"{self._described} is unstable: its load is {text(load)}{about}, and a steady state "
                f"needs a load below 1. {self._WAY_OUT}",
                load,
            )
