import pytest
from hypothesis import assume, given

import exactq as xq
from tests.support import rational_texts


@given(rational_texts)
def test_rational_functions_are_decided(text):
    try:
        value = xq.Formula(text)
    except xq.InputError:
        assume(False)
    assert xq.verify(value, str(value.expand())).status == "proved"
    assert xq.verify(value, f"{text} + 1e-60*x^25").status == "refuted"


def test_a_counterexample_holds_the_point_and_both_values():
    first = xq.FinitePool(4).busy_period(1)
    verdict = xq.verify(first, "mu/(mu + 4*lambda)")
    example = verdict.counterexample
    assert not verdict
    assert example.left == first.subs(example.point)
    assert example.right == xq.Formula("mu/(mu + 4*lambda)").subs(example.point)
    assert example.left != example.right


def test_a_difference_that_vanishes_at_small_integers():
    roots = "*".join(f"(x - {k})" for k in range(-30, 31))
    assert xq.verify(roots, 0).status == "refuted"


def test_counterexamples_lie_in_the_models_domain():
    third = xq.FinitePool().busy_period(3)
    size = xq.verify(third, third * "N").counterexample.point["N"].as_fraction()
    assert size.denominator == 1
    assert size >= 3


def test_agreement_in_digits_is_no_proof():
    verdict = xq.verify("(1/2)!", "sqrt(pi)/2")
    assert verdict.status == "agrees-to-digits"
    assert not verdict


def test_a_root_of_a_square_is_not_its_argument():
    assert xq.verify("sqrt(x^2)", "x").status == "refuted"


def test_tables_name_the_first_index_that_differs():
    left, right = xq.Table({1: 1, 2: "x", 3: 0}), xq.Table({1: 1, 2: "x^2", 3: 1})
    assert xq.verify(left, right).detail.startswith("index 2:")
    with pytest.raises(xq.InputError, match="index 2"):
        xq.verify(left, xq.Table({1: 1}))


def test_html_escapes_users_text():
    assert "<i>" not in xq.Verdict("refuted", "<i>")._repr_html_()
