"""The names that all queues have beyond the standard ones, and those of the birth-death queues."""

from typing import TYPE_CHECKING, Any

import sympy

from symq.chains.birth_death import BirthDeathModel
from symq.derivation.board import Letters
from symq.derivation.names import Call, Chance, Mean, Name, subscripted
from symq.laws.given.abstract import TRANSFORMS
from symq.laws.given.glossary import of_law
from symq.laws.law import CountLaw
from symq.model.glossary import Entry, Meaning, Table, Variable, defined
from symq.queues.disciplines.reading import ClassMoment

if TYPE_CHECKING:
    from symq.queues.base import Queue


def provides(queue: Any, name: str) -> bool:
    return not hasattr(queue, "_routes") or queue._provides(name)


def laws_of(queue: "Queue") -> list[tuple[str, Any]]:
    """The laws that it was given, each with the letter of its variable."""
    description = queue._description
    return [(description.scope.letter(TRANSFORMS[x].variable), law) for x, law in description.laws.items()]


def shared(queue: "Queue") -> list[Entry]:
    description = queue._description
    given = getattr(queue._workings(), "given", {})
    entries = [entry for working in given.values() for entry in of_law(working)]
    entries += [_variable(name, law) for name, law in laws_of(queue)]
    values = {
        "lambda": description.lam,
        "mu": description.mu,
        "a": description.lam / description.mu,
        "c": description.servers,
        "K": description.capacity,
        "N": description.capacity if description.population is sympy.oo else description.population,
        "rho_e": Name("lambda_eff") / (description.servers * description.mu),
        "c_s": sympy.sqrt(Mean(Name("S") ** 2) / Mean(Name("S")) ** 2 - 1),
        "sigma_S": sympy.sqrt(Mean(Name("S") ** 2) - Mean(Name("S")) ** 2),
    }
    values |= {"c_S": values["c_s"], "C_S": values["c_s"], "sigma_s": values["sigma_S"]}
    if "s" not in description.kendall.letters:  # in M/M/s it is C_n at n = s
        values["C_s"] = values["c_s"]
    if description.kendall.arrival.kind == "M" != description.kendall.service.kind:
        values["sigma"] = values["sigma_S"]  # with other arrivals, σ is a root
    entries += defined({x: y for x, y in values.items() if y is not sympy.oo and str(y) != x})
    n = description.state
    entries.append(Meaning(subscripted("pi^hat")[n], lambda: Chance(Name("N_a"), "=", n)))
    entries.append(Variable("T_c", lambda: queue.busy_cycle, "f_c", "T_c^*"))
    # These two are known even where the whole law is not.
    if not queue._provides("in_system"):
        entries.append(Meaning(subscripted("p")[0], lambda: queue.p0))
    if not queue._provides("waiting"):
        entries.append(Meaning(Chance(Name("T_q"), "=", sympy.S.Zero), lambda: 1 - queue.p_wait))
    of_classes = (x for x in queue.parameters.values() if isinstance(x, ClassMoment))
    entries += [Meaning.at_hand(x.written, x) for x in of_classes]
    return entries + (birth_death(queue) if isinstance(queue, BirthDeathModel) else [])


def _variable(name: str, law: Any) -> Variable:
    return Variable(name, lambda: law, f"f_{name}", "B^*" if name == "S" else f"{name}^*")


def in_a_service(queue: "Queue") -> list[Entry]:
    """Textbooks write α_n, a_n and A(z) for the arrivals during a service, where symq has other letters."""
    letters = (("alpha", "A"), ("a", "P_A"), ("k", "K"))
    return [Variable("A_S", lambda: queue.arrivals_in_service, *pair) for pair in letters]


def birth_death(queue: Any) -> list[Entry]:
    work, scope = queue._workings, queue._description.scope
    letter, letters = scope.letter, Letters(scope.taken, queue._description.state)
    t, s, n = letters.time, letters.laplace, letters.state
    state, offered = letter("N", "X", "Y"), letter("V", "Y")
    entrants = InnerLaw(queue, "found_on_entry")
    return [
        Variable(f"{state}_e", lambda: entrants, letter("q", "v"), letter("Q")),
        Meaning(subscripted("C")[n], lambda: work().p[n] / work().p[0]),  # some texts' name for the product
        Meaning(Name("lambda_all"), lambda: work().offered_rate.closed),
        Meaning(Name("lambda_served"), lambda: work().queue.mu * (Name("L") - Name("L_q"))),
        Meaning(
            Call(Name(letter("g", "h")), t),
            lambda: Chance(Name(letter("T", "R")), ">", t) - Chance(Name("T_q"), ">", t),
        ),
        Meaning(Call(Name(f"f_{offered}"), t), lambda: work().offered_wait.density),
        Meaning(Chance(Name(offered), ">", t), lambda: work().offered_wait.tail),
        Table(Call(Name("xi"), n, s), lambda state, x: work().periods.descent(state).xreplace({s: x})),
    ]


class InnerLaw(CountLaw):
    """A law that the workings have and the queue does not offer."""

    def __init__(self, queue: Any, name: str) -> None:
        self._model, self._name, self._title = queue, name, name
