"""The checker's speed, in processor time, once a model's own results have been derived."""

import statistics
import time

import symq

QUEUE = symq.queue("M/M/1")
ANSWERS = [
    ("rho/(1-rho)", "L", QUEUE),
    (r"\frac{\lambda}{\mu(\mu-\lambda)}", "Wq", QUEUE),
    ("(1-rho)rho^n", "p_n", QUEUE),
    ("rho^2/(1-rho)", "L", QUEUE),
    ("(1-ρ)/(1-ρ^(K+1))", "p_0", symq.queue("M/M/1/K")),
    ("[sum(a^k/k!, k, 0, c-1) + a^c/(c!(1-rho))]^-1", "p_0", symq.queue("M/M/c")),
    ("lambda E[S^2]/(2(1-rho))", "Wq", symq.queue("M/G/1")),
    ("1.015", "L", symq.queue("M/M/1/3", lam=2, mu=3)),
]
TEN_LINES = """lambda p_0 = mu p_1
(lambda + mu) p_n = lambda p_{n-1} + mu p_{n+1} for n >= 1
p_n = rho^n p_0
1 = p_0 sum(rho^n, n, 0, oo)
p_0 = 1 - rho
L = sum(n p_n, n, 0, oo)
= (1-rho) sum(n rho^n, n, 0, oo)
= rho/(1-rho)
W = L/lambda
= 1/(mu - lambda)
"""


def seconds(function, *arguments, **keywords):
    start = time.process_time()
    function(*arguments, **keywords)
    return time.process_time() - start


def settled(function, *arguments, **keywords):
    return min(seconds(function, *arguments, **keywords) for _ in range(3))


def main():
    times = [settled(symq.check, *case) for case in ANSWERS]
    print(
        f"An answer: median {statistics.median(times) * 1000:.0f} ms, slowest {max(times) * 1000:.0f} ms (50)"
    )
    ten, hundred = (settled(symq.check_derivation, TEN_LINES * x, QUEUE, seconds=100) for x in (1, 10))
    print(f"Ten lines: {ten:.2f} s (1). A hundred lines: {hundred / ten:.1f} times that (10)")
    for text in ("9^9^9^9", "(10^9)!", "(a+b+c+d+f+g)^500", "sum(sum(i j, i, 0, 10^5), j, 0, 10^5)"):
        print(f"{text}: {seconds(symq.check, text, '1'):.2f} s (5)")


if __name__ == "__main__":
    main()
