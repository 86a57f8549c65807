import pytest
import sympy
from brute_force import BruteQueue

import symq


def test_the_fewest_servers_for_a_service_level():
    servers = int(symq.queue("M/M/c", lam=12, mu=1).design("waiting.sf(0.1)", at_most=0.01, smallest="c"))
    assert BruteQueue(12, 1, servers).waiting.sf(0.1) <= 0.01 < BruteQueue(12, 1, servers - 1).waiting.sf(0.1)


def test_a_target_that_is_hit_exactly_is_met():
    assert symq.queue("M/M/1/K", lam=3, mu=3).design("p_block", at_most=0.1, smallest="K") == 9


def test_the_largest_rate_is_exact_where_it_can_be():
    assert symq.queue("M/M/1", mu=3).design("Wq", at_most=1, largest="lam") == sympy.Rational(9, 4)
    traffic = symq.queue("M/M/10/10", mu=1).design("p_block", at_most=0.01, largest="lam")
    assert BruteQueue(traffic, 1, 10, 10).p_block == pytest.approx(0.01, rel=1e-9)


def test_a_narrow_window_between_unstable_and_too_idle_is_found():
    assert symq.queue("M/M/c", lam=90, mu=1).design("utilization", at_least=0.8, largest="c") == 112


def test_a_given_value_can_be_chosen_again_and_an_expression_can_be_the_target():
    assert symq.queue("M/M/c", lam=2, mu=1, c=1).design("L", at_most=100, smallest="c") == 3
    model = symq.queue("M/M/1", lam=1)
    assert model.design(model.W + model.Wq, at_most=1.5, smallest="mu") == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at_most": 0.1, "smallest": "K"}, "No value of K"),
        ({"at_most": 0.9, "largest": "K"}, "no largest"),
        ({"smallest": "K"}, "at_most= or at_least="),
        ({"at_most": 0.5}, "smallest= or largest="),
        ({"at_most": 0.5, "smallest": "lam"}, "first give K a value"),
        ({"at_most": 0.5, "smallest": "k"}, "Did you mean 'K'"),
    ],
)
def test_a_question_without_an_answer_says_why(arguments, message):
    with pytest.raises(symq.SymqError, match=message):
        symq.queue("M/M/1/K", lam=4, mu=3).design("p_block", **arguments)
