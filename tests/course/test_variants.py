import collections
import hashlib

import pytest
from scipy.stats import chisquare

from symq.course.reader import read_exercise
from symq.course.variants import candidates, variant, variants
from symq.errors import InputError


@pytest.fixture
def exercise(exercise_file):
    return lambda choices: read_exercise(exercise_file("[2, 2.5]", choices))


def test_the_choice_is_a_fixed_hash_of_seed_student_and_exercise(exercise):
    many = exercise(str(list(range(1000))))
    digest = hashlib.sha256(b'[7, "id:42", "ticket-desk", 0]').hexdigest()
    assert next(candidates(many, 7, "id:42")) == {"arrivals": str(int(digest, 16) % 1000)}


def test_allowed_variants_are_equally_likely(exercise):
    pairs = exercise("[1, 2, 3, 4]\n  other: [1, 2, 3]\nconditions: arrivals > other")
    counts = collections.Counter(tuple(next(candidates(pairs, 0, str(x))).values()) for x in range(600))
    assert set(counts) == {(a, b) for a in "1234" for b in "123" if a > b}
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_each_stable_variant_comes_once(exercise):
    found = variants(exercise("[2, 5, 4, 6, 3]\nconditions: arrivals != 3"), seed=1)
    assert sorted((x.parameters["arrivals"], x.parts[0].answer) for x in found) == [("2", 20), ("4", 60)]


def test_a_formula_typed_by_hand_does_not_hide_an_overload(exercise_file):
    path = exercise_file(
        'working = model.derive("W")\nanswer = 60 * working.result', "answer = 1 / (5 - arrivals)"
    )
    text = path.read_text()
    for choices, allowed in (("[2, 7]", {"2"}), ("[6, 7]", {"6", "7"})):  # The second is about overload.
        path.write_text(text.replace("[2, 2.5]", choices))
        assert {x.parameters["arrivals"] for x in variants(read_exercise(path), 0)} == allowed


def test_a_variant_is_solved_once(exercise):
    assert variant(exercise("2"), 0, "one") is variant(exercise("2"), 0, "two")


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ("[2, 3]\nconditions: arrivals > 3", ":6: No choice of parameters meets the conditions"),
        ("[5, 6]", r":1: The model is unstable in every variant tried \(2\)"),
        ("[2, 3]\nconditions: arivals > 3", ":6: NameError"),
        ("-1", r":13: .*\n  with arrivals = -1"),
    ],
)
def test_no_allowed_variant(exercise, choices, cause):
    with pytest.raises(InputError, match=cause):
        variant(exercise(choices), 0)
