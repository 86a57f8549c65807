"""The view of a model's law and its main measures."""

import sympy

from symq.derivation.printing import text
from symq.errors import InputError
from symq.laws.law import CountLaw, TimeLaw
from symq.model import Model
from symq.visuals.inputs import stability_function
from symq.visuals.labels import literal, number
from symq.visuals.law_plot import LawPicture
from symq.visuals.view import View


class LiveView(View):
    """Derives and lambdifies once, so that a frame costs only arithmetic and drawing."""

    def __init__(self, model: Model, law_name: str, title: str) -> None:
        law = getattr(model, law_name) if isinstance(law_name, str) else None
        if not isinstance(law, CountLaw | TimeLaw):
            raise InputError(
                f"{law_name!r:.60} is not the name of a law. Give one such as {model._main_law!r}."
            )
        super().__init__(title, model.parameters)
        self._picture = LawPicture.of(law, lambda part: model.lambdify(f"{law_name}.{part}"))
        self._is_stable = stability_function(model)
        self._measures = {text(model._symbol_of(name)): model.lambdify(name) for name in model._headline}
        condition = model._stability
        unless = "" if condition is sympy.false else f" unless {text(condition)}"
        self._unstable = f"Unstable: there is no steady state{unless}."

    def _draw(self, values: dict[str, float], title: str, numbers: dict[str, str]) -> str:
        stable = self._is_stable(**values)
        numbers.update({name: number(float(measure(**values))) for name, measure in self._measures.items()})
        if not stable:
            return self._unstable
        self._picture.draw(self._ax, *self._picture.sample(values), title=literal(title))
        return ""
