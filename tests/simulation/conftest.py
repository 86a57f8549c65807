import pytest

import symq


@pytest.fixture
def agrees():
    """Simulate with a seed. Each value, or for None the derived one, is in an interval that is not wide."""

    def check(model, expected, duration=1000):
        result = symq.simulate(model, duration=duration, seed=4, confidence=0.9999)
        for name, value in expected.items():
            estimate = result[name]
            assert (estimate.derived if value is None else value) in estimate, estimate
            assert estimate.half_width <= estimate.mean + 1e-12, estimate  # which is 6.6 standard errors
        return result

    return check
