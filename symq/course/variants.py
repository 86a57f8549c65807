"""Choose an exercise's parameters from a seed and a student."""

import contextlib
import functools
import hashlib
import json
import math
from collections.abc import Iterator, Mapping

from symq.course.exercise import Exercise, fault
from symq.course.solving import SolvedExercise, SolvedPart, choose_parameters, meets_conditions, solve
from symq.errors import InputError, SymqError, UnstableError

_MOST_DRAWS = 20_000
_MOST_UNSTABLE = 200
_KEPT = 512


def variant(exercise: Exercise, seed: int, identity: str = "") -> SolvedExercise:
    return next(variants(exercise, seed, identity))


def variants(exercise: Exercise, seed: int, identity: str = "") -> Iterator[SolvedExercise]:
    """Each variant that meets the conditions and is stable, once. It is an error if there is none."""
    stable = unstable = 0
    for parameters in candidates(exercise, seed, identity):
        try:
            found = if_stable(exercise, parameters)
        except InputError as error:
            raise InputError(f"{error}\n  with {spelt(parameters)}" if parameters else str(error)) from error
        if found:
            stable += 1
            yield found
        elif (unstable := unstable + 1) == _MOST_UNSTABLE and not stable:
            break
    if not stable:
        raise no_variant(exercise, unstable)


def no_variant(exercise: Exercise, unstable: int) -> InputError:
    line = exercise.conditions[0].line if exercise.conditions else 1
    if unstable:
        cause = f"The model is unstable in every variant tried ({unstable}). Add choices with a lower load"
        return fault(exercise.path, line, f"{cause}, and a condition that picks them.")
    among = f" among {_MOST_DRAWS:,} tried" if count_choices(exercise) > _MOST_DRAWS else ""
    return fault(exercise.path, line, f"No choice of parameters{among} meets the conditions. Loosen them.")


def count_choices(exercise: Exercise) -> int:
    return math.prod(map(len, exercise.choices.values()))


def candidates(exercise: Exercise, seed: int, identity: str = "") -> Iterator[dict[str, str]]:
    """The choices that meet the conditions, shuffled by a hash: `random` may change with Python's version."""
    count = count_choices(exercise)
    moved: dict[int, int] = {}  # Fisher and Yates's shuffle, without the whole list
    for draw in range(min(count, _MOST_DRAWS)):
        digest = hashlib.sha256(json.dumps([seed, identity, exercise.name, draw]).encode()).digest()
        place = draw + int.from_bytes(digest) % (count - draw)
        index, moved[place] = moved.get(place, place), moved.get(draw, draw)
        parameters = {}
        for name, choices in exercise.choices.items():
            index, position = divmod(index, len(choices))
            parameters[name] = choices[position]
        if meets_conditions(exercise, parameters):
            yield parameters


def if_stable(exercise: Exercise, parameters: Mapping[str, str]) -> SolvedExercise | None:
    """A part whose model is overloaded with the usual numbers too is taken to be about overload."""
    try:
        found = solved(exercise, parameters)
    except InputError as error:
        if isinstance(error.__cause__, UnstableError):
            return None
        raise
    for position, part in enumerate(found.parts):
        if _is_overloaded(part) and not _is_overloaded(solved(exercise, {}).parts[position]):
            return None
    return found


def _is_overloaded(part: SolvedPart) -> bool:
    with contextlib.suppress(SymqError):  # Some models cannot say.
        try:
            if part.model is not None:
                part.model._require_steady_state()
        except UnstableError:
            return True
    return False


def solved(exercise: Exercise, parameters: Mapping[str, str]) -> SolvedExercise:
    """`solve`, once in each process for a variant that many students share."""
    return _solved(exercise, tuple(choose_parameters(exercise, parameters).items()))


@functools.lru_cache(_KEPT)
def _solved(exercise: Exercise, parameters: tuple[tuple[str, str], ...]) -> SolvedExercise:
    return solve(exercise, dict(parameters))


def spelt(parameters: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in parameters.items())
