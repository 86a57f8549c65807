"""A user's jumps and boundary, checked."""

import math
from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.scope import Scope
from symq.chains.jumps.walk import Walk
from symq.errors import InputError, UnsupportedError
from symq.laws.given import General, GivenLaw
from symq.laws.given.abstract import Abstract
from symq.notation import _exact, n

Rules = dict[int | None, dict[Any, Expr]]
"""The moves of each boundary state, and under None those of all others. A size may be a law."""
_LONGEST = 200


def read(jumps: Any, boundary: Any) -> Rules:
    if not isinstance(boundary, Mapping):
        raise InputError(
            f"boundary is a dict such as {{0: {{1: 2}}}}, with moves for states, not {boundary!r:.60}."
        )
    rules: Rules = {None: _moves(jumps, "jumps")}
    for key, moves in boundary.items():
        state = _exact(key, "A state in boundary")
        if not (state.is_Integer and 0 <= state <= _LONGEST):
            raise InputError(f"boundary has the state {state}. Give whole numbers from 0 to {_LONGEST}.")
        rules[int(state)] = own = _moves(moves, f"boundary[{state}]")
        for size in (x for x in own if isinstance(x, Expr) and (state + x).is_negative):
            raise InputError(f"boundary[{state}] has the jump {size}, which would end below 0. Shorten it.")
    if len({size for moves in rules.values() for size in moves if isinstance(size, GivenLaw)}) > 1:
        raise UnsupportedError("The jumps have more than one law. Join the laws with symq.Mixture.")
    return rules


def check(walk: Walk) -> None:
    """Refuse the walks that the method does not fit."""
    sizes = [x for moves in (walk.jumps, *walk.boundary.values()) for x in moves if not walk.is_random(x)]
    if not walk.rises:
        raise InputError("jumps has no upward jump, so only finitely many states matter. Use symq.CTMC.")
    if not walk.falls:
        raise InputError("jumps has no downward jump, so there is no steady state. Add one, such as -1: mu.")
    if symbolic := [x for x in sizes if not x.is_number]:
        if walk.boundary or walk.law or len(sizes) > 2 or len(symbolic) > 1 or not {1, -1} & {*sizes}:
            raise UnsupportedError(
                f"The size {symbolic[0]} can stay a symbol only beside a single jump of 1 the other way, "
                "and with no boundary. Give it a value."
            )
        return
    if not walk.law and (step := math.gcd(*map(int, walk.jumps))) > 1:
        raise UnsupportedError(f"Every jump is a multiple of {step}. Count the state in units of {step}.")
    trapped = set(range(walk.edge))
    while free := {x for x in trapped if any(x + size not in trapped for size in walk.moves(x))}:
        trapped -= free
    if trapped:
        raise InputError(
            f"From state {min(trapped)} the process can never go above state {max(trapped)}. "
            "For finitely many states, use symq.CTMC."
        )


def _moves(given: Any, name: str) -> dict[Any, Expr]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} is a dict {{size: rate}}, such as {{1: lam, -2: mu}}, not {given!r:.60}.")
    moves: dict[Any, Expr] = {}
    for key, value in given.items():
        size, rate = _size(key, name), _exact(value, f"A rate in {name}")
        if any(x.name == n.name for x in rate.free_symbols):
            raise InputError(
                f"The rate {rate} in {name} depends on the state. List the states that differ in boundary=, "
                "or use symq.BirthDeath."
            )
        if rate.has(sympy.oo, -sympy.oo, sympy.I) or Scope().is_positive(-rate):
            raise InputError(f"{name} has the rate {rate}, but a rate must be finite and cannot be negative.")
        moves[size] = moves.get(size, 0) + rate
    return moves


def _size(key: Any, name: str) -> Any:
    if isinstance(key, General) and key._is_abstract:
        return Abstract("batch")
    if isinstance(key, GivenLaw):
        if not key._is_whole:
            raise InputError(f"{name} has the law {key._name_text}, but a jump is a whole number.")
        return key
    size = _exact(key, f"A size in {name}")
    length = -size if size.could_extract_minus_sign() else size
    if not ((length.is_Symbol and length.name != n.name) or (length.is_Integer and 0 < length <= _LONGEST)):
        raise InputError(
            f"{name} has the size {size}. A size is a whole number from -{_LONGEST} to {_LONGEST} but not 0, "
            "a symbol, or a law such as symq.Geometric(p)."
        )
    return size
