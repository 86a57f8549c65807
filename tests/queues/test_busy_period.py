"""Busy periods of birth-death queues, against the time to absorption in a brute-force chain."""

import pytest
from brute_force import BruteQueue

import symq
from symq.notation import n


@pytest.mark.parametrize(
    ("kendall", "values", "sizes"),
    [
        ("M/M/1", {"lam": 1, "mu": 2.5}, {}),
        ("M/M/3", {"lam": 1, "mu": 0.8}, {"c": 3}),
        ("M/M/1/1", {"lam": 1, "mu": 2}, {"K": 1}),
        ("M/M/1/4", {"lam": 1, "mu": 1}, {"K": 4}),
        ("M/M/2/9", {"lam": 1.5, "mu": 1, "renege": 0.5}, {"c": 2, "K": 9}),
        ("M/M/2//5", {"lam": 0.25, "mu": 1}, {"c": 2, "N": 5}),
    ],
)
def test_the_whole_law(kendall, values, sizes):
    model, brute = symq.queue(kendall, **values), BruteQueue(**values, **sizes, cut=50)
    for quantity, x in [("sf", 1.5), ("pdf", 0.5), ("lst", 0.25), ("moment", 1), ("moment", 2)]:
        expected = getattr(brute.busy_period, quantity)(x)
        assert float(getattr(model.busy_period, quantity)(x)) == pytest.approx(expected, rel=1e-9)
    spread = brute.busy_period.variance + brute.idle_period.variance
    assert float(model.busy_cycle.variance) == pytest.approx(spread, rel=1e-9)


def test_the_mean_needs_no_transform():
    finite = symq.queue("M/M/c/K").lambdify("busy_period.mean")(lam=[1, 3], mu=1, c=3, K=60)
    assert finite == pytest.approx([BruteQueue(x, 1, 3, 60).busy_period.mean for x in (1, 3)], rel=1e-9)
    balking = symq.queue("M/M/1", lam=2, mu=1, join=1 / (n + 1))
    brute = BruteQueue(2, 1, join=lambda n: 1 / (n + 1), cut=40)
    assert float(balking.busy_period.mean) == pytest.approx(brute.busy_period.mean)
    with pytest.raises(symq.UnsupportedError, match="only the mean"):
        balking.busy_period.sf(1)
