import pickle
import sys
from fractions import Fraction

import pytest
import sympy

import exactq as xq


def test_arithmetic_mixes_with_every_kind_of_value():
    x = xq.Formula("x")
    value = (1 - x) / 2 + Fraction(1, 3) * x**2 - 2 / (x + "y") + 2 ** xq.Formula(3)
    assert value.subs({"x": 3, "y": 1}).as_fraction() == Fraction(19, 2)


def test_a_long_running_sum_does_not_overflow_the_stack():
    value = xq.Formula(0)
    for _ in range(2000):
        value = (value + "x") * "y" / "y"
    assert str(value) == "2000*x"


def test_formulas_are_immutable_hashable_and_ordered():
    with pytest.raises(AttributeError):
        xq.Formula(1).anything = 2
    assert {xq.Formula("2/4"): 1}[Fraction(1, 2)] == 1
    assert xq.Formula("exp(1)") < "pi"
    with pytest.raises(xq.InputError, match="symbols"):
        assert xq.Formula("x") < 1


def test_pickling_after_evaluation():
    law = xq.FinitePool(4).busy_period_distribution()
    before = str(law)
    assert str(pickle.loads(pickle.dumps(law))) == before
    assert pickle.loads(pickle.dumps(law[3])).subs({"lambda": 1, "mu": 2}) == Fraction(7, 45)


def test_substitution_is_simultaneous():
    assert str(xq.Formula("x - 2*y").subs({"x": "y", "y": "x"})) == "y - 2*x"


def test_removable_singularities_take_their_limit():
    assert xq.Formula("(1 - x^5)/(1 - x)").subs({"x": 1}) == 5
    assert xq.Formula("(exp(x) - 1)/x").subs({"x": 0}) == 1
    assert xq.Formula("y*(exp(x) - 1)/x").subs({"x": 0, "y": "x"}) == xq.Formula("x")


@pytest.mark.parametrize(
    ("text", "mapping", "cause"),
    [
        ("1/x", {"x": 0}, "no limit"),
        ("x/y", {"x": 0, "y": 0}, "no limit"),
        ("x", {"y": 1}, "no symbol y"),
        ("lambda", {"λ": 1, "lambda": 2}, "twice"),
    ],
)
def test_bad_substitutions(text, mapping, cause):
    with pytest.raises(xq.InputError, match=cause):
        xq.Formula(text).subs(mapping)


def test_derived_formulas_remember_the_models_domain():
    first = xq.FinitePool(3).busy_period(1)
    for derived in (first, first + 1, first.factor(), first.series("lambda", 2)):
        with pytest.raises(xq.InputError, match="service must be positive"):
            derived.subs({"mu": -1})


def test_errors_say_why_there_is_no_number():
    with pytest.raises(xq.InputError, match="symbols x"):
        xq.Formula("x").as_fraction()
    with pytest.raises(xq.InputError, match=r"exp\(1\)"):
        xq.Formula("exp(1)").as_fraction()
    with pytest.raises(xq.InputError, match="have values: x"):
        xq.Formula("x").decimal(5)


def test_digits_build_no_exact_form():
    xq.set_limit("pool_exact", 5)
    last = xq.FinitePool(30, 1, 10).busy_period(30)
    assert 0 < last.decimal(20) < 1
    assert "Formula 0." in repr(last)
    with pytest.raises(xq.LimitError, match="--digits"):
        last.as_fraction()


def test_sympy_takes_a_formula():
    assert sympy.sympify(xq.Formula("x/2")) == sympy.Symbol("x") / 2


def test_numbers_past_pythons_digit_limit():
    before = sys.get_int_max_str_digits()
    huge = xq.Formula(Fraction(7**9000, 3))
    for text in (str(huge), huge.latex(), huge.to_json(), huge.to_csv(), huge._repr_latex_()):
        assert "2.5" in text or len(text) > 7600
    assert xq.Formula(str(huge)) == huge
    assert sys.get_int_max_str_digits() == before


def test_a_numeric_format_gives_certified_digits():
    assert f"{xq.Formula('1/3'):>5}" == "  1/3"
    assert f"{xq.Formula('1/3'):.20f}" == "0." + "3" * 20
