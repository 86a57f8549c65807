"""Every result of every family against its chain: numbers first, numbers last, and lambdified."""

import pytest
import sympy
from queue_families import FAMILIES, ask, questions

VARIABLES = {"pgf": "z", "lst": "s"}
each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)


def faults(family, answer, thinned=1):
    found = []
    for offset, point in enumerate(family.points):
        brute = family.brute(point)
        for name, argument in questions(family)[offset % thinned :: thinned]:
            expected = ask(
                brute, name, argument if argument is None or name.endswith("moment") else float(argument)
            )
            got = answer(point, name, argument)
            if got != pytest.approx(expected, rel=1e-8, abs=1e-13):
                found.append(f"{name}({argument}) at {point}: {got}, not {expected}")
    return found


@each_family
def test_numbers_before_deriving(family):
    models = {str(point): family.model().subs(**point) for point in family.points}
    assert not faults(family, lambda point, name, x: float(ask(models[str(point)], name, x)))


@each_family
def test_numbers_after_deriving(family):
    model = family.model()

    def by_subs(point, name, argument):
        values = {symbol: sympy.S(point[keyword]) for keyword, symbol in model.parameters.items()}
        return float(ask(model, name, argument).subs(values))

    def by_lambdify(point, name, argument):
        values = {keyword: float(value) for keyword, value in point.items()}
        law, _, function = name.partition(".")
        if argument is None or function == "moment":
            return model.lambdify(name if argument is None else f"{name}({argument})")(**values)
        usual = "t" if law in ("waiting", "sojourn", "idle_period") else "n"
        return model.lambdify(name)(**values, **{VARIABLES.get(function, usual): float(argument)})

    assert not faults(family, by_subs, thinned=4)  # SymPy's own subs is slow
    assert not faults(family, by_lambdify)
