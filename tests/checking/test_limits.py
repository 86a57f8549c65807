"""Whatever is typed gets a verdict in time, on any thread, and leaves nothing changed."""

import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symq
from symq.checking.reading.vocabulary import words

MM1 = symq.queue("M/M/1")
LEAVES = st.sampled_from(sorted(words("0 1 2 0.5 10^9 oo n x t rho lambda p_n p_0 L N S P(z) [1,2] {1,2}")))
FORMS = sorted(
    words(
        "{}+{} {}-{} ({})({}) ({})/({}) ({})^({}) min({},{}) binomial({},{}) ErlangB({},{}) P({}>{}) "
        "({})! log({}) exp({}) sqrt({}) E[{}] Var({}) p_({}) P'({}) floor({}) d/dx({}) p_0({}) "
        "sum({},n,0,{}) product({},n,1,{}) integral({},x,0,{}) limit({},x,{}) root({},x,0,{})"
    )
)
FORMULAS = st.recursive(LEAVES, lambda x: st.builds(str.format, st.sampled_from(FORMS), x, x), max_leaves=6)


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(10^9)!",
        "(a+b+c+d+f+g)^500",
        "binomial(10^9, 10^8)",
        "sum(sum(i j, i, 0, 10^5), j, 0, 10^5)",
        "ErlangC(10^12, 10^11)",
        "[[1,1],[1,1]]^(10^9)",
        "integral(integral(integral(e^(x y z), x, 0, 1), y, 0, 1), z, 0, 1)",
        "inverse_laplace(fixed_point(exp(3x/2 - 3/2 - s), x)/s, s, 7.5)",
    ],
)
def test_hard_input_is_not_called_right(text):
    assert symq.check(text, "1", seconds=0.3).status in ("wrong", "undecided")


def test_the_limit_holds_off_the_main_thread_and_changes_nothing():
    before = flint.ctx.prec, sys.gettrace()
    texts = ["sum(sum(i j, i, 0, 10^6), j, 0, 10^6)", "rho/(1-rho)", "sum(n p_n, n, 0, oo)", "rho"]
    with ThreadPoolExecutor(4) as pool:
        verdicts = pool.map(
            lambda x, seconds: symq.check(x, "L", MM1, seconds=seconds), texts, (0.2, 99, 99, 99)
        )
    assert [x.status for x in verdicts] == ["undecided", "proved", "agrees", "wrong"]
    assert (flint.ctx.prec, sys.gettrace()) == before


@settings(max_examples=150, deadline=None, derandomize=True)
@given(FORMULAS, FORMULAS, st.sampled_from([None, MM1]), st.sampled_from(["", "given "]))
def test_any_formula_gets_a_verdict(left, right, model, mood):
    verdict = symq.check(left, right, model, seconds=0.03)
    report = symq.check_derivation(f"{mood}{left} = {right}\n{left} = 1", model, seconds=0.05)
    assert verdict.to_markdown().startswith("**")
    assert report.to_markdown().startswith("**")


@pytest.mark.parametrize(
    "call",
    [
        lambda: symq.check("1", "1", seconds=0),
        lambda: symq.check("1", "1", model="M/M/1"),
        lambda: symq.check_derivation(3),
        lambda: symq.check_balance("p_0 = 1", None),
    ],
)
def test_a_wrong_argument_is_an_input_error(call):
    with pytest.raises(symq.InputError):
        call()
