import pytest
import sympy
from hypothesis import assume, given

import exactq as xq
from tests.support import rational_texts

X = sympy.Symbol("x")


def both(text):
    try:
        ours = xq.Formula(text)
    except xq.InputError:
        assume(False)
    return ours, sympy.sympify(text)


@given(rational_texts)
def test_every_form_has_sympys_value(text):
    ours, theirs = both(text)
    forms = [ours, ours.factor(), ours.expand(), ours.simplify()]
    forms += [ours.apart(name) for name in ours.symbols]
    for form in forms:
        assert sympy.cancel(form.expr - theirs) == 0
        assert sympy.cancel(sympy.sympify(str(form)) - theirs) == 0


@given(rational_texts)
def test_series_is_sympys(text):
    ours, theirs = both(f"x + {text}")
    assume("x" in ours.symbols)
    theirs = sympy.cancel(theirs)
    pole = sympy.Poly(sympy.denom(theirs), X).monoms()[-1][0]
    regular = sympy.cancel(theirs * X**pole)
    terms = (regular.diff(X, k).subs(X, 0) * X**k / sympy.factorial(k) for k in range(pole + 3))
    assert sympy.cancel(ours.series("x", 2).expr * X**pole - sum(terms)) == 0


@pytest.mark.parametrize(
    "text", ["exp(x)/(1 - x)", "log(1 + x)/x", "sqrt(4 + x)", "(exp(x) - 1 - x)/x**2", "2**x"]
)
def test_series_of_functions(text):
    expected = sympy.sympify(text).series(X, 0, 6).removeO()
    assert sympy.expand(xq.Formula(text).series("x", 5).expr - expected) == 0


def test_series_is_not_cut_at_flints_default_length():
    assert xq.Formula("1/(1 - x)").series("x", 40).subs({"x": 1}) == 41


def test_partial_fractions_separate_the_poles():
    split = xq.Formula("1/(x*(x + y)**2)").apart("x").expr
    assert set(split.args) == set(sympy.apart(sympy.sympify("1/(x*(x + y)**2)"), X).args)


def test_roots_obey_their_relation():
    assert xq.Formula("(1 + sqrt(2))*(1 - sqrt(2))") == -1
    assert xq.Formula("sqrt(8) - 2*sqrt(2)") == 0


@pytest.mark.parametrize("text", ["(a+b+c+d+f+g+h)^200", "(10^9000)^9000", "factorial(10^9)"])
def test_a_huge_expansion_is_refused(text):
    with pytest.raises(xq.LimitError):
        str(xq.Formula(text))
