"""Where and when: the start, the target and the time that a question names, checked."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.chains.finite.reading import exact_entry
from symq.chains.finite.transitions import Transitions
from symq.chains.starting_law import starting_law
from symq.derivation.prose import listed, say
from symq.errors import InputError, UnsupportedError
from symq.laws.states import StateLaw
from symq.notation import _exact

Weights = dict[int, Expr]
_MOST_NAMED = 6


def read_start(chain: Transitions, start: Any) -> Weights:
    """The probability of each state that the chain may start in."""
    if isinstance(start, StateLaw):
        start = dict(zip(start.states, start.vector, strict=True))
    if start is None and not chain.is_state(None):
        raise InputError(f"Say where the chain starts, as in start={chain.states[0]!r:.60}.")
    if not isinstance(start, Mapping):
        if isinstance(start, list) or (hasattr(start, "shape") and start.shape):
            raise InputError(f"start must be a state or a dict {{state: probability}}, not {start!r:.60}.")
        return {chain.position(start): sympy.S.One}
    own, weights = {symbol.name: symbol for symbol in chain.symbols}, {}
    for state, given in start.items():
        weight = exact_entry(given, f"The probability of starting in {state!r:.60}")
        weights[state] = weight.xreplace({x: own.setdefault(x.name, x) for x in weight.free_symbols})
    positions = {state: chain.position(state) for state in start}
    if chain.floating and symbols_in(weights):
        raise UnsupportedError("A chain in floating point takes no symbols. Give its entries as lists.")
    law = starting_law(weights, start)
    return {positions[x]: law[x] for x in sorted(law, key=positions.__getitem__) if law[x] != 0}


def read_target(chain: Transitions, target: Any) -> list[int]:
    """One state, or any collection of them."""
    is_group = isinstance(target, Collection) and not isinstance(target, str | bytes)
    if chain.is_state(target) or not is_group:
        return [chain.position(target)]
    if not len(target):
        raise InputError("The target is empty. Give a state, or a list of states.")
    if isinstance(target, tuple) and not all(map(chain.is_state, target)):
        return [chain.position(target)]  # more likely a misspelt state than a group
    return sorted(set(map(chain.position, target)))


def read_time(chain: Transitions, time: Any, name: str = "The time", whole: bool = False) -> Expr:
    value = _exact(time, name)
    whole = whole or chain.discrete
    for symbol in (x for x in value.free_symbols if x.name in chain.scope.taken):
        raise InputError(
            f"{symbol} is a parameter of the chain, so it cannot also be the time. Use another symbol."
        )
    if value is not sympy.oo and (
        value.is_extended_real is False
        or Scope().is_positive(-value)
        or (whole and value.is_integer is False)
    ):
        kind = "a whole number of steps that is" if whole else "real and"
        raise InputError(f"{name} is {value}, but it must be {kind} not negative.")
    if chain.floating and value.free_symbols:
        raise UnsupportedError(
            f"A chain in floating point has no formula in {value}. Give a number, or give its entries "
            "as lists, which keeps them exact."
        )
    return value


def symbols_in(weights: Weights) -> set[sympy.Symbol]:
    return set().union(*(weight.free_symbols for weight in weights.values()))


def described(chain: Transitions, start: Weights) -> str:
    """Such as "from up", for a title."""
    if len(start) == 1:
        return say("from {}", chain.label(next(iter(start))))
    if len(start) > _MOST_NAMED:
        return "from the given law"
    return say(
        "from {}", listed([say("{} with probability {}", chain.label(i), x) for i, x in start.items()])
    )


def open_symbols(chain: Transitions, arguments: Iterable[Any]) -> set[sympy.Symbol]:
    """The symbols in a question's time and start, other than the chain's own."""
    parts = (x for given in arguments for x in (given.values() if isinstance(given, Mapping) else [given]))
    symbols = (
        x for part in parts if isinstance(part, Expr) and not chain.is_state(part) for x in part.free_symbols
    )
    return {symbol for symbol in symbols if symbol.name not in chain.scope.taken}


def with_values(argument: Any, values: Mapping[sympy.Symbol, Expr]) -> Any:
    """A question's time or start with values for its symbols."""
    if isinstance(argument, StateLaw):
        argument = dict(zip(argument.states, argument.vector, strict=True))
    if isinstance(argument, Mapping):
        return {state: with_values(weight, values) for state, weight in argument.items()}
    return substitute(argument, values) if isinstance(argument, Expr) else argument
