"""Phase-type laws, quasi-birth-death chains and PH/PH/c, against chains that are built state by state."""

import itertools
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from own_derivations import all_faults
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply, spsolve

import symq
from symq import Erlang, Exponential, HyperExponential, Mixture, PhaseType, QuasiBirthDeath
from symq.laws.given.phase_type import phases_of
from symq.notation import lam, mu, s, t, z

LOOP = PhaseType([0.25, 0.75], [[-3, 1], [2, -5]])
TOP = 70
SLOWED = {"up": [[lam, 0], [0, lam]], "local": [[0, 1], [2, 0]], "down": [[3, 0], [0, 1]]}


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-12)


def generator(states, moves):
    index = {x: i for i, x in enumerate(states)}
    matrix = sparse.lil_matrix((len(states), len(states)))
    for state, i in index.items():
        for target, rate in moves(state):
            matrix[i, i] -= rate
            if target in index:
                matrix[i, index[target]] += rate
    return matrix.tocsc()


def stationary(states, moves):
    matrix = generator(states, moves)
    weights = np.append(1, spsolve(matrix[1:, 1:].T.tocsc(), -matrix[0, 1:].toarray().ravel()))
    return dict(zip(states, weights / weights.sum(), strict=True))


class Brute:
    """Each server has its own place in the state: its phase, or -1 if it is free."""

    def __init__(self, arrival, service, servers):
        (self.a, self.A), (self.b, self.B) = (
            (np.array(x.start, float)[0], np.array(x.generator, float))
            for x in map(phases_of, (arrival, service))
        )
        spreads = list(itertools.product(range(-1, len(self.b)), repeat=servers))
        self.lines = [(k, x) for k in range(TOP) for x in spreads if k == 0 or -1 not in x]
        self.law = stationary([(i, x) for x in self.lines for i in range(len(self.a))], self.moves)
        flows = {x: sum(-self.law[i, x] * sum(row) for i, row in enumerate(self.A)) for x in self.lines}
        self.found = np.array(list(flows.values())) / sum(flows.values())

    def started(self, phases, server, waiting, rate):
        for phase, chance in enumerate(self.b):
            yield (waiting, (*phases[:server], phase, *phases[server + 1 :])), rate * chance

    def services(self, line):
        waiting, phases = line
        for server, phase in (x for x in enumerate(phases) if x[1] >= 0):
            ending = -self.B[phase].sum()
            for other, rate in (
                enumerate(self.B[phase]) if waiting else [*enumerate(self.B[phase]), (-1, ending)]
            ):
                if other != phase:
                    yield (waiting, (*phases[:server], other, *phases[server + 1 :])), rate
            yield from self.started(phases, server, waiting - 1, ending) if waiting else ()

    def moves(self, state):
        i, (waiting, phases) = state
        yield from (((i, x), rate) for x, rate in self.services(state[1]))
        joined = [((min(waiting + 1, TOP - 1), phases), 1)]
        joined = list(self.started(phases, phases.index(-1), 0, 1)) if -1 in phases else joined
        for j, chance in enumerate(self.a):
            yield from (((j, x), -self.A[i].sum() * chance * p) for x, p in joined)
            yield (j, state[1]), self.A[i, j] * (i != j)

    def counts(self, weights):
        return np.bincount([k + sum(y >= 0 for y in x) for k, x in self.lines], weights)

    def waiting_tail(self, time):
        full = [i for i, x in enumerate(self.lines) if -1 not in x[1]]
        matrix = generator([self.lines[i] for i in full], self.services)
        return self.found[full] @ expm_multiply(matrix * time, np.ones(len(full)))


@pytest.mark.parametrize(
    ("arrival", "service", "servers"),
    [
        (Erlang(2, 2), Erlang(3, 5), 1),
        (HyperExponential([0.25, 0.75], [1, 2]), LOOP, 1),
        (Exponential(2), Erlang(2, 3), 3),
        (LOOP, Mixture([0.5, 0.5], [Exponential(4), Exponential(3) + Exponential(5)]), 2),
        (Erlang(2, 3), Exponential(2), 2),
    ],
)
def test_queues_agree_with_their_chains(arrival, service, servers):
    queue = symq.queue(f"G/G/{servers}", arrival=arrival, service=service)
    queue, brute = queue._by("matrix-geometric", "L"), Brute(arrival, service, servers)
    p = brute.counts(np.reshape(list(brute.law.values()), (len(brute.lines), -1)).sum(axis=1))
    found, states = brute.counts(brute.found), np.arange(len(p))
    waiting = np.append(p[: servers + 1].sum(), p[servers + 1 :])
    laws = [queue.in_system, queue.in_queue, queue.seen_on_arrival, queue.left_on_departure]
    for law, masses in zip(laws, (p, waiting, found, found), strict=True):
        k = states[: len(masses)]
        assert law.lambdify("pmf")(n=k[:7]) == close(masses[:7])
        assert law.lambdify("cdf")(n=k[:7]) == close(masses.cumsum()[:7])
        assert [float(law.sf(x)) for x in (0, 4)] == close([masses[1:].sum(), masses[5:].sum()])
        assert float(law.mean) == close(k @ masses)
        assert float(law.variance) == close(k**2 @ masses - (k @ masses) ** 2)
        assert float(law.pgf(0.5)) == close(0.5**k @ masses)
    assert [float(queue.p0), float(queue.p_wait)] == close([p[0], found[servers:].sum()])
    assert [float(queue.waiting.sf(x)) for x in (0.5, 2)] == close([brute.waiting_tail(x) for x in (0.5, 2)])
    assert float(queue.waiting.pmf(0)) == close(found[:servers].sum())
    assert float(queue._workings().waiting.moment(sympy.S.One).closed) == close(float(queue.Wq))
    assert float(queue.sojourn.lst(2)) == close(float(queue.waiting.lst(2) * service.lst(2)))
    assert float(queue.sojourn.variance) == close(float(queue.waiting.variance + service.variance))
    assert float(queue.idle_period.mean) == close(p[0] * float(arrival.mean) / found[0])


def test_one_phase_is_the_exponential_queue():
    queue, plain = symq.queue("M/G/2", service=PhaseType([1], [[-mu]])), symq.queue("M/M/2")
    for one, other in (
        (queue.L, plain.L),
        (queue.p_wait, plain.p_wait),
        (queue.waiting.sf(t), plain.waiting.sf(t)),
    ):
        assert sympy.cancel(one / other) == 1
    chain = QuasiBirthDeath(up=lam, local=0, down=[mu, 2 * mu])
    assert chain.R[0] == lam / (2 * mu)
    assert sympy.cancel(chain.level.pgf(z) - plain.in_system.pgf(z)) == 0


def test_an_explicit_matrix_gives_the_formulas_of_the_other_methods():
    queue = symq.queue("M/E3/1")
    for name in ("L", "waiting.lst", "in_system.pgf"):
        assert (
            sympy.cancel(queue.derive(name, method="matrix-geometric").result - queue.derive(name).result)
            == 0
        )


def test_lambdify_goes_point_by_point():
    waits = symq.queue("M/E2/c", mu=1).lambdify("Wq")(lam=1.5, c=[1, 2, 7])
    assert waits == close([np.inf, *(float(symq.queue(f"M/E2/{c}", lam=1.5, mu=1).Wq) for c in (2, 7))])
    queue = symq.queue("E2/E3/1")
    assert queue.lambdify("L")(lam=[1, 3], mu=2) == close([float(queue.subs(lam=1, mu=2).L), np.inf])
    assert float(pickle.loads(pickle.dumps(queue.L)).subs({lam: 1, mu: 2})) == close(
        float(queue.subs(lam=1, mu=2).L)
    )


def test_heavy_traffic_keeps_its_digits():
    gap = sympy.Rational(1, 10**12)
    assert float(symq.queue("E2/E2/1", lam=1 - gap, mu=1).Wq * gap) == close(0.5)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 2), min_size=12, max_size=12))
def test_chains_agree_with_their_truncations(rates):
    up, local, down = np.reshape(rates, (3, 2, 2))
    blocks = {
        1: up + np.diag([1, 0]),
        0: (local + 1) * (1 - np.eye(2, dtype=int)),
        -1: down + 9 * np.eye(2, dtype=int),
    }

    def moves(state):
        for (step, block), j in itertools.product(blocks.items(), range(2)):
            yield ((min(max(state[0] + step, 0), TOP), j), block[state[1], j] * (state[0] + step >= 0))

    law = stationary(list(itertools.product(range(TOP + 1), range(2))), moves)
    chain = QuasiBirthDeath(up=blocks[1], local=blocks[0], down=blocks[-1])
    assert float(chain.level.moment(2)) == close(sum(x[0] ** 2 * p for x, p in law.items()))
    assert np.array([law[3, 0], law[3, 1]]) @ np.array(chain.R, float) == close([law[4, 0], law[4, 1]])


def test_the_drift_decides_stability():
    chain = QuasiBirthDeath(**SLOWED)
    assert chain.lambdify("stability")(lam=[2.33, 2.34]).tolist() == [True, False]
    with pytest.raises(symq.UnstableError, match="7/3"):
        chain.subs(lam="7/3").derive("R")
    with pytest.raises(symq.InputError, match="diverges"):
        chain.subs(lam=2).level.pgf(3)


def test_the_law_is_that_of_its_matrix():
    start, rates = np.array([0.25, 0.75]), np.array([[-3, 1], [2, -5]])
    assert float(LOOP.sf(0.7)) == close(start @ expm(0.7 * rates).sum(axis=1))
    assert float(LOOP.moment(2)) == close(2 * start @ np.linalg.matrix_power(rates, -2).sum(axis=1))
    assert PhaseType([1, 0], [[-mu, mu], [0, -mu]]).lst(s) == Erlang(2, mu).lst(s)
    queue = symq.queue("M/G/2", lam=3, service=LOOP)
    assert float(queue.L) in symq.simulate(queue, seed=1).L


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: PhaseType([1, 0], [[-1]]), "2 rows"),
        (lambda: PhaseType([1, 0], [[-1, 2], [0, -1]]), "adds up to 1"),
        (lambda: PhaseType([1, 0], [[-1, 1], [1, -1]]), "never ends"),
        (lambda: QuasiBirthDeath(up=[[1, 1]], local=0, down=2), "1 × 2"),
        (lambda: QuasiBirthDeath(up=-1, local=0, down=2), "-1"),
        (lambda: QuasiBirthDeath(up=1, local=-3, down=2), "need -1"),
        (lambda: QuasiBirthDeath(up=1, local=0, down=[0, 2]).level, "no way down"),
        (lambda: QuasiBirthDeath(up=np.eye(9), local=np.zeros((9, 9)), down=np.eye(9)).R, "connect"),
        (lambda: symq.queue("M/E20/20", lam=1, mu=1).L, "at most"),
        (lambda: symq.queue("M/E2/c").L, "depends on c"),
        (lambda: symq.queue("M/M/c", lam=9, mu=1).square_root_staffing(p_wait=1), "between 0 and 1"),
        (lambda: symq.queue("M/M/2/5").square_root_staffing(p_wait=0.2), "room for all"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(symq.SymqError, match=words):
        make()


@pytest.mark.parametrize(("renege", "target"), [(0, 0.2), (0.5, 0.2), (2, 0.9)])
def test_staffing_nears_the_exact_answer(renege, target):
    queue = symq.queue("M/M/c", lam=800, mu=2, renege=renege)
    staffing = queue.square_root_staffing(p_wait=target)
    assert abs(staffing.servers - staffing.exact) <= 1
    assert (
        float(queue.subs(c=staffing.exact).p_wait) <= target < float(queue.subs(c=staffing.exact - 1).p_wait)
    )
    assert all(
        "approximation" in x for x in (str(staffing), staffing.to_markdown(), staffing.derive("beta").title)
    )


def test_staffing_is_normal_when_giving_up_is_as_quick_as_service():
    beta = symq.queue("M/M/c", renege=mu).square_root_staffing(p_wait=0.025).beta
    assert float(beta) == close(1.959963984540054)


def test_derivations_pass_the_checker():
    assert not all_faults(symq.queue("E2/E2/1", lam=1, mu=2), ["W", "sojourn.sf", "seen_on_arrival.pmf"])
    assert not all_faults(QuasiBirthDeath(**SLOWED), ["R", "level.variance"])
    assert not all_faults(LOOP, ["sf"])
    assert not all_faults(symq.queue("E3/E4/1", lam=1, mu=2), ["Lq"])
    assert not all_faults(
        symq.queue("M/M/c", lam=9, mu=1, renege=2).square_root_staffing(p_wait=0.2), ["servers"]
    )
