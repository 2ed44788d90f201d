from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq

TENTHS = [
    *(Fraction(1, 10), Decimal("0.1"), 0.1, fmpq(1, 10), gmpy2.mpq(1, 10), np.float64(0.1)),
    *(np.float32(0.1), sympy.Rational(1, 10), sympy.Float(0.1), xq.Formula("1/10")),
    *("1/10", "0.1", ".1", "1e-1", " 10^-1 ", "10**(-1)", "10⁻¹"),
]


@pytest.mark.parametrize("value", TENTHS, ids=repr)
def test_every_type_reads_exactly(value):
    assert xq.Formula(value).as_fraction() == Fraction(1, 10)


def test_whole_numbers_of_any_type_are_sizes():
    for size in (np.int64(3), 3.0, "6/2", sympy.Integer(3), gmpy2.mpz(3)):
        assert len(xq.FinitePool(size).busy_period_distribution()) == 3


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("2λ", "2*lamda"),
        ("lambda + µ", "lamda + mu"),
        ("ρ₁² − 1", "rho_1**2 - 1"),
        ("-x^2", "-(x**2)"),
        ("2^3^2", "512"),
        ("(x + 1)(x - 1)", "x**2 - 1"),
        ("3!", "6"),
    ],
)
def test_notation(text, meaning):
    assert sympy.expand(xq.Formula(text).expr - sympy.sympify(meaning)) == 0


def test_sympys_reserved_names_are_plain_symbols():
    assert xq.Formula("N + S + E + I + beta").symbols == ("E", "I", "N", "S", "beta")


def test_the_callers_symbols_come_back_and_match_by_name():
    mu = sympy.Symbol("mu", positive=True)
    first = xq.FinitePool(2, 1, mu).busy_period(1)
    assert first.expr == mu / (mu + 1)
    assert first.subs({sympy.Symbol("mu"): 3}) == Fraction(3, 4)


@pytest.mark.parametrize(
    "value",
    [
        *("", "1/0", "nan", "inf", "1,5", "x y +", "(1", "f(2)", "1/2 x", "0x10", "a.b", "log(0)"),
        *(float("nan"), float("inf"), Decimal("NaN"), 1j, True, [1], object(), sympy.oo, sympy.I),
    ],
    ids=lambda value: type(value).__name__,
)
def test_bad_values_name_the_parameter(value):
    with pytest.raises(xq.InputError, match="arrival"):
        xq.FinitePool(2, arrival=value)


@pytest.mark.parametrize(
    "value",
    ["9^9^9^9", "1e999999999", "(" * 99 + "1" + ")" * 99, "1+" * 10**5, Decimal("1e999999999")],
    ids=range(5),
)
def test_limits_on_text(value):
    with pytest.raises(xq.LimitError, match="EXACTQ_"):
        xq.Formula(value)


def test_text_is_never_executed(tmp_path):
    with pytest.raises(xq.InputError):
        xq.Formula("open('made', 'w')")
    assert not list(tmp_path.iterdir())


_PIECES = [*"0129.e+-*/^(),!_ xλ²₁{}'\\\0", "exp(", "log(", "sqrt(", "binomial(", "**", "pi", "99"]
_PIECES += [
    "Sum(",
    "Product(",
    ",k,0,",
    "k",
    "oo)",
    "besseli(",
    "qpochhammer(",
    "Min(",
    "1/2",
    "-1",
]


@given(st.lists(st.sampled_from(_PIECES), max_size=12).map("".join) | st.text(max_size=8))
def test_any_text_is_read_or_refused(text):
    try:
        printed = str(xq.Formula(text))
    except (xq.InputError, xq.LimitError) as error:
        assert "\n" not in str(error)
    else:
        assert str(xq.Formula(printed)) == printed


_TEMPLATES = [
    "({} + {})",
    "({} / {})",
    "({})^({})",
    "binomial({}, {})",
    "besseli({}, {})",
    "besselj({}, {})",
    "qpochhammer({}, {})",
    "qpochhammer({}, 1/2, {})",
    "Max({}, {})",
    "Sum({}, k, 0, {})",
    "Product({}, k, {}, oo)",
    "exp({})*log({})",
    "({})!*sqrt({})",
]
_wellformed = st.recursive(
    st.sampled_from(["0", "1", "-1", "1/2", "3", "-7/2", "1e30", "1e-30", "x", "k", "pi"]),
    lambda inner: st.builds(str.format, st.sampled_from(_TEMPLATES), inner, inner),
    max_leaves=4,
)


@given(_wellformed)
def test_any_question_about_any_expression_is_answered_or_refused(text):
    xq.set_limit("extra_bits", 2000)
    questions = (
        str,
        xq.Formula.to_json,
        lambda f: f.latex(display=True),
        lambda f: f.series("x", 2).latex(),
        lambda f: f.subs(dict.fromkeys(f.symbols, 2)).decimal(),
        lambda f: repr(xq.verify(f, 1, digits=10, order=2)),
    )
    for ask in questions:
        try:
            assert ask(xq.Formula(text)) is not None
        except (xq.InputError, xq.LimitError) as error:
            assert "\n" not in str(error)
