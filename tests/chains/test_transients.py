"""Laws in time against the matrix exponential, and closed forms against their differential equations."""

import numpy as np
import pytest
import sympy
from brute_force import Count
from scipy.linalg import expm
from sympy import Min, Piecewise, Rational, exp, oo

import symq
from symq.notation import N, lam, mu, n, s, t, z

theta, i = sympy.Symbol("theta", positive=True), sympy.Symbol("i", integer=True, positive=True)


def brute(birth, death, start, time, top=120):
    up = [max(float(sympy.S(birth).subs(n, k)), 0) for k in range(top)]
    down = [float(sympy.S(death).subs(n, k + 1)) for k in range(top)]
    generator = np.diag(up, 1) + np.diag(down, -1)
    laws = expm((generator - np.diag(generator.sum(axis=1))) * time)
    return Count(
        sum(
            weight * laws[state]
            for state, weight in (start if isinstance(start, dict) else {start: 1}).items()
        )
    )


QUESTIONS = {
    "mean": lambda x: x.mean,
    "variance": lambda x: x.variance,
    "third moment": lambda x: x.moment(3),
    "pgf": lambda x: x.pgf(0.4),
    **{
        f"{name}({k})": lambda x, name=name, k=k: getattr(x, name)(k)
        for name in ("pmf", "sf", "cdf")
        for k in (0, 1, 3, 8)
    },
}


@pytest.mark.parametrize(
    ("birth", "death", "capacity", "start"),
    [
        (2, 3, oo, 0),
        (3, 2, oo, 2),
        (2, 2, oo, 7),
        (2, 3 * n, oo, 0),
        (2, 3 * n, oo, 3),
        (2, 3 * n, oo, 8),
        (n, 3 * n, oo, 1),
        (n, n, oo, 2),
        (n, 2 * n, oo, 6),
        (Rational(3, 2) + n, 2 * n, oo, 0),
        (2 + n, n, oo, 2),
        (n, 2 * n, oo, 0),
        (n, 0, oo, 2),
        (1 + n / 2, 0, oo, 0),
        (2, 0, oo, 1),
        (0, n, oo, 1),
        (0, 2 * n, oo, 9),
        (0, 2, oo, 4),
        (0, n**2, oo, 8),
        (2, 0, 4, 1),
        (3 / (n + 1), 0, oo, 0),
        (2, 3, 1, 1),
        (2, n, 2, 0),
        (3, Min(n, 2), oo, 1),
        (5 - n, 2, 5, 0),
        (4 / (n + 1), Piecewise((1, n < 3), (2, True)), 60, {0: 0.25, 50: 0.75}),
        (2, 3, oo, {0: 0.5, 3: 0.5}),
    ],
)
def test_against_the_matrix_exponential(birth, death, capacity, start):
    law = symq.BirthDeath(birth, death, capacity).at(0.6, start)
    expected = brute(birth, death, start, 0.6, min(capacity, 120))
    for name, ask in QUESTIONS.items():
        assert float(ask(law)) == pytest.approx(ask(expected), rel=1e-8, abs=1e-13), name


CLOSED_FORMS = [
    (lam, 0, oo, 0),
    (lam * n, 0, oo, i),
    (0, mu * n, oo, N),
    (0, mu, oo, 3),
    (lam * (n + 1) ** 2, 0, oo, 0),
    (lam, mu * n, oo, 2),
    (lam * n, mu * n, oo, 1),
    (theta + lam * n, mu * n, oo, 2),
    (theta + lam * n, mu * n, oo, i),
    (lam, mu, 1, 0),
    (lam, mu * n, 2, 1),
    (lam, mu, oo, i),
]


@pytest.mark.parametrize("rate", [Rational(2, 3), Rational(5, 4), 3], ids=["light", "level", "heavy"])
@pytest.mark.parametrize(("birth", "death", "capacity", "start"), CLOSED_FORMS)
def test_closed_forms_solve_their_differential_equations(birth, death, capacity, start, rate):
    point = {lam: rate, mu: Rational(5, 4), theta: Rational(3, 7), i: 2, N: 3}
    law = symq.BirthDeath(birth, death, capacity).at(t, start)
    formulas = [law.pmf(k) for k in range(5)]
    assert not any("numeric" in str(formula) for formula in formulas)
    p = [sympy.S.Zero, *(formula.subs(point) for formula in formulas)]

    def flow(rate, k):
        return sympy.S(rate).subs({**point, n: k}) * p[k + 1]

    def at(expression, time):
        return float(expression.subs(t, time))

    step = Rational(1, 10**5)
    for k in range(min(4, capacity + 1)):
        rising = (flow(birth, k - 1) if k else 0) - (flow(birth, k) if k < capacity else 0)
        falling = flow(death, k + 1) - (flow(death, k) if k else 0)
        slope = (at(p[k + 1], 1 + step) - at(p[k + 1], 1 - step)) / float(2 * step)
        assert slope == pytest.approx(at(sympy.S(rising + falling), 1), abs=1e-8)
        assert at(p[k + 1], Rational(1, 10**12)) == pytest.approx(
            float(k == sympy.S(start).subs(point)), abs=1e-9
        )


def test_the_generating_function_solves_its_partial_differential_equation():
    general = symq.BirthDeath(theta + lam * n, mu * n).at(t, start=2).pgf(z).args[-1].expr
    residual = general.diff(t) - (z - 1) * ((lam * z - mu) * general.diff(z) + theta * general)
    assert abs(residual.subs({theta: 2, lam: 3, mu: 5, z: Rational(1, 3), t: 1}).evalf(30)) < 1e-25


def test_textbook_forms():
    assert symq.queue("M/M/inf").at(t).mean == lam * (1 - exp(-mu * t)) / mu
    yule = symq.BirthDeath(lam * n, 0).at(t, start=1)
    assert yule.pmf(3) == (1 - exp(-lam * t)) ** 2 * exp(-lam * t)
    assert any("by induction" in step.reason for step in yule.derive("pmf").steps)
    assert float(symq.queue("M/M/1", lam=1, mu=2).at(1).pmf(0)) == pytest.approx(0.6337953738)


@pytest.mark.parametrize("kendall", ["M/M/1", "M/M/inf", "M/M/2", "M/M/1/9", "M/M/2//6"])
def test_queues_start_where_they_are_told_and_settle_down(kendall):
    model = symq.queue(kendall)
    mean = model.at(t, start=2).lambdify("mean")
    assert mean(t=[0, 300], lam=1, mu=2) == pytest.approx([2, float(model.subs(lam=1, mu=2).L)])
    assert float(model.subs(lam=1, mu=2).at(0, start=2).pmf(2)) == 1


def test_lambdify_covers_the_level_case_and_overload():
    tail = symq.queue("M/M/1").at(t, start=1).lambdify("sf")
    assert tail(n=2, t=1.5, lam=[1, 2, 5], mu=2) == pytest.approx(
        [brute(x, 2, 1, 1.5).sf(2) for x in (1, 2, 5)]
    )


def test_a_long_time_is_solved_numerically_with_its_error_bound():
    law = symq.queue("M/M/1", lam=3, mu=2).at(1000)
    assert float(law.mean) == pytest.approx(1002)  # the drift, and the mean of the lowest point reached
    bound = law.derive("mean").steps[-1].reason.partition("the bound is ")[2].partition(". ")[0]
    assert 0 < float(bound) < 1.2e-30
    assert law.quantile(0.5) == pytest.approx(1002, abs=1)


def test_an_explosion_is_refused_rather_than_cut_off():
    with pytest.raises(symq.UnsupportedError, match="run off to infinity"):
        _ = symq.BirthDeath((n + 1) ** 3, 0).at(5).mean


@pytest.mark.parametrize(
    ("time", "start", "message"),
    [
        (-1, 0, "cannot be negative"),
        (oo, 0, "stationary"),
        (1, 6, "from 0 to 5"),
        (1, 1.5, "not a state"),
        (1, n, "another letter"),
        (1, {0: 0.5, 1: 0.4}, "add up to 9/10"),
    ],
)
def test_bad_times_and_starts(time, start, message):
    with pytest.raises(symq.SymqError, match=message):
        symq.queue("M/M/1/5", lam=1, mu=1).at(time, start)


def test_forward_equations():
    assert [str(x) for x in symq.queue("M/M/1", lam=2).forward_equations] == [
        "d/dt p_0(t) = μ p_1(t) - 2 p_0(t)",
        "d/dt p_n(t) = 2 p_{n-1}(t) - (2 + μ) p_n(t) + μ p_{n+1}(t) for n ≥ 1",
    ]
    assert "o(h)" in symq.queue("M/M/c").derive("forward_equations").to_text()


def test_the_plot_follows_the_law():
    states, table = symq.queue("M/M/2", lam=3, mu=1)._transient_table(np.array([0, 0.3, 0.6]), 1)
    assert table[-1, states.index(2)] == pytest.approx(brute(3, Min(n, 2), 1, 0.6).pmf(2))


@pytest.mark.parametrize(
    ("birth", "death", "expected"),
    [
        (1, 2, "positive recurrent"),
        (2, 2, "null recurrent"),
        (3, 2, "transient"),
        ((n + 1) / (n + 2), 1, "null recurrent"),
        (n + 1, n + 3, "positive recurrent"),
        (n + 1, n, "null recurrent"),
        (n + 3, n + 1, "transient"),
        (2 * 4**n, 4**n, "transient"),
        (5 - n, 1, "positive recurrent"),
        (1, 0, "transient"),
        (2 + (-1) ** n, 2, "undecided"),
    ],
)
def test_recurrence(birth, death, expected):
    model = symq.BirthDeath(birth, death)
    assert model.recurrence == model.derive("recurrence").result == expected
    if expected != "undecided":
        assert bool(model.stability) == (expected == "positive recurrent")


def test_recurrence_by_cases_and_where_it_does_not_apply():
    cases = symq.queue("M/M/2").recurrence
    assert [str(cases.subs({lam: x, mu: 1})) for x in (1, 2, 3)] == [
        "positive recurrent",
        "null recurrent",
        "transient",
    ]
    with pytest.raises(symq.UnsupportedError, match="cannot be reached"):
        _ = symq.BirthDeath(2 * n, 3 * n).recurrence


def test_the_poisson_process():
    process = symq.PoissonProcess()
    assert process.at(t).pmf(n) == (lam * t) ** n * exp(-lam * t) / sympy.factorial(n)
    assert process.gap.sf(t) == process.at(t).pmf(0) == process.memorylessness
    assert [process.gap.variance, process.gap.lst(s)] == [1 / lam**2, lam / (lam + s)]
    assert "rate 3" in str(process.subs(lam=3))
    assert process.lambdify("gap.mean")(lam=4) == 0.25


def test_merging_and_splitting_agree_with_convolution_and_thinning():
    one, other = symq.PoissonProcess(2), symq.PoissonProcess(Rational(1, 2))
    merged = one.merge(other)
    assert merged.at(1).pmf(3) == sum(one.at(1).pmf(k) * other.at(1).pmf(3 - k) for k in range(4))
    assert merged.derive("rate").result == merged.rate
    kept, rest = one.split(0.25)
    thinned = sum(float(one.at(1).pmf(k)) * k * 0.25 * 0.75 ** (k - 1) for k in range(1, 30))
    assert float(kept.at(1).pmf(1)) == pytest.approx(thinned)
    assert rest.derive("rate").result == rest.rate == Rational(3, 2)
    assert "independent" in symq.PoissonProcess().split(theta)[0].subs(theta=0.5).derive("rate").to_text()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: symq.PoissonProcess(-1), "above zero"),
        (lambda: symq.PoissonProcess(n), "BirthDeath"),
        (lambda: symq.PoissonProcess(1).split(0.7, 0.6), "at most 1"),
        (lambda: symq.PoissonProcess(1).split(-0.5), "above 0"),
        (lambda: symq.PoissonProcess(1).merge(3), "other processes"),
    ],
)
def test_bad_poisson_input(build, message):
    with pytest.raises(symq.SymqError, match=message):
        build()


@pytest.mark.parametrize(
    ("birth", "death"),
    [
        (0, Min(n, 3)),
        (Piecewise((0, sympy.Eq(n, 0)), (1, True)), 2),
        (sympy.Max(n - 3, 0) / 4, 0),
        (Piecewise((0, n < 3), (n / 2, True)), n),
        (sympy.Max(3 - n, 0), n),
        (n / 2, n),
        (0, n),
    ],
)
def test_a_symbolic_start_is_right_on_either_side_of_a_threshold(birth, death):
    starts = [0, 1, 2, 3, 12]
    law = symq.BirthDeath(birth, death).at(1, start=i)
    got = law.lambdify("mean")(i=starts)
    expected = [brute(birth, death, start, 1).mean for start in starts]
    assert got == pytest.approx(expected)
    assert [float(law.mean.subs(i, start)) for start in starts] == pytest.approx(expected)


def test_a_symbolic_threshold_is_right_on_either_side_of_the_start():
    got = symq.BirthDeath(0, Min(n, N)).at(2, start=5).lambdify("mean")(N=[1, 3, 5, 9])
    assert got == pytest.approx([brute(0, Min(n, servers), 5, 2).mean for servers in (1, 3, 5, 9)])


def test_a_symbolic_population_may_lie_above_the_start():
    mean = symq.BirthDeath(sympy.Max(N - n, 0), 0).at(2, start=5).mean
    assert [float(mean.subs(N, x)) for x in (3, 8)] == pytest.approx([5, 8 - 3 * np.exp(-2)])


def test_a_growing_function_moves_the_cut_out_or_is_refused():
    law = symq.BirthDeath(1, 2 * n, capacity=10**6).at(1)
    assert float(law.pgf(40)) == pytest.approx(float(symq.BirthDeath(1, 2 * n).at(1).pgf(40)), rel=1e-10)
    with pytest.raises(symq.UnsupportedError, match="grows too fast"):
        law.expect(sympy.factorial(n) ** 2)


def test_floats_in_a_starting_law_may_miss_one_by_rounding():
    assert symq.queue("M/M/1/1", lam=1, mu=1).at(0, {0: 1 / 3, 1: 2 / 3}).mean == pytest.approx(2 / 3)
