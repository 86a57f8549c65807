"""A network's result as a NumPy function."""

from typing import Any

import sympy
from sympy import Basic, Expr

from symq.errors import InputError, UnstableError, UnsupportedError
from symq.model.functions import ModelFunction

_NO_NUMBERS = {"flows", "visits", "bottleneck", "rough_cut", "share_servers", "mva"}


class NetworkFunction(ModelFunction):
    """Where no formula serves, as for a symbolic N and many stations, each point gets its own network."""

    _model: Any

    def _derive(self, quantity: str | Basic, name: str | None) -> tuple[Basic, list[Basic]]:
        model = self._model
        if name in _NO_NUMBERS:
            raise InputError(f"{name} is not one number. Lambdify one such as 'stations[0].lam_eff'.")
        plan = model._plan
        # A formula in N for several servers is long, and holds only from N = c on.
        by_points = (
            plan.population is not None and not plan.population.is_number and {*plan.servers} - {1, sympy.oo}
        )
        try:
            if by_points and isinstance(quantity, str) and "_throughput" not in quantity:
                raise UnsupportedError
            if name != quantity or name not in model._QUANTITIES or name == "pmf" or model._parameters:
                formula, conditions = super()._derive(quantity, name)
                # A loop that is taken for certain overloads its station, so p = 1 is no error.
                weak = {sympy.Lt(*x.args, evaluate=False): x for x in plan.conditions}
                return formula, [weak.get(x, x) for x in conditions]
            return model._value(name), []
        except UnstableError:
            return sympy.nan, []
        except UnsupportedError:
            if not model._parameters:
                raise
        self._needed_first = frozenset(model._parameters.values())
        return sympy.nan, []

    def _rerouted(self, values: tuple[tuple[str, Expr], ...], condition: Basic | None) -> ModelFunction:
        point = dict(values)
        return NetworkFunction(self._model.subs(**point), self._for_point(point, condition))
