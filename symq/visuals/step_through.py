"""A derivation that is revealed a step at a time."""

from typing import TYPE_CHECKING

from symq.derivation import Derivation
from symq.errors import InputError

if TYPE_CHECKING:
    from symq.visuals.step_widget import StepThrough


def step_through(derivation: Derivation) -> "StepThrough":
    """A widget that gives each step's reason first, so that the reader can try its line before seeing it.

    Its `shown` is the number of steps revealed. A page that cannot run widgets shows them all.

    >>> import symq
    >>> steps = symq.step_through(symq.queue("M/M/1").derive("L"))
    >>> steps.shown
    1
    """
    from symq.visuals.step_widget import StepThrough

    if not isinstance(derivation, Derivation):
        raise InputError(
            f'step_through takes a derivation, such as q.derive("L"), not the {type(derivation).__name__} '
            f"{derivation!r:.60}."
        )
    return StepThrough(derivation)
