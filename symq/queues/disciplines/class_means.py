"""The mean times of each class of priority, the conservation law, and the best order."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Basic, Expr, S

from symq.algebra.scope import Scope
from symq.derivation.board import Board, Letters
from symq.derivation.names import Mean, Name
from symq.derivation.printing import text
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.laws.given import Exponential
from symq.model.glossary import Entry, Meaning
from symq.queues.disciplines.tagged import TRIANGLES, growing, overtaken, work_found
from symq.queues.names import LQ, WQ, L, W

_LETTERS = {"rho": "rho_", "sigma": "sigma_", "R": "R_", "V": "V_", "L": "L_", "W": "W_"}
_LETTERS |= {"Lq": "L_q", "Wq": "W_q", "rate": "lambda_", "served": "gamma_"}


class ClassMeans:
    """Each method finds its quantity for class k, counted from 1, or with k = 0 for all together."""

    def __init__(self, classes: Sequence[tuple[Expr, Any]], preemptive: bool, scope: Scope) -> None:
        self.classes, self.preemptive = dict(enumerate(classes, 1)), preemptive
        self.board, self.last = Board(scope, Letters(scope.taken), {}), len(classes)
        self.of = functools.cache(lambda quantity, k: getattr(self, quantity)(k))

    def step(self, name: str, k: Any) -> Step:
        return self.of(name, int(k or 0))

    def name(self, quantity: str, k: int) -> Expr:
        if quantity in ("mean", "square"):
            return Mean(Name(f"S_{k}") ** (1 + (quantity == "square")))
        letter = f"{_LETTERS[quantity]}{k}" if k else _LETTERS[quantity].rstrip("_")
        if quantity == "rate" and k and self.classes[k][0].is_Symbol:
            return self.classes[k][0]
        return Name(self.board.scope.letter(letter, quantity[0].upper() + f"_c{k}"))

    def line(self, reason: str, name: Expr, *forms: Expr, **keywords: Any) -> Step:
        """A result that needs whichever quantities its forms name."""
        needs = [*self.needed(*forms), *keywords.pop("needs", ())]
        return growing(self.board, reason, name, *forms, needs=needs, **keywords)

    def needed(self, *forms: Expr) -> list[Step]:
        used = set().union(*(form.atoms(Name, Mean) for form in forms))
        return [self.of(*key) for name, key in self.names.items() if name in used]

    @functools.cached_property
    def names(self) -> dict[Expr, tuple[str, int]]:
        keys = [(x, k) for k in self.classes for x in ("rate", "mean", "square", *_LETTERS)]
        keys += [(x, 0) for x in ("rate", "rho", "R", "V", "L", "Lq")]
        return {self.name(*key): key for key in keys}

    def glossary(self) -> list[Entry]:
        found = {x: key for x, key in self.names.items() if x.has(Name)}
        return [Meaning(x, functools.partial(self.value, *key)) for x, key in found.items()]

    def value(self, quantity: str, k: int) -> Expr:
        return self.of(quantity, k).closed

    def each(self, *quantities: str, until: int = 0) -> Expr:
        """The sum over the classes of a product of their quantities."""
        return sympy.Add(
            *(sympy.Mul(*(self.term(x, k) for x in quantities)) for k in range(1, (until or self.last) + 1))
        )

    def term(self, quantity: str, k: int) -> Expr:
        """The quantity's name, or the symbol that it is if that reads the same."""
        name = self.name(quantity, k)
        is_given = quantity in ("mean", "square") and text(self.value(quantity, k)) == text(name)
        return self.value(quantity, k) if is_given else name

    def rate(self, k: int) -> Step:
        if not k:
            return self.line("Add the classes' arrival rates.", self.name("rate", 0), self.each("rate"))
        return self.board.result(f"Class {k} arrives at this rate.", self.name("rate", k), self.classes[k][0])

    def mean(self, k: int) -> Step:
        law = self.classes[k][1]
        return self.stated(say("Class {} has the service {}.", str(k), law._name_text), "mean", k, law.mean)

    def square(self, k: int) -> Step:
        law = self.classes[k][1]
        reason = say("Take the second moment of class {}'s service, {}.", str(k), law._name_text)
        return self.stated(reason, "square", k, law.moment(2))

    def stated(self, reason: str, quantity: str, k: int, value: Expr) -> Step:
        conditions = self.classes[k][1]._conditions
        return self.board.statement(
            reason, self.name(quantity, k), value, conditions=conditions, closed=value
        )

    def rho(self, k: int) -> Step:
        if not k:
            return self.line("Add the classes' loads.", self.name("rho", 0), self.each("rho"))
        return self.line(
            f"Name the load of class {k}.", self.name("rho", k), self.term("rate", k) * self.term("mean", k)
        )

    def sigma(self, k: int) -> Step:
        if k == 1:
            return self.of("rho", 1)
        return self.line(f"Add the loads of {_up_to(k)}.", self.name("sigma", k), self.each("rho", until=k))

    def load(self, k: int) -> Any:
        """Of class k and all above it."""
        return self.of("sigma", k) if 0 < k < self.last else self.of("rho", 0 if self.last > 1 else 1)

    def stable(self, k: int) -> list[Basic]:
        load = self.load(k).closed
        return [sympy.Lt(load, 1, evaluate=False)] if load.free_symbols else []

    def stability(self, k: int) -> Step:
        load = self.load(k)
        closed = sympy.Lt(load.closed, 1) if not self.is_overloaded(k) else sympy.false
        reason = (
            "There is a steady state exactly when the work that is at least as urgent leaves time to spare."
        )
        relation = (sympy.Ge if closed is sympy.false else sympy.Lt)(load.sides[0], 1, evaluate=False)
        return self.board.statement(reason, relation, needs=[load], closed=closed)

    def is_overloaded(self, k: int) -> bool:
        return self.board.scope.is_nonnegative(self.load(k).closed - 1)

    def served(self, k: int) -> Step:
        spare = sympy.Max(0, 1 - self.load(k - 1).sides[0]) if k > 1 else S.One
        reason = (
            f"The server is overloaded, so class {k} is served at most in the time that those above it leave."
        )
        rate = sympy.Min(self.term("rate", k), spare / self.term("mean", k), evaluate=False)
        return self.line(reason, self.name("served", k), rate)

    def R(self, k: int) -> Step:
        """With k, only the services of class k and above."""
        overloaded, total = not k and self.is_overloaded(0), S.Zero
        for i in range(1, (k or self.last) + 1):
            is_cut = overloaded and not self.board.scope.is_nonnegative(1 - self.load(i).closed)
            rate = "served" if is_cut else "rate"
            total += self.term(rate, i) * self.term("square", i) if self.value(rate, i) != 0 else 0
        reason = f"Class {k} interrupts those below it, so count only {_up_to(k)}. " * (0 < k < self.last)
        conditions = [] if overloaded else self.stable(k)
        return self.line(reason + TRIANGLES, self.name("R", k), total / 2, conditions=conditions)

    def V(self, k: int) -> Step:
        residual = self.of("R", k if self.preemptive else 0)
        whose = _up_to(k) if k else "all the classes"
        return work_found(self.board, self.name("V", k), whose, residual, self.load(k), self.stable(k))

    def delayed(self, quantity: str, k: int, own: Expr, words: str) -> Step:
        ahead = [self.load(k - 1)] if k > 1 else []
        load = ahead[0].sides[0] if ahead else S.Zero
        return overtaken(self.board, self.name(quantity, k), own, words, load, [*self.needed(own), *ahead])

    def Wq(self, k: int) -> Step:
        if not k:
            return self.line("Apply Little's law to all who wait.", WQ, LQ / self.name("rate", 0))
        if self.preemptive:
            reason = "The wait is the time in the system less the customer's own service."
            return self.line(reason, self.name("Wq", k), self.name("W", k) - self.term("mean", k))
        return self.delayed("Wq", k, self.name("V", k), f"A customer of class {k} waits for that work.")

    def W(self, k: int) -> Step:
        if not k:
            return self.line("Apply Little's law to the whole system.", W, L / self.name("rate", 0))
        if self.preemptive:
            words = f"A customer of class {k} stays for that work and for its own service."
            return self.delayed("W", k, self.name("V", k) + self.term("mean", k), words)
        return self.line("Add its own service.", self.name("W", k), self.name("Wq", k) + self.term("mean", k))

    def little(self, number: str, time: str, k: int) -> Step:
        if not k:
            return self.line(
                "Apply Little's law to each class, and add.", self.name(number, 0), self.each("rate", time)
            )
        return self.line(
            f"Apply Little's law to class {k}.",
            self.name(number, k),
            self.term("rate", k) * self.name(time, k),
        )

    L = functools.partialmethod(little, "L", "W")
    Lq = functools.partialmethod(little, "Lq", "Wq")

    def conservation(self, _: int) -> Step:
        if (
            self.preemptive
            and self.last > 1
            and not all(isinstance(x, Exponential) for _, x in self.classes.values())
        ):
            raise UnsupportedError(
                "With preemption, the conservation law and the best order need exponential services, since "
                "an interrupted job has less left to do. Use NP, or compare the orders one by one."
            )
        work, residual, waiting = self.of("V", 0), self.of("R", 0), self.each("rho", "Wq")
        reason = (
            "In any order, the work is what is left of the service in progress and a mean service for each "
            "who waits. By Little's law, a class's waiting work is its load times its wait."
        )
        loads = [self.of("rho", k) for k in self.classes]
        parts = self.board.statement(reason, work.sides[0], residual.sides[0] + waiting, needs=[*loads, work])
        reason = "So this sum is the same in every order: what one class gains, the others lose."
        return self.line(reason, waiting, self.load(0).sides[0] * work.sides[0], needs=[parts])

    def best_order(self, costs: Sequence[Expr]) -> Step:
        def index(k: int) -> Expr:
            return costs[k - 1] / self.term("mean", k)

        def falling(one: int, other: int) -> int:
            low, high = (costs[k - 1] / self.value("mean", k) for k in (other, one))
            if (first := self.board.scope.at_most(low, high)) is None and not self.board.scope.at_most(
                high, low
            ):
                raise InputError(
                    f"The best order depends on whether {text(high)} or {text(low)} is the larger. Give "
                    "values."
                )
            return -1 if first and not self.board.scope.at_most(high, low) else int(not first)

        law, order = self.of("conservation", 0), sorted(self.classes, key=functools.cmp_to_key(falling))
        cost = sympy.Add(*(costs[k - 1] * self.name("Lq", k) for k in self.classes))
        weighted = sympy.Add(*(index(k) * self.name("rho", k) * self.name("Wq", k) for k in self.classes))
        reason = (
            "The numbers in service do not depend on the order, so only the cost of waiting counts. By "
            "Little's law it is that sum again, with a weight on each term: the class's cost over its mean "
            "service."
        )
        step = self.board.statement(reason, cost, weighted, needs=[law])
        swap = (
            "Swap two neighbours in the order. No other class's wait changes, so the term of the one that "
            "moves up falls by just as much as the other's rises. That pays if it has the larger weight. "
        )
        for one, other in itertools.pairwise(order):
            reason, swap = f"{swap}So class {one} goes before class {other}.", ""
            step = self.board.statement(
                reason, sympy.Ge(index(one), index(other), evaluate=False), needs=[step]
            )
        return Step(step.reason, (step.equation,), needs=step.needs, closed=tuple(k - 1 for k in order))


def _up_to(k: int) -> str:
    return "class 1" if k == 1 else f"the classes 1 {'and' if k == 2 else 'to'} {k}"
