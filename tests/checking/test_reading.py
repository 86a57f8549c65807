"""One typed answer: what it is read as, and what is refused."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st

from symq.checking.reading import as_latex, as_text, from_sympy, read, read_derivation
from symq.checking.reading.tree import Apply, Context, Name, Node, Number, Over, Statement, UnreadableError
from symq.checking.reading.vocabulary import words
from symq.derivation import names, printing, wrapping
from symq.notation import K, k, lam, mu, n, rho, t

QUEUE = Context(
    names=frozenset(
        {"L", "L_q", "W", "W_q", "lambda", "mu", "rho", "a", "c", "K", "p_", "P_", "pi_", "lambda_eff"}
    ),
    functions=frozenset({"P", "p_", "P_", "W^*", "W_q^*", "B^*"}),
)

# The first of each row is how the others, and it itself, are read.
SAME = r"""
λ/(μ (μ - λ)) ¦ lam/[mu(mu-lambda)] ¦ λ÷{µ·(𝜇–λ)} ¦ $\dfrac\lambda{\mu\,\left(\mu−\lambda\right)}$.
ρ^(K + 1) p_0 ¦ rho**(K+1)*p0 ¦ ρᴷ⁺¹p₀ ¦ \rho^{K+1}p_{0} ¦ \[\boxed{\varrho^{K+1} \times p_0}\]
λ_n p_n z^n ¦ \lambda_np_nz^n ¦ λₙ pn zⁿ
L_q/λ_eff ¦ Lq/lameff ¦ Lq/λeff ¦ \frac{L_q}{\lambda_\text{eff}} ¦ L_{q}/\lambda_{\mathrm{eff}}
c μ - λ E[S^2] ¦ cmu-lambdaE(S²) ¦ c\mu-\lambda\mathbb{E}\{S^2\} ¦ c mu - lam \overline{S^2}
E[S]^2 ¦ E^2[S] ¦ (E(S))²
Var(S) ¦ V[S] ¦ \text{Var}(S) ¦ \operatorname{Var}\left(S\right)
P(N ≥ n) ¦ P[N>=n] ¦ \Pr\{N \geq n\} ¦ \mathbb{P}(N ⩾ n)
P(N_1 = 1 and N_2 = 2) ¦ P(N1=1, N2=2)
E[W | W > 0] ¦ E(W \mid W>0)
2 abs(x) abs(y) ¦ 2|x||y| ¦ 2\left|x\right|\lvert y\rvert
P_0(t) ¦ P0(t) ¦ P_{0}\left(t\right) ¦ P_{0}{\left(t \right)}
P_0 (λ/μ)^c ¦ P_0(λ/μ)^c
p_0 (1 - z) ¦ p0(1-z)
p(0, 1) ¦ p(0,1)
P''(1) ¦ P″(1) ¦ P^{\prime\prime}(1)
W_q^*(s) ¦ Wq*(s) ¦ W^*_q(s) ¦ W_q^{\ast}(s)
W (1 - ρ) ¦ W*(1-rho)
B^*'(λ - λ z) ¦ B*'(lam-lam z) ¦ {B^{*}}'(\lambda-\lambda z)
σ_S^2 ¦ \sigma^2_S
d/dz P(z) ¦ dP(z)/dz ¦ \frac{\mathrm{d}P(z)}{\mathrm{d}z} ¦ \frac{\partial}{\partial z}P(z) ¦ diff(P(z), z)
[d^2/dz^2 P(z)]_{z = 1} ¦ \frac{d^2P(z)}{dz^2}\bigg|_{z=1} ¦ \left.\frac{d^2}{dz^2}P(z)\right|_{z=1}
integral(t e^(-μ t), t, 0, ∞) + 1 ¦ \int_0^\infty te^{-\mu t}\,dt + 1 ¦ ∫₀^∞ t e^(-mut) dt + 1
lim_{z → 1} P(z) ¦ \lim_{z\to1}P(z) ¦ limit(P(z), z, 1) ¦ lim(z->1) P(z)
sum(ρ^k, k, 0, K) ¦ \sum\limits^{K}_{k=0}\rho^k ¦ Sum(rho**k,(k,0,K)) ¦ sum(rho^k, k=0..K) ¦ sum_k=0^K rho^k
sum(ρ^k, k, 0, K) ¦ sum from k=0 to K of rho^k ¦ sum(k=0 to K) rho^k ¦ Σ_{0≤k≤K} ρ^k ¦ 1+ρ+\dots+ρ^K
sum(k ρ^k, k, 1, ∞) ¦ \sum_{k\ge1}k\rho^k ¦ ρ+2ρ²+3ρ³+...
sum(a^k/k!, k, 0, c) + 1 ¦ \sum_{k=0}^ca^k/k! + 1 ¦ 1+a+a^2/2!+…+a^c/c!+1
product(λ_k, k, 0, n - 1) ¦ \lambda_0\lambda_1\cdots\lambda_{n-1} ¦ λ_{n-1} … λ_1 λ_0
binomial(n, k) ¦ \binom nk ¦ {n \choose k} ¦ C(n,k)
ErlangC(c, a) ¦ C\left(c, a\right)
sqrt(2) ¦ √2 ¦ \sqrt2 ¦ sympy.sqrt(2)
(1/2) ρ ¦ ½ρ ¦ \frac12\rho
(λ/μ) p_0 ¦ λ/μ p_0
0.625 ¦ 0,625 ¦ 0{,}625 ¦ 62.5\% ¦ .625 ¦ 6.25e-1 ¦ 0.625 customers per hour. ¦ 0.625\text{ min} ¦ ≈0.625…
1000000 ¦ 1,000,000 ¦ 1e6
0.5 = 30 (1/60) ¦ 0.5 h = 30 min
[1, 2; 3, 4] ¦ [[1,2],[3,4]] ¦ \begin{pmatrix}1&2\\3&4\end{pmatrix}
{n μ for n ≤ c; c μ otherwise} ¦ \begin{cases} n\mu, & n \le c \\ c\mu & \text{otherwise.} \end{cases}
root(x - 1, x, 0, 1)^2 ¦ \underset{0 < x < 1}{\operatorname{root}}\left[x - 1\right]^{2}
inverse_laplace(1/s, s, t) ¦ \mathcal{L}^{-1}_{s}\left[\frac1s\right]\left(t\right)
π_{0,1} + π_{very slow} ¦ \pi_{\text{(0,1)}} + \pi_{\text{very slow}}
p_n = {ρ^n for n ≥ 0} ¦ p_n = rho^n for n >= 0 ¦ p_n = \rho^n, \quad n = 0, 1, \dots \qquad (4)
λ E[S^2]/E[S] ¦ Lambda*ES2/ES
lowergamma(n - 2, 2 t) ¦ \gamma\left(n - 2, 2 t\right)
lowergamma(1/a, 2/a) ¦ \gamma\left(\frac{1}{a}, \frac{2}{a}\right)
P_X'(z) ¦ {P_X}'(z)
9^(9^(9^9)) ¦ 9^9^9^9
"""


@pytest.mark.parametrize("row", SAME.strip().splitlines())
def test_spellings_of_one_formula(row):
    spellings = row.split(" ¦ ")
    assert [as_text(read(typed, QUEUE)) for typed in spellings] == [spellings[0]] * len(spellings)


@pytest.mark.parametrize(
    ("typed", "readings"),
    [
        ("1/2mu", ("(1/2) μ", "1/(2 μ)")),
        ("lam/mu(mu-lam)", ("(λ/μ) (μ - λ)", "λ/(μ (μ - λ))")),
        ("1,000", ("1000", "1.000")),
        ("e^-mu t", ("e^(-μ t)", "e^(-μ) t")),
        ("rho^2n", ("ρ^(2 n)", "ρ^2 n")),
        ("rho^1/2", ("ρ^(1/2)", "ρ^(1)/2")),
        ("1 1/2", ("1 + 1/2", "1 (1/2)")),
        (r"2\frac12", ("2 + 1/2", "2 (1/2)")),
        ("√2μ", ("sqrt(2) μ", "sqrt(2 μ)")),
        ("(1-rho)2", ("(1 - ρ)^2", "(1 - ρ) * 2")),
        ("p_n-1", ("p_{n-1}", "p_n - 1")),
    ],
)
def test_what_reads_in_two_ways_is_refused_with_both(typed, readings):
    with pytest.raises(UnreadableError, match="two ways") as refusal:
        read(typed, QUEUE)
    assert refusal.value.readings == readings
    assert read(readings[0], QUEUE) != read(readings[1], QUEUE)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("rho/(1-rho", r"never closed.*rho/▸\(1-rho"),
        (r"\frac{\rho}{1-\rho})^2", r"never opened.*▸\)\^2"),
        ("[1-rho)", "does not match"),
        ("2 3", "side by side"),
        ("2\n3", "line break"),
        ("rho squared", "▸squared"),
        ("5 % 2", "▸2"),
        ("1, 2", "One formula"),
        ("L =", "each side"),
        ("1+ρ²+ρ⁴+…", "pattern"),
        ("__import__('os').getcwd()", "column 1"),
        (" ", "nothing to read"),
        ("(" * 61 + "1" + ")" * 61, "nested"),
        ("2^" * 500 + "2", "nested"),
        ("√" * 3000 + "2", "nested"),
        ("1e99999", "digits"),
        ("1+" * 30_000, "at most"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_points_at_the_place(typed, message):
    with pytest.raises(UnreadableError, match=message):
        read(typed, QUEUE)


@pytest.mark.parametrize("argument", [1, lam, lam + mu, sympy.sqrt(2), 0, sympy.Symbol("s") + mu])
def test_a_printed_transform_is_never_read_as_a_product(argument):
    call = names.Call(names.Name("W_q^*"), argument)
    assert read(printing.text(call), QUEUE).function == from_sympy(call).function


def test_a_number_keeps_its_last_place():
    assert read("0.0250") == Number(Fraction(1, 40), Fraction(1, 10_000), 3)
    assert read("62.5%") == from_sympy(sympy.Float(0.625)) == Number(Fraction(5, 8), Fraction(1, 1000), 3)
    assert read("143") == Number(Fraction(143))


_SYMBOLS = {symbol.name: symbol for symbol in (lam, mu, rho, K, n, k, t)}
_FUNCTIONS = {"+": sympy.Add, "*": sympy.Mul, "^": sympy.Pow, "-": lambda x: -x, "/": lambda x, y: x / y}


def _value(node: Node) -> sympy.Expr:
    if isinstance(node, Number):
        return sympy.Rational(*node.value.as_integer_ratio())
    if isinstance(node, Name):
        return _SYMBOLS.get(node.letter, sympy.E)
    if isinstance(node, Over):
        return sympy.Add(*(_value(node.body).subs(k, i) for i in range(_value(node.last) + 1)))
    assert isinstance(node, Apply)
    return (_FUNCTIONS.get(node.operation) or getattr(sympy, node.operation))(*map(_value, node.operands))


_EXPRESSIONS = st.recursive(
    st.sampled_from([lam, mu, rho, K, n, k, t, *map(sympy.Rational, ("2", "10", "3/7")), sympy.factorial(n)]),
    lambda parts: st.one_of(
        st.builds(lambda x, y: x + y, parts, parts),
        st.builds(lambda x, y: 13 * x - y / 11, parts, parts),
        st.builds(lambda x, y: x * y, parts, parts),
        st.builds(lambda x, y: x / y, parts, parts),
        st.builds(sympy.Pow, parts, st.sampled_from([2, -2, n, -n, K + 1, sympy.S.Half])),
        st.builds(lambda x: sympy.exp(-x / (1 + x**2)), parts),
        st.builds(lambda x: sympy.Sum(x + k, (k, 0, 2)), parts),
    ),
    max_leaves=8,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(_EXPRESSIONS)
@example(sympy.Sum(rho**k / (k + 1), (k, 0, 2)) ** 2)
def test_a_printed_expression_reads_back_equal(expression):
    point = {lam: 1.3, mu: 2.9, rho: 0.37, K: 4, n: 3, k: 5, t: 0.71}
    truth = expression.doit().subs(point).evalf()
    wrapped = " \\\\\n".join(wrapping.lines(expression, room=12))
    tree = from_sympy(expression)
    for printed in (
        printing.text(expression),
        printing.latex(expression),
        wrapped,
        as_text(tree),
        as_latex(tree),
    ):
        if truth.is_finite:
            assert complex(_value(read(printed)).subs(point).evalf()) == pytest.approx(complex(truth)), (
                printed
            )


_FRAGMENTS = st.sampled_from(
    [
        *"()[]{}|_^*/+-=<,.;:!'$&%#…√∑∫½²ₙ≈⇒∈λdePEnxs012\n",
        *sorted(
            words(r"\frac \sqrt \left. \right| \\ \text{ \begin{cases} \end{cases} \over .. lim root sum")
        ),
        *(
            f" {word} "
            for word in ("for", "let", "or", "and", "otherwise", "where", "so", "to", "min", "rate")
        ),
    ]
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.one_of(st.text(), st.lists(_FRAGMENTS, max_size=14).map("".join)))
@example("p_{" * 400 + "}" * 400)
def test_any_text_is_read_or_refused(typed):
    try:
        shown = as_latex(read(typed, QUEUE))
    except UnreadableError as refusal:
        shown = str(refusal)
    assert shown
    for entry in read_derivation(typed, QUEUE):
        assert as_latex(entry) if isinstance(entry, Statement) else entry.line >= 1
