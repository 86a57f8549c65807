"""Checks on what the plotting functions are given."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symq.errors import InputError, UnsupportedError, unknown_name
from symq.model import Model
from symq.notation import _exact


def require_model(model: object, function: str) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"{function} takes a model, such as symq.queue('M/M/1') or a symq.BirthDeath, "
            f"not the {type(model).__name__} {model!r:.60}."
        )


def stability_function(model: Model) -> Callable[..., Any]:
    """Whether the model is stable at some values. One that needs no steady state always is."""
    return model.lambdify("stability" if "stability" in model._QUANTITIES else model._stability)


def rates_of(model: Model) -> Any:
    """The birth and death rates of a model that has them."""
    rates = getattr(model, "_rates", None)
    if rates is None:
        raise UnsupportedError(f"{model._title} is not a birth-death chain. Try plot_law or plot_measure.")
    return rates


def numbers(value: object, keyword: str) -> NDArray[np.float64]:
    """One number or an array of them, in any form that a parameter may take, as finite floats."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "iuf":
            array = np.reshape([float(_exact(item, keyword)) for item in array.ravel().tolist()], array.shape)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{keyword} = {value!r:.60} cannot be plotted. Give it numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{keyword} has an infinite or NaN value. A plot needs finite numbers.")
    return array.astype(float)


def reopened(model: Model, keywords: Iterable[str]) -> tuple[Model, dict[str, float]]:
    """The model with these parameters free, and the numbers that those of them had been given."""
    wanted = [keyword for keyword in keywords if keyword not in model.parameters]
    if not wanted:
        return model, {}
    general, given = model._general
    for keyword in wanted:
        if keyword not in general.parameters:
            raise InputError(unknown_name("parameter", keyword, general.parameters))
    kept = {keyword: value for keyword, value in given.items() if keyword not in wanted}
    return general.subs(**kept), {keyword: float(given[keyword]) for keyword in wanted}
