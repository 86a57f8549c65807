"""A queue that no method solves. It can still be approximated and simulated."""

from typing import NoReturn

import sympy

from symq.errors import UnsupportedError
from symq.queues import families
from symq.queues.with_laws import QueueWithLaws

# With these, the load alone does not say whether there is a steady state.
_UNSETTLED = {"population", "join", "renege", "retrial", "endless", "batch_service"}


class UnsolvedQueue(QueueWithLaws):
    """A queue that symq can simulate, but not solve."""

    _headline = ()

    def _provides(self, name: str) -> bool:
        features = families.features_of(self._description)
        if features & _UNSETTLED:
            return False
        return name in (
            "rho",
            "stability",
            *("lam_eff", "p_block", "utilization") * ("capacity" not in features),
        )

    def _require_steady_state(self) -> None:
        if self._provides("stability"):
            super()._require_steady_state()

    @property
    def _stability(self) -> sympy.Basic:
        return self.stability if self._provides("stability") else sympy.true

    def _no_method(self, what: str) -> NoReturn:
        others = {*_UNSETTLED, "capacity", "batch_arrival", self._description.discipline}
        plain = not families.features_of(self._description) & others
        approximate = " For approximate means, use its approximation('allen-cunneen')." * plain
        raise UnsupportedError(
            f"There is no exact method here for {what} of {self._title}. {families.SOLVED} "
            f"With full laws and numbers, try symq.simulate(queue).{approximate}"
        )
