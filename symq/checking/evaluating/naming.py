"""The value of a name: a bound variable, a definition from above, a name of the model, or an unknown."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb, fmpq

from symq.checking.evaluating import values
from symq.checking.evaluating.points import Point
from symq.checking.evaluating.values import ONE, ZERO, Value, middle
from symq.checking.limits import GaveUpError, ImpreciseError, NotWholeError, NoValueError, OutsideError
from symq.checking.meanings.spellings import PROBABILITIES, bare
from symq.checking.meanings.terms import Term
from symq.checking.reading import as_text
from symq.checking.reading.tree import Call, Name, Node
from symq.checking.trees import arguments_of, free_names, head
from symq.derivation.states import Words
from symq.errors import InputError, UnstableError, UnsupportedError

if TYPE_CHECKING:
    from symq.checking.evaluating.evaluator import Evaluator, Local
    from symq.checking.meanings.lexicon import Key, Lexicon
    from symq.checking.setting import Rule

OWN = " own"
_CONSTANTS: dict[str, Callable[[], Value]] = {"e": arb.const_e, "pi": arb.pi, "oo": lambda: math.inf}
_DERIVING = 2000  # the work that solving a model afresh counts for


def value(ev: "Evaluator", node: Name | Call, local: "Local") -> Value:
    if type(node) is Name and not (node.index or node.mark):  # by far the most common, so kept short
        if node.letter in local:
            return local[node.letter]
        if OWN in local and node.letter in local[OWN].parameters:
            return ev.variable(node.letter)
    name, arguments = head(node), [_argument(ev, x, local) for x in arguments_of(node)]
    if not arguments and name.spelling in local:
        return local[name.spelling]
    outer = ev.caller
    ev.caller = outer if OWN in local else node
    try:
        if isinstance(node, Call) and node.primes:
            *rest, last = arguments
            return ev.derivative(lambda x: _applied(ev, name, [*rest, x], local), last, node.primes)
        return _applied(ev, name, arguments, local)
    finally:
        ev.caller = outer


def _argument(ev: "Evaluator", node: Node, local: "Local") -> Value:
    """In p(b, 1), b is part of a state."""
    parts = (local.get(OWN) or ev.setting.lexicon).words
    is_word = parts and isinstance(node, Name) and node.spelling in parts and node.spelling not in local
    return node.spelling if is_word else ev.value(node, local)  # type: ignore[attr-defined]


def _applied(ev: "Evaluator", name: Name, arguments: list[Value], local: "Local") -> Value:
    lexicon: Lexicon = local.get(OWN) or ev.setting.lexicon
    spelling, key = name.spelling, ev.setting.key(name, len(arguments), lexicon)
    places = places_of(ev, name, arguments, key, local)
    may_be_defined = OWN not in local and key in ev.setting.defined
    if may_be_defined and (found := _defined(ev, key, places, local)) is not None:
        return found
    if ev.masses is not None and key[1] and not key[2] and key[0] in PROBABILITIES and OWN not in local:
        return ev.masses.setdefault((key, tuple(places)), ZERO)
    if key in lexicon.terms and (arguments or spelling not in lexicon.parameters):
        for term in lexicon.candidates(key):
            wanted = (
                (x, y) for x, y, is_open in zip(term.places, places, term.open, strict=True) if not is_open
            )
            fits = all(index(ev, x, {OWN: lexicon}) == y for x, y in wanted)
            if fits and (found := of_term(ev, term, places)) is not None:
                return found
        raise OutsideError(f"{as_text(name)} has no meaning")
    if spelling in _CONSTANTS and not arguments and spelling not in lexicon.parameters:
        return _CONSTANTS[spelling]()
    return _unknown(ev, name, key, places)


def index(ev: "Evaluator", node: Node, local: "Local") -> Value:
    """A subscript is a state, if it is written like one."""
    states = (local.get(OWN) or ev.setting.lexicon).states
    if states and isinstance(node, Name) and node.spelling not in local and bare(node.spelling) in states:
        return state_value(states[bare(node.spelling)])
    found = ev.value(node, local)
    return fmpq(values.whole(found)) if isinstance(found, arb) and found.contains_integer() else found


def member(ev: "Evaluator", node: Node, local: "Local") -> Value:
    """A member of a set is told by its text, since the state (0,1) or a-b is no arithmetic."""
    states, text = (local.get(OWN) or ev.setting.lexicon).states, bare(as_text(node))
    label = next((x for x in (text, text.replace(".", ",")) if x in states), None)
    return index(ev, node, local) if label is None else state_value(states[label])


def state_value(state: Any) -> Value:
    return state.words if isinstance(state, Words) else fmpq(int(state))


def places_of(ev: "Evaluator", name: Name, arguments: list[Value], key: "Key", local: "Local") -> list[Value]:
    """The subscripts and the arguments. p(0, 1), p_{0,1} and p_01 may all be one state's probability."""
    _, count, called = key
    states = (local.get(OWN) or ev.setting.lexicon).states
    if arguments and not called:
        label = bare(",".join(map(str, arguments)))
        if (label in states and len(arguments) > 1) or len(arguments) != count:
            return [state_value(states[label])] if label in states else [-ONE]
        return arguments
    if states and count and (written := _as_states(ev, name, count, states, local)):
        return [*written, *arguments]
    if count and count != len(name.index):
        if not (name.label.isdigit() and len(name.label) == count):
            raise OutsideError(f"{name.label} is no state")
        return [*(fmpq(int(digit)) for digit in name.label), *arguments]
    return [*(index(ev, x, local) for x in name.index[:count]), *arguments]


def _as_states(ev: "Evaluator", name: Name, count: int, states: Any, local: "Local") -> list[Value] | None:
    """The subscript's text as one state or two, of which one may be a letter instead."""
    parts = bare(name.label).split(",")
    for cut in [len(parts)] if count == 1 else range(1, len(parts)) if count == 2 else ():
        labels = [",".join(x) for x in (parts[:cut], parts[cut:]) if x]
        known = [x in states and x not in local for x in labels]
        if any(known) and all(is_known or "," not in x for x, is_known in zip(labels, known, strict=True)):
            ends = zip(labels, known, (name.index[0], name.index[-1]), strict=False)
            return [
                state_value(states[x]) if is_known else index(ev, node, local) for x, is_known, node in ends
            ]
    return None


def _unknown(ev: "Evaluator", name: Name, key: "Key", places: list[Value]) -> Value:
    """Nothing is known of it, so any value will do. For a function, any smooth one."""
    count = key[1]
    if any(isinstance(x, fmpq) and x < 0 for x in places[:count]):
        raise OutsideError("a subscript is negative")
    label = f"{name.letter}_{','.join(map(str, places[:count]))}" if count else name.spelling
    label += f"^{name.mark}" * bool(count and name.mark)
    if not key[2]:
        return ev.variable(label)
    x = sum(values.real(x) / (i + 1) for i, x in enumerate(places[count:]))
    a, b, c = (ev.variable(f"{label}(·) {i}") for i in range(3))
    return a * values.exp(-b * x) + c * values.exp(-x * x / 8 - x / 3)


def _defined(ev: "Evaluator", key: "Key", places: list[Value], local: "Local") -> Value | None:
    """By the latest definition that applies. One that is at work on this very name is passed over."""
    slot = (key, tuple(map(values.token, places)))
    if slot in local:
        return local[slot]  # type: ignore[index]
    for rule in ev.setting.rules_for(*slot):
        outer = {x: local[x] for x in rule.uses & local.keys()}
        task = (id(rule), slot, ev.bits, *((x, values.token(y)) for x, y in outer.items()))
        if task in ev.point.memo:
            found, used = ev.point.memo[task]
            ev.used |= used
        elif task[:2] in ev.active:
            continue
        else:
            ev.clock.tick()
            ev.active.add(task[:2])
            before, ev.used = ev.used, {}
            try:
                found = _by_rule(ev, rule, slot, places, outer)
            finally:
                ev.active.remove(task[:2])
                used, ev.used = ev.used, before | ev.used
            ev.point.memo[task] = found, dict(list(used.items())[-64:])
        if found is not None:
            return found
    return None


def _by_rule(ev: "Evaluator", rule: "Rule", slot: Any, places: list[Value], local: "Local") -> Value | None:
    try:
        for position, (pattern, variable, place) in enumerate(
            zip(rule.places, rule.variables, places, strict=True)
        ):
            if variable and variable not in rule.variables[:position]:
                local[variable] = values.subtract(place, ev.value(pattern, {**local, variable: ZERO}))
                if position < slot[0][1] and local[variable] < 0:
                    return None
            if values.sign(
                values.subtract(
                    index(ev, pattern, local) if not variable else ev.value(pattern, local), place
                )
            ):
                return None
        if not all(ev.value(x, local) is True for x in rule.where):
            return None
        if rule.is_solved:
            return ev.value(rule.formula, local)
        at_0, at_1, at_3 = (ev.value(rule.formula, {**local, slot: x * ONE}) for x in (0, 1, 3))
    except OutsideError:
        return None
    if values.sign(values.real(at_3) - 3 * values.real(at_1) + 2 * values.real(at_0)):
        raise GaveUpError("An assumed equation is not linear in the name that it defines.")
    return values.divide(at_0, at_0 - at_1)


def of_term(ev: "Evaluator", term: Term, places: Sequence[Value] = ()) -> Value | None:
    """None where a table has no entry."""
    if term.law and not _is_state(ev, term, places[0]):
        ev.left_the_states = True
        return ZERO
    if places:
        found = _with_gaps_closed(ev, term, list(places))
        if (term.law or term.is_table) and found == 0 and not term.lexicon.states:
            ev.left_the_states = True
        return found
    task = (term, ev.bits)
    if task not in ev.point.memo:
        before, ev.used = ev.used, {}
        try:
            ev.point.memo[task] = _with_gaps_closed(ev, term, []), ev.used
        finally:
            ev.used = before | ev.used
    ev.used |= ev.point.memo[task][1]
    return ev.point.memo[task][0]


def _is_state(ev: "Evaluator", term: Term, x: Value) -> bool:
    if term.is_table:
        return x in term.law.law.states if term.law and isinstance(x, fmpq) and x.q == 1 else False
    try:
        return ev.side(term, fmpq(values.whole(x))) >= 0
    except NotWholeError:
        return False


def _with_gaps_closed(ev: "Evaluator", term: Term, places: list[Value]) -> Value | None:
    """Where the model's formula reads 0/0, as a transform may at s = 0, the name stands for its limit."""
    try:
        return _by_formula(ev, term, places)
    except (NoValueError, ImpreciseError) as error:
        last = places[-1] if places and not term.law else None
        if isinstance(error, OutsideError | NotWholeError) or term in ev.active:
            raise
        rates = [x for x in term.lexicon.parameters if x not in ev.point.domain.whole and x in ev.used]

        def near(h: fmpq) -> Value:
            moved = 1 / h if last == math.inf else last - h if last == 1 else last + h if last == 0 else last
            with ev.at(ev.point.moved({x: ev.point[x] * (1 - h / (i + 1)) for i, x in enumerate(rates)})):
                return _by_formula(ev, term, [*places[:-1], moved] if last is not None else places)

        ev.active.add(term)
        try:
            return ev.limit(near, 3)
        finally:
            ev.active.remove(term)


def _by_formula(ev: "Evaluator", term: Term, places: list[Value]) -> Value | None:
    try:
        if term.is_table:
            ev.clock.tick(20)
            with ev.clock.watching():
                formula = term.formula(tuple(map(in_sympy, places)))
        elif term.is_ready():
            formula = term.formula()
        else:
            with ev.clock.deriving():
                formula = term.formula()
    except UnsupportedError as error:
        return _by_formula(ev, _with_numbers(ev, term, error), places)
    if formula is None:
        return None
    bound = {} if term.is_table else {x: y for x, y in zip(term.open, places, strict=True) if x}
    found = ev.value(formula, {**bound, OWN: term.lexicon})
    if term.is_table and any(isinstance(x, arb) for x in places):
        return found * arb(1, 2.0 ** (-3 * ev.bits // 2))
    return found


def in_sympy(x: Value) -> Any:
    if isinstance(x, str | float):
        return Words(x) if isinstance(x, str) else sympy.oo * values.sign(x)
    return sympy.Rational(int(middle(x).p), int(middle(x).q))


def _with_numbers(ev: "Evaluator", term: Term, error: UnsupportedError) -> Term:
    """The model has no formula in its symbols, so it is solved for this point's sizes, or for all values."""
    lexicon = term.lexicon
    chosen = [x for x in lexicon.parameters if x in lexicon.sizes] or list(lexicon.parameters)
    if not chosen:
        raise GaveUpError(str(error))
    ev.clock.tick(_DERIVING)
    again = None
    try:
        with ev.clock.watching():
            again = term.again(lexicon.at(tuple((x, in_sympy(ev.variable(x))) for x in chosen)))
            if again and not again.is_table:
                again.formula()
    except (InputError, UnstableError) as refusal:
        raise OutsideError(str(refusal)) from None
    except UnsupportedError:
        if not again:
            raise GaveUpError(str(error)) from None
    if again is None:
        raise GaveUpError(str(error))
    return again


def mover(ev: "Evaluator", body: Node, variable: Name, local: "Local") -> Callable[[Value], Point]:
    """The point at which the variable has another value. Changing ρ means changing the arrival rate."""
    lexicon, name, point = local.get(OWN) or ev.setting.lexicon, variable.spelling, ev.point
    names = (x for x in free_names(body) if x != variable)
    known = (ev.setting.key(head(x), len(arguments_of(x)), lexicon) for x in names)
    follow = [x for x in known if x in lexicon.terms and x[0] not in lexicon.fixed]
    if not (follow or ev.setting.rules or name in lexicon.parameters) or (OWN in local and name in local):
        return lambda _: point
    if (name, 0, 0) not in lexicon.terms:
        return lambda x: point.moved({name: x})
    if not follow or name in lexicon.letters:
        return lambda _: point
    if name == "rho" and "lambda" in lexicon.parameters:
        rate = ev.variable("lambda") / ev.value(variable, {OWN: lexicon})
        return lambda x: point.moved({"lambda": rate * x})
    raise GaveUpError(f"In this model {as_text(variable)} is no open parameter, so it cannot vary.")
