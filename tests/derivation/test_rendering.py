import subprocess
import sys

import pytest
import sympy

import symq
from symq.derivation.printing import latex, text
from symq.derivation.wrapping import PAGE_WIDTH, lines, width
from symq.notation import K, c, lam, mu, n, rho


@pytest.mark.parametrize(
    ("expression", "as_text", "as_latex"),
    [
        (lam / (mu * (mu - lam)), "λ/(μ (μ - λ))", r"\frac{\lambda}{\mu \left(\mu - \lambda\right)}"),
        ((1 - rho) * rho**n, "(1 - ρ) ρ^n", r"\left(1 - \rho\right) \rho^{n}"),
        (lam + mu, "λ + μ", r"\lambda + \mu"),
        (K - c + 1, "K - c + 1", "K - c + 1"),
        (1 + rho + rho**2, "1 + ρ + ρ^2", r"1 + \rho + \rho^{2}"),
        (2 * 3**n, "2 * 3^n", r"2 \cdot 3^{n}"),
        (sympy.Symbol("lambda_eff"), "λ_eff", r"\lambda_{\mathrm{eff}}"),
    ],
)
def test_textbook_order(expression, as_text, as_latex):
    assert (text(expression), latex(expression)) == (as_text, as_latex)


def test_a_users_symbol_stays_text():
    name = sympy.Symbol(r"$\input{x}%<b>")
    derivation = symq.queue("M/M/1", lam=name).derive("L")
    for rendering in (derivation.to_latex(), derivation.to_markdown()):
        assert r"\input" not in rendering
        assert "<b>" not in rendering
        assert r"\%" in rendering


def test_the_three_renderings_have_every_step():
    derivation = symq.queue("M/M/1", lam=2, mu=3).derive("Wq")
    count = len(derivation.steps)
    assert derivation.to_markdown().count("$$") == 2 * count
    assert derivation.to_latex().count(r"\item") == count
    assert f"{count}. " in derivation.to_text()
    assert derivation.to_text().endswith("≈ 0.666667")
    assert derivation._repr_markdown_() == derivation.to_markdown()


def test_a_number_too_long_to_read_is_shown_as_a_decimal():
    derivation = symq.queue("M/M/1/5000", lam=2, mu=3).derive("p_block")
    assert max(map(len, derivation.to_text().splitlines())) < 100
    assert derivation.to_text().endswith("e-881")


def test_a_wide_formula_is_broken_into_lines_with_balanced_brackets():
    formula = symq.queue("M/M/c//N").W
    rows = lines(formula)
    assert width(formula) > PAGE_WIDTH or len(rows) == 1
    rows += lines(formula, 30)
    assert len(rows) > 3
    assert all(
        row.count(r"\left") == row.count(r"\right") and row.count("{") == row.count("}") for row in rows
    )


def test_models_and_laws_show_themselves():
    assert "Stable if λ < c μ." in str(symq.queue("M/M/c"))
    assert "Unstable" in symq.queue("M/M/1", lam=3, mu=2)._repr_markdown_()
    model = symq.queue("M/M/1", lam=2, mu=3)
    assert "L = 2" in repr(model)
    assert "| 2 |" in model._repr_markdown_()
    assert "P(T > t) = exp(-t)" in repr(model.sojourn)
    assert "p_{n}" in model.in_system._repr_markdown_()


def test_importing_symq_loads_nothing_heavy():
    heavy = ("matplotlib", "ipywidgets", "scipy", "ciw", "lark")
    code = f"import sys; from symq import *; print([x for x in {heavy} if x in sys.modules])"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )


@pytest.mark.parametrize("printer", [str, sympy.latex, sympy.pretty, text, latex])
def test_sums_and_products_in_results_print_as_sympys_own(printer):
    (total,) = (x for x in symq.queue("M/M/1", renege=rho).p0.atoms(sympy.Sum))
    (product,) = total.atoms(sympy.Product)
    plain = sympy.Sum(total.function.xreplace({product: sympy.Product(*product.args)}), *total.limits)
    assert printer(total) == printer(plain)
