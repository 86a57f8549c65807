"""Erlang's formulas in floats, against ball arithmetic."""

import pytest
import sympy

from symq import ErlangB, ErlangC


@pytest.mark.parametrize("load", [sympy.Rational(1301, 20), 300, sympy.Rational(99_900_001, 1000), 10**7])
@pytest.mark.parametrize("spreads", [-9, -7.9, -1, 0.3, 4, 7.9, 9])
def test_a_float_near_saturation_has_thirteen_digits(load, spreads):
    servers = max(1, int(load + spreads * float(load) ** 0.5))
    for formula in (ErlangB, ErlangC)[: 1 + bool(load < servers)]:
        value = formula(servers, load)
        assert float(value) == pytest.approx(float(value.evalf(25)), rel=1e-13, abs=0)
