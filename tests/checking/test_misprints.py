"""Misprints that lecture notes really have are judged wrong, and their corrections right."""

import pytest
import sympy

import symq
from symq import queue
from symq.notation import c, n

BESSEL = "e^(-(lambda+mu) t) (rho^({}) besseli({}, x) + rho^({}) besseli(n+1, x) + (1-rho) rho^n {})"
TAIL = "sum(rho^(-j/2) besseli(j, x), j, n+2, oo)"
TWO, BATCH = queue("M/M/2"), queue("M/M^2/1", batch_rule="joinable", lam=15, mu=20)
DISCOURAGED = queue("M/M/c", join=sympy.Piecewise((1, n < c), (1 / (n - c + 2), True)))
STAGES = queue("E2/M/1", lam="3/2", mu=4)
# The model, the lines with {} where they differ, the misprint and the correction.
CASES = {
    "transient of M/M/1": (
        queue("M/M/1"),
        "let x = 2 mu sqrt(rho) t\np_n(t) = {}",
        BESSEL.format("(n-1)/2", "n-1", "(n+1)/2", TAIL),
        BESSEL.format("n/2", "n", "(n-1)/2", TAIL),
    ),
    "variances do not add": (queue("M/M/1"), "Var(N) = Var(N_q) + rho (1-rho) + {}", "0", "2 rho^2"),
    "a number for a time": (queue("M/M/1"), "{} = E(w) + E(s)", "E(n)", "E(r)"),
    "a tail summed twice": (
        queue("M/M/s"),
        "1/P_0 = sum(a^n/n!, n, 0, s-1) + (a^s/s!) {}",
        "sum(rho^(n-s), n, s, oo)/(1-rho)",
        "sum(rho^(n-s), n, s, oo)",
    ),
    "the entering rate": (queue("M/M/1/N"), "lambda_e = lambda (1 - {})", "P_n", "P_N"),
    "arrivals past the capacity": (
        queue("M/M/s/N/M"),
        "lambda_n = lambda (M - n) for {}",
        "0 <= n <= M",
        "0 <= n < N",
    ),
    "a lost exponent": (
        queue("M/M/1/N"),
        "L_s = p_0 rho (1 + N rho^(N+1) - (N+1) {})/(1-rho)^2",
        "rho",
        "rho^N",
    ),
    "Poisson's sign": (symq.PoissonProcess(), "P_k(t) = e^({}lambda t) (lambda t)^k/k!", "", "-"),
    "a two-state chain": (
        symq.CTMC({(0, 1): symq.notation.lam, (1, 0): symq.notation.mu}),
        "P_{{1,1}}(t) = (lambda {} mu e^(-(lambda+mu) t))/(lambda+mu)",
        "-",
        "+",
    ),
    "no way down": (symq.PoissonProcess(), "p_2(0) = 1\np_j(t) = 0 for 0 <= j <= {}", "2", "1"),
    "the sojourn's tail": (
        queue("M/M/m"),
        "let d = 1 - m (1-rho)\nP(W > t) = (1 + p_wait ({})/d) e^(-mu t)",
        "e^(mu d t)",
        "e^(mu d t) - 1",
    ),
    "the wait's tail": (
        queue("M/M/m"),
        "P(W_q > t) = p_wait {}",
        "(1 - e^(-mu (1-rho) t))",
        "e^(-m mu (1-rho) t)",
    ),
    "balking": (
        DISCOURAGED,
        "1/p_0 = sum(a^k/{}!, k, 0, c-1) + (a^c/c!) sum(rho^j/(j+1)!, j, 0, oo)",
        "c",
        "k",
    ),
    "reneging": (
        queue("M/M/3", lam=2, mu=1, renege="1/2"),
        "let delta = 4\nP_k = P_3 {} for k >= 3",
        "rho^(k-3) product(j + delta/rho, j, 1, k-3)",
        "delta^(k-3)/product(j + delta/rho, j, 1, k-3)",
    ),
    "delay with a capacity": (
        queue("M/M/1/K"),
        "let G = sum(rho^k, k, 0, K-1)\n1 - p_0 = 1/(1 + 1/({}))",
        "1 + rho G",
        "rho G",
    ),
    "a size for an index": (
        queue("M/M/m/m+d"),
        "1/p_0 = sum(a^{}/k!, k, 0, m-1) + a^m sum(rho^j, j, 0, d)/m!",
        "m",
        "k",
    ),
    "a finite population": (queue("M/M/1//m"), "lambda_e = {}", "m (lambda - L_s)", "lambda (m - L_s)"),
    "no queue for repair": (queue("M/M/m//m"), "p_0 = ({})^m", "1 - 1/(1 + m rho)", "1/(1 + m rho)"),
    "a power for a product": (queue("M/M/1"), "P(z) = (1-rho)/(1 - {})", "rho^z", "rho z"),
    "arrivals in stages": (STAGES, "let z_0 = 2\nL_s = rho z_0^2/({})", "z_0^(2-1)", "z_0^2 - 1"),
    "geometric batches": (
        queue("M^X/M/1", lam=1, mu=4, batch=symq.Geometric("1/2")),
        "P_k = (1-rho) {} for k >= 1",
        "(lambda/(lambda+mu)) ((lambda+mu)/(2 lambda))^k",
        "(lambda/mu) (1/2 + lambda/mu)^(k-1)",
    ),
    "a batch in service": (BATCH, "P(N_q = 0) = 1 - (1/2)^{}", "2", "3"),
    "full batches": (queue("M/M^2/1", batch_rule="full", lam=15, mu=20), "p_0 = {}", "5/8", "1/4"),
    "waiting or present": (queue("E3/M/1", lam="1/20", mu="1/10"), "P(N_a >= 3) = {}", "0.1093", "sigma^3"),
    "a length for a wait": (queue("M/G/1"), "W_q = {} E[S^2]/(2(1-rho))", "lambda^2", "lambda"),
    "the busy cycle": (
        queue("M/M/1", lam=1, mu=2),
        "let G = 1/(1+s)\nlet y = (3 + s - sqrt((3+s)^2 - 8))/4\nT_c*(s) = {}",
        "(1 - 1/2) G/(1 - G/2)",
        "(G - y)/(1 - y)",
    ),
    "the busy period": (
        queue("M/M/1", lam=1, mu=2),
        "let G = 1/(1+s)\nlet y = (3 + s - sqrt((3+s)^2 - 8))/4\nT_b*(s) = {}",
        "G (1-s)/(4 (1 - G/2) (G - 1/2))",
        "mu (1-y)/(s + mu (1-y))",
    ),
    "a closed network": (
        symq.ClosedNetwork(2, [[0, "3/4", "1/4"], ["2/3", 0, "1/3"], [1, 0, 0]], [2, 1, 3], [2, 1, 1]),
        "p(1,0,1) = {}",
        "0.2888",
        "12/187",
    ),
    "a cycle of two": (symq.ClosedNetwork(2, mu=[1, 2]), "p(0,2) = {}", "4/7", "1/7"),
    "the line below zero": (TWO, "L_q = sum((n-2) P_n, n, {}, oo)", "0", "2"),
    "no states at all": (queue("M/M/1/K"), "p_n/p_0 = 0 for {}", "0 <= n <= K - 1", "n > K"),
    "the load of one server": (TWO, "L_q = P_0 a^2 {0}/(2 (1 - {0})^2)", "a", "rho"),
}


@pytest.mark.parametrize(("model", "lines", "misprint", "correction"), CASES.values(), ids=CASES)
def test_the_misprint_is_wrong_and_the_correction_right(model, lines, misprint, correction):
    wrong, right = (
        symq.check_derivation(lines.format(x), model, seconds=300) for x in (misprint, correction)
    )
    assert wrong.first_error == lines.count("\n") + 1, wrong
    assert right.ok, right


def test_a_result_from_rounded_inputs_holds():
    assert symq.check_derivation("W_q = 0.431/1.754 = 0.245", queue("M/M/1/3", lam=2, mu=3)).ok
