"""Every widget of the course, at the ends of each control."""

import re

import pytest

from symq.course import widgets
from symq.model import Model


def ends(control):
    return control.options if hasattr(control, "options") else (control.min, control.max)


def assert_valid_or_explained(panel):
    frame = panel._frame
    assert re.match(r"[A-Z][\w ]+: \w", frame.warning) or not frame.warning
    assert frame.warning or (frame.numbers and not {"undefined", "∞"} & {*frame.numbers.values()})
    for ax in panel._view._axes:
        assert not ax.axison or (ax.get_xlabel() and ax.get_ylabel())


@pytest.mark.parametrize("name", widgets.__all__)
def test_each_position_is_valid_or_explained_and_nothing_is_derived_again(name, monkeypatch):
    panel = getattr(widgets, name)()
    assert not panel._frame.warning
    monkeypatch.setattr(Model, "__init__", lambda *_: pytest.fail("A move made a model."))
    monkeypatch.setattr(Model, "lambdify", lambda *_: pytest.fail("A move lambdified."))
    for end in (0, -1):
        for control in panel.sliders.values():
            control.value = ends(control)[end]
            assert_valid_or_explained(panel)
    for control in (x for x in panel.sliders.values() if hasattr(x, "options")):
        pictures = set()
        for option in control.options:
            control.value = option
            assert_valid_or_explained(panel)
            pictures.add((panel._frame.png, repr(panel)))
        assert len(pictures) > 1
