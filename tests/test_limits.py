"""Past a stated size a call refuses, and the quick routes to large results agree with the plain ones."""

import mpmath
import pytest
import sympy
from sympy import Rational, stats

import symq
from symq.algebra.numeric import evaluate
from symq.notation import lam, mu, t


def _even(count):
    return symq.Discrete(dict.fromkeys(range(count), Rational(1, count)))


def _branches(first, count):
    return symq.HyperExponential([Rational(1, count)] * count, list(range(first, first + count)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: symq.queue("M/G/1").waiting.moment(16), "order 16 .* 15 is the highest.* full law"),
        (lambda: symq.queue("M/G/1").busy_period.moment(11), "order 11 .* 10 is the highest"),
        (lambda: symq.queue("D/M/1").busy_period.moment(11), "order 11 .* 10 is the highest"),
        (lambda: symq.queue("M/M/1/NP", classes=36), "72 symbols.* at most 70.* numbers"),
        (lambda: float(symq.queue("M/D/1/20000", lam=1, mu=2).p_block), "16,384 is the most.* simulate"),
        (lambda: symq.law(stats.Binomial("X", 10**6, 0.5)), "over 2000 values.* pgf="),
        (lambda: (_even(317) + _even(317)).sf(t), "100,489 pairs.* at most 100,000"),
        (lambda: (_branches(1, 45) + _branches(50, 45)).pdf(t), r"2,025 products.* 2,000.* law\(lst=\)"),
        (
            lambda: symq.queue("M/E2/1/K", lam=2, mu=1).design("p_block", at_most=0.1, smallest="K"),
            "No value of K up to 4,000",
        ),
    ],
)
def test_a_size_past_its_limit_is_refused(call, words):
    with pytest.raises(symq.SymqError, match=words):
        call()


def test_many_values_keep_their_probabilities():
    law = _even(70)
    assert (law.pmf(69), law.pmf(70), law.pmf(0.5), law.sf(34)) == (Rational(1, 70), 0, 0, Rational(1, 2))


def test_a_high_moment_in_time_is_that_of_the_poisson_law():
    count = symq.queue("M/M/inf").at(t)
    point = {lam: 3, mu: 1, t: 2}
    expected = sympy.bell(6, 3 * (1 - sympy.exp(-2)))
    assert float(count.moment(6).subs(point)) == pytest.approx(float(expected))


def test_design_on_an_inverted_tail_hits_erlangs_formula():
    rate = symq.queue("M/D/1", mu=1).design("waiting.sf(1/2)", at_most=0.3, largest="lam")
    assert float(1 - (1 - rate) * sympy.exp(rate / 2)) == pytest.approx(0.3, rel=1e-10)


@pytest.mark.parametrize("function", [sympy.lowergamma, sympy.uppergamma])
def test_an_incomplete_gamma_function_of_large_order(function):
    order, x = Rational(30001, 3), 11000 * sympy.exp(Rational(-4, 25))
    with mpmath.workdps(40):
        a, end = mpmath.mpf(30001) / 3, 11000 * mpmath.exp(mpmath.mpf(-4) / 25)
        lower = mpmath.gammainc(a, 0, end, regularized=True)
    share = evaluate(function(order, x, evaluate=False) / sympy.gamma(order, evaluate=False))
    assert float(share) == pytest.approx(
        float(lower if function is sympy.lowergamma else 1 - lower), 1e-12, 0
    )
