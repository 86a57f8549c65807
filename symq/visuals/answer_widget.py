"""A box that shows how an answer is read while it is typed, and checks it on request."""

from html import escape
from typing import Any

import ipywidgets

from symq.checking import check
from symq.checking.verdict import Verdict

_ONLY_READING = 0.001  # seconds: too few to judge in


class AnswerBox(ipywidgets.VBox):
    """`field` is the text box, and `verdict` that on its text, or None until it is checked."""

    def __init__(self, expected: Any, model: Any) -> None:
        self._expected, self._model = expected, model
        self.verdict: Verdict | None = None
        self.field = ipywidgets.Text(
            description="Answer", placeholder="text, symbols or LaTeX", layout={"width": "36em"}
        )
        self._button = ipywidgets.Button(description="Check", layout={"width": "7em"})
        self._reading = ipywidgets.HTMLMath(layout={"min_height": "4em"})
        # Messages quote what was typed, which must not reach MathJax.
        self._message = ipywidgets.HTML()
        super().__init__([ipywidgets.HBox([self.field, self._button]), self._reading, self._message])
        self.field.observe(lambda _: self._show(), "value")
        self.field.on_msg(lambda *_: self._check())  # Enter
        self._button.on_click(lambda _: self._check())
        self._show()

    def _show(self, verdict: Verdict | None = None) -> None:
        self.verdict, typed = verdict, self.field.value
        read = verdict or check(typed, self._expected, self._model, seconds=_ONLY_READING, reveal=False)
        self._reading.value = rf"Read as: \(\displaystyle {escape(read.typeset)}\)" if read.typeset else ""
        words = read.to_text().partition("\nRead as")[0] if verdict or (typed and not read.typeset) else ""
        self._message.value = f'<div role="status" style="line-height: 1.5">{escape(words)}</div>'

    def _check(self) -> None:
        self._show(check(self.field.value, self._expected, self._model, reveal=False))

    def __repr__(self) -> str:
        return "An answer box. Run this cell in JupyterLab to type in it."
