"""Pickle steps as they are written. SymPy's own way works out each sum and product when it loads."""

import io
import pickle
from typing import Any

import sympy
from sympy.core.function import Application
from sympy.core.relational import Relational

_EVALUATING = (sympy.Add, sympy.Mul, sympy.Pow, Application, Relational)


class KeptAsWritten:
    """A record whose expressions come back from a pickle in the form that they had."""

    def __reduce__(self) -> tuple[Any, ...]:
        stream = io.BytesIO()
        _Pickler(stream).dump(self)
        return pickle.loads, (stream.getvalue(),)


class _Pickler(pickle.Pickler):
    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, KeptAsWritten):
            return object.__new__, (type(part),), vars(part)
        if isinstance(part, _EVALUATING):
            return _unevaluated, (type(part), part.args)
        return NotImplemented


def _unevaluated(kind: Any, arguments: tuple[sympy.Basic, ...]) -> sympy.Basic:
    # The constructors of sums and products sort their arguments, even when they do not evaluate.
    if issubclass(kind, sympy.Add | sympy.Mul):
        return kind._from_args(arguments)
    return kind(*arguments, evaluate=False)
