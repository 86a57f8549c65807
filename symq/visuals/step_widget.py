"""The widget that `step_through` returns."""

from typing import Any

import ipywidgets
import traitlets

from symq.derivation import Derivation
from symq.derivation.prose import as_markdown


class StepThrough(ipywidgets.VBox):
    shown = traitlets.Int(1)

    def __init__(self, derivation: Derivation) -> None:
        self._derivation, self._count = derivation, len(derivation.steps)
        self._page, self._progress = ipywidgets.Output(), ipywidgets.Label()
        self._back = self._button("Back", -1)
        self._next = self._button("Next step", 1, button_style="primary")
        self._all = self._button("Show all", self._count)
        super().__init__([self._page, ipywidgets.HBox([self._back, self._next, self._all, self._progress])])
        self._show()

    def _button(self, label: str, move: int, **look: str) -> ipywidgets.Button:
        button = ipywidgets.Button(description=label, **look)
        button.on_click(lambda _: setattr(self, "shown", self.shown + move))
        return button

    @traitlets.validate("shown")
    def _within_the_steps(self, proposal: Any) -> int:
        return min(max(proposal["value"], 0), self._count)

    @traitlets.observe("shown")
    def _show(self, _change: object = None) -> None:
        steps = self._derivation.steps
        if self.shown == self._count:
            page = self._derivation.to_markdown()
        else:
            so_far = Derivation(self._derivation.title, steps[: self.shown]).to_markdown()
            page = f"{so_far}\n\n> **Your turn.** {as_markdown(steps[self.shown].reason)}"
        # Set as data, since `display` inside a button's handler can land under another cell.
        self._page.outputs = (
            {"output_type": "display_data", "data": {"text/markdown": page}, "metadata": {}},
        )
        self._progress.value = f"{self.shown} of {self._count} steps"
        self._back.disabled = self.shown == 0
        self._next.disabled = self._all.disabled = self.shown == self._count

    def __repr__(self) -> str:
        return f"<{self.shown} of {self._count} steps>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        whole = {"text/plain": repr(self), "text/markdown": self._derivation.to_markdown()}
        return {**super()._repr_mimebundle_(**options), **whole}
