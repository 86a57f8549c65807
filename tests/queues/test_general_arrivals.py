import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from own_derivations import all_faults
from phase_arrivals import PhaseArrivals, erlang, hyper
from scipy import integrate, linalg, stats

import symq
from symq.algebra.rational import vanishes
from symq.notation import c, lam, mu, n

MEANS = ["L", "Lq", "W", "Wq", "p0", "p_block", "p_wait", "utilization", "lam_eff"]
COUNTS = ["in_system", "in_queue", "seen_on_arrival", "left_on_departure"]
PERIODS = ["busy_period", "idle_period", "busy_cycle"]
MIXED = ([0.25, 0.75], [1, 3])
CASES = {
    "E3/M/1": ({"lam": 1, "mu": 1.5}, erlang(3, 3), 1.5, 1, 120),
    "E2/M/1/2": ({"lam": 1, "mu": 2}, erlang(2, 2), 2, 1, 2),
    "H2/M/1/8": ({"arrival": symq.HyperExponential(*MIXED), "mu": 1}, hyper(*MIXED), 1, 1, 8),
    "E3/M/3": ({"lam": 2, "mu": 1}, erlang(3, 6), 1, 3, 120),
    "E2/M/8": ({"lam": 3, "mu": 1}, erlang(2, 6), 1, 8, 120),  # cμ(1 − σ) = 6μ, where a quotient reads 0/0
    "E2/M/3/9": ({"lam": 4, "mu": 1}, erlang(2, 8), 1, 3, 9),
}


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("kendall", CASES)
def test_against_the_chain_of_numbers_and_phases(kendall):
    keywords, *rules = CASES[kendall]
    queue, chain = symq.queue(kendall, **keywords), PhaseArrivals(*rules)
    for name in MEANS:
        assert float(getattr(queue, name)) == close(getattr(chain, name)), name
    for name in COUNTS:
        law, p = getattr(queue, name), np.append(getattr(chain, name), [0, 0])
        found = [law.pmf(0), law.sf(2), law.moment(2)]
        assert list(map(float, found)) == close([p[0], p[3:].sum(), p @ np.arange(len(p)) ** 2]), name
    for name in ["waiting", "sojourn", *PERIODS]:
        law, time = getattr(queue, name), getattr(chain, name)
        assert float(law.mean) == close(time.moment(1)), name
        if chain.servers == 1 or name not in PERIODS:
            found = [law.moment(2), law.sf(0.7), law.pdf(0.7), law.lst(2)]
            assert list(map(float, found)) == close(
                [time.moment(2), time.sf(0.7), time.pdf(0.7), time.lst(2)]
            ), name


@pytest.fixture(scope="module")
def any_sizes():
    return symq.queue("E2/M/c/K"), symq.queue("E2/M/c")


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(1, 7), st.integers(0, 6), st.sampled_from([0.125, 0.375, 0.5, 0.75]))
def test_one_formula_serves_all_sizes(any_sizes, servers, room, load):
    for queue, sizes in zip(any_sizes, [{"K": servers + room}, {}], strict=True):
        chain = PhaseArrivals(erlang(2, 2 * load * servers), 1, servers, sizes.get("K", 120))
        for name in ("L", "p0", "p_wait"):
            assert queue.lambdify(name)(lam=load * servers, mu=1, c=servers, **sizes) == close(
                getattr(chain, name)
            )


@pytest.mark.parametrize("kendall", ["M/M/1", "M/M/2", "M/M/1/2"])
@pytest.mark.parametrize("name", ["L", "p0", "waiting.moment(2)", "in_system.variance", "busy_period.mean"])
def test_poisson_arrivals_give_the_birth_death_formulas(kendall, name):
    queue = symq.queue(kendall)
    difference = queue.derive(name, method="arrivals").result - queue.derive(name).result
    assert vanishes(difference.replace(sympy.Piecewise, lambda *cases: cases[-1][0]))


@pytest.mark.parametrize("name", ["L", "seen_on_arrival.pmf(2)", "in_system.variance"])
def test_sigma_and_stages_agree(name):
    queue = symq.queue("E3/M/1", lam=2, mu=3)
    by_sigma, by_stages = (queue.derive(name, method=x).result for x in ("arrivals", "z-transform"))
    assert float(by_sigma) == close(float(by_stages))


def test_textbook_forms():
    assert symq.queue("M/M/c").sigma == lam / (c * mu)
    assert symq.queue("E2/M/1", lam=1.5, mu=4).seen_on_arrival.pmf(n) == sympy.Rational(3, 4) / 4**n
    assert (1 + sympy.sqrt(5)) / 4 == symq.queue("E2/M/1", lam=1, mu=2).W
    queue = symq.queue("G/M/1")
    assert vanishes(queue.L - lam / (mu * (1 - queue.sigma)))
    assert vanishes(queue.seen_on_arrival.mean - queue.sigma / (1 - queue.sigma))
    assert queue.p0 == 1 - lam / mu


@pytest.mark.parametrize(
    ("kendall", "servers", "capacity"), [("G/M/1", 1, 9), ("G/M/1/2", 1, 2), ("G/M/2/3", 2, 3)]
)
def test_the_matrix_averages_a_death_process_over_the_time_between_arrivals(kendall, servers, capacity):
    queue = symq.queue(kendall, arrival=symq.Uniform(1, 3), mu=0.75)
    falls = PhaseArrivals(erlang(1, 1), 0.75, servers, capacity).falls
    after = integrate.quad_vec(lambda gap: linalg.expm(falls * gap) / 2, 1, 3)[0]
    expected = after[np.minimum(np.arange(capacity + 1) + 1, capacity)]
    assert np.array(queue.embedded_matrix(6), float) == close(expected[:6, :6])
    if "/" + str(capacity) in kendall:
        seen = np.array([float(queue.seen_on_arrival.pmf(i)) for i in range(capacity + 1)])
        assert seen @ expected == close(seen)


def test_the_periods_of_regular_arrivals_against_the_ballot_theorem():
    queue = symq.queue("D/M/1", lam=1, mu=1.5)

    def busy_beyond(time):
        services = np.arange(math.ceil(time))
        return stats.poisson.pmf(services, 1.5 * time) @ (1 - services / time)

    for time in (0.5, 2, 3.25):
        assert float(queue.busy_period.sf(time)) == close(busy_beyond(time))
    assert float(queue.busy_cycle.sf(2.5)) == close(busy_beyond(2))
    assert float(queue.served_in_busy_period.pmf(3)) == close(busy_beyond(2) - busy_beyond(3))
    assert float(queue.served_in_busy_period.variance) == close(float(queue.busy_cycle.variance))


def test_an_idle_tail_with_kinks_integrates_to_its_moments():
    idle = symq.queue("G/M/1", arrival=symq.Uniform(1, 3), mu=1).idle_period
    tail = idle.lambdify("sf")
    nodes, weights = np.polynomial.legendre.leggauss(12)
    times = np.array([(nodes + 1) / 2, nodes + 2])  # either side of the kink at 1
    area = [0.5, 1] @ (2 * times * tail(t=times)) @ weights
    assert area == close(float(idle.moment(2)))


def test_a_large_capacity_keeps_its_digits():
    light, heavy = (symq.queue("D/M/1/300", lam=rate, mu=1) for rate in (0.5, 2))
    assert float(light.L) == close(float(symq.queue("D/M/1", lam=0.5, mu=1).L))
    assert float(heavy.p_block) == close(0.5)
    assert float(heavy.p0 / heavy.in_system.pmf(1)) == pytest.approx(float(heavy.idle_period.mean), rel=1e-8)


def test_lambdify_over_the_whole_range_of_loads():
    found = symq.queue("D/M/1").lambdify("L")(lam=np.array([0, 1e-9, 1 - 1e-9, 1]), mu=1)
    assert found == pytest.approx([0, 1e-9, 5e8, np.inf], rel=1e-8)


@pytest.mark.parametrize(
    ("kendall", "names"),
    [("D/M/1", ["L", "busy_period.variance", "idle_period.sf"]), ("D/M/c/K", ["Wq"])],
)
def test_the_checker_accepts_the_derivations(kendall, names):
    assert not all_faults(symq.queue(kendall), names)


def test_what_is_missing_is_named():
    by_moments = symq.queue("G/M/1", arrival=symq.General(2, 1), mu=1)
    assert by_moments.p0 == sympy.Rational(1, 2)
    with pytest.raises(symq.UnsupportedError, match="transform"):
        by_moments.derive("L")
    with pytest.raises(symq.UnsupportedError, match="only the means"):
        symq.queue("D/M/2").busy_period.sf(1)
    with pytest.raises(symq.UnsupportedError, match="depends on c"):
        symq.queue("D/M/c").embedded_matrix()
    with pytest.raises(symq.InputError, match="size = 0"):
        symq.queue("D/M/1").embedded_matrix(0)
    with pytest.raises(symq.UnstableError, match="load is 2"):
        symq.queue("D/M/1", lam=2, mu=1).derive("sigma")
