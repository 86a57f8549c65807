"""Which statements a document makes, and on which lines."""

import pytest

from symq.checking.reading import as_text, read_derivation
from symq.checking.reading.tree import Context, Statement

QUEUE = Context(frozenset({"L", "W", "lambda", "mu", "rho", "c", "K", "p_"}), frozenset({"P"}))


def statements(text):
    return [
        "let " * entry.assumed + " ".join(as_text(entry).split()) if isinstance(entry, Statement) else "?"
        for entry in read_derivation(text, QUEUE)
    ]


# Each line, and then the statements that it makes.
LINES = r"""
Rate in = rate out
Global balance (flow in = flow out) holds in an M/M/1 queue if ρ < 1.
Let N = the number in the system
## Problem 2: L = 3
Step 1: λp0 = μp1   (1) ¦ λ p_0 = μ p_1
2. By Little's law, W = L/λ, so the wait is finite if ρ < 1. ¦ W = L/λ
Since the sum of the probabilities is 1, p_0 = 1 - rho. ¦ p_0 = 1 - ρ
so sum p_n = 1 => p_0 = 1-rho ¦ sum(p_n, n) = 1 ¦ p_0 = 1 - ρ
Substituting p_1 = ρ p_0 into (2) we get p_2 = ρ² p_0 ¦ p_1 = ρ p_0 ¦ p_2 = ρ^2 p_0
Thus $L$ = $2$ customers, and the $n$th term is $\rho^n$. ¦ L = 2
- **L = 2** (by the geometric series) ✓ ¦ L = 2
W = L/lambda -- Little's law ¦ W = L/λ
L = 1, W = 2 and ρ < 1 ¦ L = 1 for ρ < 1 ¦ W = 2 for ρ < 1
L &= 1 & W &= 2 \qquad \rho = 3 && \text{(definition)} \tag{4} ¦ L = 1 ¦ W = 2 ¦ ρ = 3
p_n = 1, n = 0, 1, 2, ... ¦ p_n = 1 for n ≥ 0
p_n = 1 (n = 1,2,3) ¦ p_n = 1 for 1 ≤ n ≤ 3
p_n = 1 for n = 1, 3 ¦ p_n = 1 for n = 1 or n = 3
p_n = 1 for n = c to K ¦ p_n = 1 for c ≤ n ≤ K
p_n = 1 \quad \forall n \in \mathbb{N}_0 ¦ p_n = 1 for n ≥ 0
n = 1: p_n = 1 ¦ p_n = 1 for n = 1
For ρ = 1, L = K/2 ¦ L = K/2 for ρ = 1
If λ = 2 and μ = 3 then ρ = 2/3 ¦ ρ = 2/3 for λ = 2, μ = 3
μ_n = nμ for n < c, cμ otherwise ¦ μ_n = {n μ for n < c; c μ otherwise}
σ = 1 or σ = ρ ¦ (σ - 1) (σ - ρ) = 0
L = a/(1-a) where a = λ/μ ¦ let a = λ/μ ¦ L = a/(1 - a)
given ax + by = 1 and x > 0 ¦ let a x + b y = 1 ¦ let x > 0
let f(x) = x^2; so f(2) = 4 ¦ let f(x) = x^2 ¦ f(2) = 4
The mean is given by L = 2 ¦ L = 2
Combining this with W = L/λ ¦ W = L/λ
For M/M/1, ρ = μ/λ ¦ ρ = μ/λ
Take a queue with arrival rate λ = 2 and service rate μ = 3. ¦ let λ = 2 ¦ let μ = 3
Set a = λ/μ and put z = 1. ¦ let a = λ/μ
$L = \lambda \; W = \rho \, \hat a = 2$ QED ¦ L = λ W = ρ â = 2
- mu p_1 + lambda p_0 = 0 ¦ -μ p_1 + λ p_0 = 0
- Single-stage queues
p_n = 1 for n in {1, ..., K} ¦ p_n = 1 for 1 ≤ n ≤ K
p_n = 1 for n from 1 to K (eq. 3) ¦ p_n = 1 for 1 ≤ n ≤ K
Wq1 = L_{q,1} ¦ W_{q1} = L_{q1}
{transient for μ < λ; recurrent otherwise}
L = rho/(1-rho ¦ ?
so L = 1/2mu ¦ ?
so (1 - rho L = rho ¦ ?
Hence $\boxed{L = \frac{1}{2}}$ ¦ L = 1/2
L rho/(1-rho) ¦ ?
L = rho times 2 ¦ ?
L = rho + the rest ¦ ?
L = 1, 2 ¦ L = 1 ¦ ?
L = 2 (3) ¦ ?
p_n = 1 for n = 0, 2, … ¦ ?
mean number in system = rho/(1-rho) ¦ ?
rate out of state 0 = λ p_0 ¦ ?
"""


@pytest.mark.parametrize("row", LINES.strip().splitlines())
def test_one_line(row):
    line, *made = row.split(" ¦ ")
    assert statements(line) == made


def test_lines_that_continue():
    text = "W\r\n = a +\r\n b\r\n - c\r\n\r\nnow simplify\r\n = (1\r\n + 2)\r\n = 1/(\r\n ≈ 3 =\r\n= 4"
    statement, fault = read_derivation(text)
    assert as_text(statement) == "W = a + b - c = 1 + 2 ≈ 3 = 4"
    assert (statement.lines, fault.line) == ((1, 2, 7, 10, 11), 9)


def test_a_line_that_continues_may_have_its_own_range():
    assert statements("p_n = 1 for n < c\n = 2 for n ≥ c") == ["p_n = 1 for n < c", "p_n = 2 for n ≥ c"]


def test_a_reason_between_the_lines_is_not_what_they_continue():
    text = "L = 1 (since p_0 = 2)\n= 3, using W = 4\nnow divide by μ\nusing ρ = a:\n= 6"
    assert statements(text) == ["L = 1 = 3 = 6", "p_0 = 2", "W = 4", "ρ = a"]


def test_cases_that_the_printer_breaks_over_lines():
    text = r"L &= 1 \quad \text{for } n = 0; \\" "\n" r"&\qquad -2 \\" "\n" r"&\qquad \qquad \text{otherwise}"
    assert statements(text) == ["L = {1 for n = 0; -2 otherwise}"]
    longer = text + r" \\ &= 3 \quad \text{for } n = 0; 4 \text{ otherwise} \\ & \qquad \text{for } c = 1"
    assert statements(longer) == ["L = {1 for n = 0; -2 otherwise} = {3 for n = 0; 4 otherwise} for c = 1"]


def test_a_heading_limits_the_lines_under_it():
    assert statements("Case ρ = 1:\np_0 = 1\nL = 2\n\nL = 3") == [
        "p_0 = 1 for ρ = 1",
        "L = 2 for ρ = 1",
        "L = 3",
    ]


def test_a_latex_file():
    text = r"""\documentclass{article}
\usepackage[margin=1in]{geometry}
\newcommand{\E}[1]{\mathbb{E}\left[#1\right]}
\begin{document}
\section{Is $L = 3$?} % L = 4
By \eqref{eq:a} we have $\rho = \lambda \E{S}$ and
\begin{align}
L &= \frac{1}
          {2} \label{eq:a} \\[2pt]
  &\approx 50\% \nonumber
\end{align}
\[ \begin{cases} p_0 = 1 \\ p_1 = 2 \end{cases} \]
\end{document}
L = 5"""
    assert statements(text) == ["ρ = λ E[S]", "L = 1/2 ≈ 0.50", "p_0 = 1", "p_1 = 2"]
    assert [entry.lines for entry in read_derivation(text)] == [(6, 6), (8, 8, 10), (12, 12), (12, 12)]
