"""The front of the answer box, which loads ipywidgets only when one is made."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symq.visuals.answer_widget import AnswerBox


def answer_box(expected: Any, model: Any = None) -> "AnswerBox":
    """A widget for one answer, which `symq.check` compares with `expected`. It never shows that value."""
    from symq.visuals.answer_widget import AnswerBox

    return AnswerBox(expected, model)
