import math

import numpy as np
import pytest
import sympy

import symq
from symq.notation import n


@pytest.mark.parametrize(
    ("written", "same_as"),
    [
        ("m/m/1", "M/M/1"),
        (" M / M / 2 / 5 ", "M/M/2/5"),
        ("M/M/1/∞/∞/FIFO", "M/M/1"),
        ("M/M/2/inf/10", "M/M/2//10"),
        ("M/M/3/20/15/FCFS", "M/M/3//15"),
        ("M/M/∞", "M/M/oo"),
        ("M/M/2/2+3", "M/M/2/5"),
        ("M/M/9//4", "M/M/inf//4"),
        ("M/M/1/FCFS", "M/M/1"),
    ],
)
def test_kendall_notation_as_people_write_it(written, same_as):
    assert symq.queue(written, lam=1, mu=3).L == symq.queue(same_as, lam=1, mu=3).L


def test_letters_become_keywords():
    assert list(symq.queue("M/M/m/m+d").parameters) == ["lam", "mu", "m", "d"]
    assert symq.queue("M/M/m/m+d", m=2, d=0).p_block == symq.queue("M/M/2/2").p_block
    assert symq.queue("M/M/c/K", c=2, K=math.inf).Wq == symq.queue("M/M/2").Wq


@pytest.mark.parametrize(
    ("kendall", "values", "message"),
    [
        ("M/M/1", {"lam": -1}, "lam = -1 is negative"),
        ("M/M/1", {"mu": 0}, "mu = 0"),
        ("M/M/1", {"mu": math.inf}, "finite"),
        ("M/M/1", {"lam": math.nan}, "lam is NaN"),
        ("M/M/1", {"lam": "2*mu"}, "not a number"),
        ("M/M/1", {"lam": "1e999999999"}, "not a number"),
        ("M/M/1", {"lam": "1/0"}, "divides by zero"),
        ("M/M/1", {"lam": True}, "must be a number"),
        ("M/M/1", {"lam": np.ones(3)}, "use lambdify"),
        ("M/M/1", {"lam": sympy.I}, "not real"),
        ("M/M/1", {"lam": n + 1}, "BirthDeath"),
        ("M/M/1", {"lamda": 1}, "Did you mean 'lam'"),
        ("M/M/1", {"c": 2}, "Unknown keyword"),
        ("M/M/1", {"join": 1.5}, "probability"),
        ("M/M/1", {"join": 2 / (n + 1)}, "probability"),
        ("M/M/1", {"join": 1 - 2 * n / 5}, "at n = 3"),
        ("M/M/1", {"join": n / (n + 1)}, "nobody would ever enter"),
        ("M/M/1", {"renege": -1}, "renege = -1"),
        ("M/M/c", {"c": 2.5}, "whole number"),
        ("M/M/c", {"c": 0}, "at least 1"),
        ("M/M/2.5", {}, "whole number"),
        ("M/M/3/2", {}, "capacity, 2, is below the number of servers, 3"),
        ("M/M/c/K", {"c": 30, "K": 20}, "below the number of servers"),
        ("M/M/n", {"join": 1 / (n + 1)}, "write the state in join as k"),
        ("MM1", {}, "For example: M/M/1"),
        ("M/M", {}, "needs the fields"),
        ("M/M/1/2/3/4/5", {}, "needs the fields"),
        ("M/Q/1", {}, "as the service law"),
        ("M/M/__import__('os')", {}, "Cannot read"),
        (None, {}, "is a string"),
    ],
)
def test_a_bad_queue_is_refused_with_its_cause(kendall, values, message):
    with pytest.raises(symq.SymqError, match=message):
        symq.queue(kendall, **values)


@pytest.mark.parametrize("name", ["L", "Wq", "p0", "utilization", "in_system", "waiting"])
@pytest.mark.parametrize("load", [1, sympy.Rational(3, 2)])
def test_an_unstable_queue_has_no_steady_state(name, load):
    model = symq.queue("M/M/c").subs(lam=6 * load, mu=2, c=3)
    with pytest.raises(symq.UnstableError, match="unstable") as caught:
        getattr(model, name)
    assert caught.value.load == model.rho == load
    assert model.stability is sympy.false


def test_a_misspelt_quantity_gets_the_nearest():
    model = symq.queue("M/M/1")
    for ask in (lambda: model.wq, lambda: model.derive("W_q"), lambda: model.lambdify("Wqq")):
        with pytest.raises(symq.SymqError, match="Did you mean 'Wq'"):
            ask()
    with pytest.raises(symq.SymqError, match="Did you mean 'variance'"):
        model.derive("in_system.varience")
    assert not hasattr(model, "nothing")


def test_subs_is_checked_like_a_new_model():
    model = symq.queue("M/M/c/K", c=3)
    for values, message in [({"K": 2}, "below the number"), ({"mu": -2}, "negative"), ({"x": 1}, "Unknown")]:
        with pytest.raises(symq.SymqError, match=message):
            model.subs(**values)
    assert sympy.Rational(66, 65) == model.subs(c=1, K=3, lam=2, mu=3).L
