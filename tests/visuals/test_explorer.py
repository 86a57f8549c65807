import base64
import io
import re

import numpy as np
import pytest
import sympy
from PIL import Image

import symq
from symq.notation import lam, mu, n

theta = sympy.Symbol("theta", positive=True)


def page_text(panel):
    html = panel.children[0].children[-1].value
    return " ".join(re.sub(r"<[^>]+>|&nbsp;", " ", html).split())


def picture(panel):
    return panel.children[1].value


def positions(panel):
    return {keyword: slider.value for keyword, slider in panel.sliders.items()}


@pytest.mark.parametrize(
    "make",
    [
        *(
            pytest.param(lambda kendall=kendall: symq.queue(kendall), id=kendall)
            for kendall in ["M/M/1", "M/M/c", "M/M/c/K", "M/M/inf", "M/M/c/K/N", "M/M/40/K", "M/M/n"]
        ),
        pytest.param(lambda: symq.queue("M/M/c", lam=500), id="given lam"),
        pytest.param(lambda: symq.queue("M/M/c", lam=500, mu=2), id="only servers"),
        pytest.param(lambda: symq.queue("M/M/1", mu=0.001), id="given mu"),
        pytest.param(lambda: symq.queue("M/M/c", renege=theta), id="reneging"),
        pytest.param(lambda: symq.BirthDeath(birth=lam / (n + 1), death=mu), id="birth-death"),
    ],
)
def test_every_free_parameter_gets_a_slider_and_the_start_is_stable(make):
    model = make()
    panel = symq.explore(model)
    assert list(panel.sliders) == list(model.parameters)
    assert model.subs(**positions(panel)).stability == sympy.true
    assert not re.search("Unstable|Invalid|No plot|∞|undefined", page_text(panel))


def test_sliders_start_at_a_models_numbers_and_move_its_measures():
    panel = symq.explore(symq.queue("M/M/1", lam=2, mu=3))
    assert positions(panel) == {"lam": 2, "mu": 3}
    assert "L = 2 " in page_text(panel)
    before = picture(panel)
    panel.sliders["lam"].value = 1
    assert "L = 0.5 " in page_text(panel)
    assert picture(panel) != before
    panel.sliders["lam"].value = 2
    assert picture(panel) == before


def test_the_default_range_reaches_overload_and_says_so():
    panel = symq.explore(symq.queue("M/M/1"))
    panel.sliders["lam"].value = panel.sliders["lam"].max
    assert "Unstable" in page_text(panel)
    assert "L = ∞" in page_text(panel)
    panel.sliders["lam"].value = 0.5
    assert "Unstable" not in page_text(panel)


def test_rounding_in_a_sliders_steps_does_not_hide_the_border():
    panel = symq.explore(symq.queue("M/M/1"))
    panel.sliders["lam"].value = sum([0.1] * 10)
    assert "Unstable" in page_text(panel)


def test_too_few_places_are_explained():
    panel = symq.explore(symq.queue("M/M/c/K"))
    panel.sliders["K"].value = 1
    assert re.match(r"Invalid: .*capacity", page_text(panel))
    assert "L =" not in page_text(panel)


def test_keywords_set_a_range_or_hold_a_value():
    panel = symq.explore(symq.queue("M/M/c"), lam=(10, 50, 0.5), c=(1, 40), mu=2)
    rate, servers = panel.sliders["lam"], panel.sliders["c"]
    assert set(panel.sliders) == {"lam", "c"}
    assert (rate.min, rate.max, rate.step) == (10, 50, 0.5)
    assert (servers.min, servers.max, servers.step) == (1, 40, 1)
    assert rate.value < 2 * servers.value


def test_a_range_frees_a_parameter_that_has_a_number():
    assert positions(symq.explore(symq.queue("M/M/c", c=2, mu=1), c=(1, 5)))["c"] == 2


def test_another_law_can_be_plotted():
    panel = symq.explore(symq.queue("M/M/1", lam=3, mu=4), "waiting")
    x, y = panel._view._ax.lines[0].get_data()
    assert y == pytest.approx(0.75 * np.exp(-x))


def test_a_slider_does_no_algebra(monkeypatch):
    model = symq.queue("M/M/c")
    panel = symq.explore(model)
    for method in ("derive", "lambdify", "subs"):
        monkeypatch.setattr(type(model), method, None)
    panel.sliders["c"].value = 1
    panel.sliders["lam"].value = 0.8
    assert "L = 4 " in page_text(panel)


def test_a_page_without_widgets_gets_a_still_picture_and_the_numbers():
    bundle = symq.explore(symq.queue("M/M/1", lam=2, mu=3))._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert bundle["text/plain"].startswith("M/M/1 with λ = 2, μ = 3\nL = 2, ")
    still = Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))).convert("RGB")
    assert (0x00, 0x72, 0xB2) in {colour for _, colour in still.getcolors(1 << 24)}
    assert len(bundle["image/png"]) < 40_000


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lamda": (0, 1)}, "Did you mean 'lam'"),
        ({"lam": (2, 1)}, "low < high"),
        ({"lam": (0, 1, 0)}, "step"),
        ({"lam": (0, np.inf)}, "finite"),
        ({"c": (1, 2.5)}, "whole numbers"),
        ({"mu": -1}, "-1"),
        ({"lam": 1, "mu": 1, "c": 2}, "no parameter left"),
        ({"law": "L"}, "not the name of a law"),
        ({"law": "wating"}, "Did you mean 'waiting'"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(symq.SymqError, match=message):
        symq.explore(symq.queue("M/M/c"), **keywords)


def test_a_model_that_needs_no_steady_state_can_be_explored():
    panel = symq.explore(symq.PoissonProcess())
    panel.sliders["lam"].value = 0.25
    assert page_text(panel) == "E[T] = 4"
