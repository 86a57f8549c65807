"""Answers and derivations in the notations of several textbooks, and with the prose that students add."""

import pytest
from sympy import Symbol

import symq
from symq.notation import lam, mu, n

MODELS = {
    "none": None,
    "numbers": symq.queue("M/M/1", lam=2, mu=3),
    "discouraged": symq.BirthDeath(birth=lam / (n + 1), death=mu),
    "switch": symq.CTMC({(0, 1): lam, (1, 0): mu}),
    "tandem": symq.OpenNetwork(arrivals=[lam, 0], routing=[[0, 1], [0, 0]], mu=[mu, Symbol("nu")]),
}
STATUSES = {"right": {"proved", "agrees"}, "wrong": {"wrong"}, "refused": {"unreadable", "undecided"}}

# The model, what is asked for, the answer, and what it is.
ANSWERS = r"""
M/M/1 ¦ V(L_s) ¦ \frac{\rho}{(1-\rho)^2} ¦ right
M/M/1 ¦ V(L_s) ¦ rho/(1-rho) ¦ wrong
M/M/1 ¦ SD(N) ¦ sqrt(rho)/(1-rho) ¦ right
M/M/1 ¦ CV(W) ¦ 1 ¦ right
M/M/1 ¦ F_{W_q}(t) ¦ 1-\rho e^{-\mu(1-\rho)t} ¦ right
M/M/1 ¦ f_W(t) ¦ (mu-lambda) E**(-(mu-lambda)*t) ¦ right
M/M/1 ¦ f_W(t) ¦ mu e^(-mu t) ¦ wrong
M/M/1 ¦ \tilde{F}_{W_s}(s) ¦ (mu-lambda)/(mu-lambda+s) ¦ right
M/M/1 ¦ G_N(z) ¦ (1-rho)/(1-rho z) ¦ right
M/M/1 ¦ E[W_q | W_q > 0] ¦ 1/(mu-lambda) ¦ right
M/M/1 ¦ P(W > t) ¦ e^-(mu-lambda)t ¦ refused
M/M/1 ¦ p_n ¦ (1-rho)rho^n (n ≥ 0) ¦ right
M/M/1 ¦ p_n ¦ (1-rho)rho^(n+1) (for n ≥ 0) ¦ wrong
M/M/1 ¦ p_n ¦ (1-rho) rho^min(n,40) ¦ wrong
M/M/1 ¦ L ¦ Answer: rho/(1-rho) ¦ right
M/M/1 ¦ L ¦ x/y, where y = 1 - x and x = λ/μ ¦ right
M/M/1 ¦ L ¦ rho/(1-rho) where rho < 1 ¦ right
M/M/1 ¦ L ¦ rho/(1-rho) where rho = mu/lambda ¦ wrong
M/M/1 ¦ L ¦ lambda/(mu-lambda) where rho = 7 ¦ refused
M/M/1 ¦ L ¦ x where x = y, y = x ¦ refused
M/M/1 ¦ L ¦ sum(k p_k, k, 0, oo) where k = 2 ¦ refused
M/M/1 ¦ L ¦ x where x = L ¦ refused
M/M/1 ¦ L ¦ (1-ρ)ρ(1 + 2ρ + 3ρ² + ⋯) ¦ right
M/M/1 ¦ L ¦ (1-ρ)ρ(7 + 2ρ + 3ρ² + ⋯) ¦ wrong
M/M/1 ¦ L ¦ (1-ρ)ρ(1 + 2ρ + 4ρ² + ⋯) ¦ refused
M/M/1 ¦ L ¦ rho/(1-rho) + exp(-1000) ¦ wrong
M/M/1 ¦ L ¦ max(rho/(1-rho), 1/100) ¦ wrong
M/M/1/K ¦ L ¦ p_0 rho (1 + 2rho + 3rho^2 + ... + K rho^(K-1)) ¦ right
M/M/1/K ¦ W ¦ L/λ' where λ' = λ(1-p_K) ¦ right
M/M/1/K ¦ p_0 ¦ 1/sum(rho^k, k, 0, min(K, 25)) ¦ wrong
M/M/c ¦ Lq ¦ p_0 rho^(c+1)/((c-1)! (c-rho)^2) where rho = lambda/mu ¦ right
M/M/c ¦ p_5 ¦ a^5 p_0/120 ¦ wrong
M/M/c ¦ rho ¦ a/c + KroneckerDelta(c, 37) ¦ wrong
M/G/1 ¦ Wq ¦ \frac{1+CV^2(S)}{2}\frac{\rho}{1-\rho}E(S) ¦ right
M/G/1 ¦ Wq ¦ \frac{\lambda}{2(1-\rho)} \int_0^\infty t^2 \, dF_S(t) ¦ right
M/G/1 ¦ Wq ¦ \frac{\lambda}{2(1-\rho)} \int_0^\infty t \, dB(t) ¦ wrong
M/G/1 ¦ Wq ¦ \frac{\lambda}{2(1-\rho)} \int_1^\infty t^2 \, dB(t) ¦ refused
G/M/1 ¦ sigma ¦ \tilde{G}[\mu(1-\sigma)] ¦ right
M/G/1 ¦ Wq ¦ lambda E[X^2]/(2(1-rho)) ¦ right
M/G/1 ¦ Wq ¦ \frac{\lambda\overline{x^2}}{2(1-\rho)} ¦ right
M/G/1 ¦ Wq*(s) ¦ \frac{(1-\rho)s}{s-\lambda+\lambda \tilde{G}(s)} ¦ right
G/M/1 ¦ sigma ¦ \int_0^\infty e^{-\mu(1-\sigma)t} dG(t) ¦ right
tandem ¦ stations[1].L ¦ lambda/(nu - lambda) ¦ right
discouraged ¦ p_0 ¦ exp(-a) ¦ right
G/M/1 ¦ L ¦ sigma/(1-sigma) ¦ wrong
discouraged ¦ L ¦ lambda/mu ¦ right
numbers ¦ L ¦ 100 (1.00 - 0.99) ¦ refused
none ¦ 1/6 ¦ 0.1\overline{6} ¦ right
none ¦ 1/6 ¦ 0.\overline{16} ¦ wrong
none ¦ 12345.6 ¦ 12\,345.6 ¦ right
none ¦ 10^6 ¦ 1{,}000{,}000 ¦ right
none ¦ 2 ¦ ∛8 ¦ right
none ¦ 10 ¦ C(5, 2) ¦ refused
"""

# The model, the first wrong line or 0, and the lines.
DERIVATIONS = r"""
M/M/1 ¦ 0 ¦ V(N) = E(N^2) - E^2(N) ¦ SD(N) = \sqrt{V(N)}
M/M/1 ¦ 2 ¦ F_W(t) = 1 - e^(-(μ-λ)t) ¦ f_W(t) = μ e^(-(μ-λ)t)
M/M/1 ¦ 0 ¦ P(empty) = 1 - rho ¦ P(\text{wait}) = 1 - p_0 ¦ W = 1/(mu - lambda) time units
M/M/1 ¦ 0 ¦ Wq = W - 1/mu  --- (5) ¦ [6] L = lambda W ¦ Q7) p0 = 1 - rho
M/M/1 ¦ 2 ¦ L \overset{(1)}{=} \lambda W ¦ \stackrel{\text{def}}{=} \frac{\lambda}{\mu+\lambda}
M/M/1 ¦ 0 ¦ L = \underbrace{(1-\rho)}_{p_0} \textcolor{red}{\frac{\rho\cancel{\mu}}{\cancel{\mu}(1-\rho)^2}}
M/M/1 ¦ 1 ¦ Putting p_0 = rho into (1), p_1 = rho^2
M/M/1 ¦ 0 ¦ Look for a solution of the form p_n = C x^n. ¦ Try p_n = p_0 rho^n.
M/M/1 ¦ 1 ¦ In state 1 (λ+μ) p_1 = μ p_0 + λ p_2
M/M/1 ¦ 0 ¦ In state 1 (λ+μ) p_1 = λ p_0 + μ p_2
M/M/2 ¦ 0 ¦ In steady state 2 μ p_2 = λ p_1
M/M/1/2 ¦ 1 ¦ p_n = rho p_0
numbers ¦ 0 ¦ Server utilization ρ = λ/μ = 2/3 ¦ I think W = 1 ¦ For a queue L = 2  % as above
numbers ¦ 3 ¦ Question 2 L = 2 ¦ Part b) W = 1 ¦ Probability of 0 customers p_0 = 2/3
numbers ¦ 1 ¦ L = 0.4 μ + 0.2 λ = 1.6
switch ¦ 0 ¦ \pi_j \sum_{k \ne j} q_{jk} = \sum_{k \ne j} \pi_k q_{kj}
switch ¦ 1 ¦ \pi_j \sum_{k \ne j} q_{jk} = \sum_{k \ne j} \pi_k q_{jk}
M/M/1/K ¦ 0 ¦ λ' = λ(1 - p_K) ¦ W = L/λ'
tandem ¦ 0 ¦ \lambda_1 = a_1 ¦ \lambda_2 = a_2 + \sum_{i=1}^2 \lambda_i p_{i2}
tandem ¦ 2 ¦ \lambda_1 = a_1 ¦ \lambda_2 = a_1 + \sum_{i=1}^2 \lambda_i p_{i2}
none ¦ 3 ¦ Wq = rho Wq + R ¦ Wq (1 - rho) = R ¦ Wq = R/(1+rho)
none ¦ 0 ¦ let rho = lambda/mu, where lambda < mu ¦ sum(rho^n, n, 0, oo) = mu/(mu-lambda)
"""


def model_named(name):
    return MODELS[name] if name in MODELS else symq.queue(name)


@pytest.mark.parametrize("row", ANSWERS.strip().splitlines())
def test_answer(row):
    model, expected, answer, truth = row.split(" ¦ ")
    verdict = symq.check(answer, expected, model=model_named(model), seconds=60)
    assert verdict.status in STATUSES[truth], verdict


@pytest.mark.parametrize("row", DERIVATIONS.strip().splitlines())
def test_derivation(row):
    model, first_error, *lines = row.split(" ¦ ")
    report = symq.check_derivation("\n".join(lines), model=model_named(model), seconds=60)
    assert (report.first_error or 0, report.ok) == (int(first_error), first_error == "0"), report


@pytest.mark.parametrize("words", ["Twice", "half of", "the square root of"])
def test_arithmetic_in_words_is_not_passed_over(words):
    report = symq.check_derivation(f"{words} L = rho/(1-rho)", model=symq.queue("M/M/1"))
    assert [line.status for line in report.lines] == ["unreadable"]


def test_offered_load_in_place_of_carried_load_is_named():
    verdict = symq.check("Lq + a", "L", model=symq.queue("M/M/2/4", lam=3, mu=2), seconds=60)
    assert "λ_eff/μ in place of a" in verdict.message
