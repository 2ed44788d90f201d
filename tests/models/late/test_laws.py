from fractions import Fraction
from math import comb

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from exactq.algebra.values.infinite_sums import enclosure
from exactq.models.late import solution, truncation
from exactq.precision import working_precision
from exactq.results.formula import tree_of
from tests.support import assert_digits, assert_refused, cut_short

REFERENCE = {
    ("1/2", "1/2"): {
        (0, 0): "0.24318773001154210896831363721939",
        (0, 1): "0.20327387001916004639742291731566",
        (3, 2): "5.1460163430267171635565120599578e-5",
        0: "0.57757619017320484255779944385846",
        2: "0.066635043500910085916614758142157",
        "mean": "0.63016768534601054008475969869063",
    },
    ("99/100", "1/100"): {
        (0, 0): "0.0050241259260314491718883168674739",
        (2, 0): "0.48749142559744662210096528490015",
        0: "0.99000099009802970199980199989808",
        "mean": "1.4776863781027003845946680481303",
    },
    ("19/20", "19/20"): {
        (0, 0): "5.1558487962771306381067853247151e-22",
        (4, 18): "0.022525268078660696795717680388452",
        0: "2.6214912360358395535554066445332e-12",
        18: "0.12789044491053351774057962234721",
        "mean": "4.4320662384465537180275975789851",
    },
    ("99/100", "99/100"): {
        (0, 0): "5.0161987810435748541841316874008e-154",
        (12, 98): "0.0049420618605185501345615351485131",
        0: "2.0767962560389894698177827234043e-68",
        98: "0.056542337171089944658916774701753",
        "mean": "12.571477265363388876579801428515",
    },
}
chances = st.fractions(Fraction(1, 10), Fraction(4, 5), max_denominator=10)
models = st.builds(xq.LateArrivals, chances, chances)


@pytest.mark.parametrize("parameters", REFERENCE, ids=str)
def test_reference_values(parameters):
    model = xq.LateArrivals(*parameters)
    for key, digits in REFERENCE[parameters].items():
        if key == "mean":
            assert_digits(model.mean_queue(), digits)
        else:
            assert_digits(
                model.marginal(key) if isinstance(key, int) else model.joint(*key), digits
            )


def test_reference_expansions():
    mean, empty = xq.LateArrivals().mean_queue(), xq.LateArrivals().joint(0, 0)
    in_q = "rho + rho^2/(1-rho)*q - rho^2/(1-rho)^2*q^2 + rho^2*(rho^2-rho+1)/(1-rho)^3*q^3"
    in_rho = "rho + q/(1+q)*rho^2 + q*(2q^3+1)/((1+q)*(q^2+q+1))*rho^3"
    assert xq.verify(mean.series("q", 20).series("q", 3), in_q)
    assert xq.verify(mean.series("rho", 10).series("rho", 3), in_rho)
    assert xq.verify(empty.series("q", 2), "1 - rho - rho*q - rho*(rho^2-3rho+1)/(1-rho)*q^2")
    assert xq.verify(empty.series("rho", 2), "1 - rho/(1-q) + q^2*(2-q)/((1-q)^2*(1+q))*rho^2")


@pytest.mark.parametrize(("symbol", "values"), [("q", {"rho": "1/2"}), ("rho", {"q": "1/2"})])
def test_a_series_has_the_digits_near_zero(symbol, values):
    mean = xq.LateArrivals().mean_queue().subs(values)
    near = {symbol: "1e-4"}
    assert mean.series(symbol, 12).subs(near).decimal(40) == mean.subs(near).decimal(40)


@given(models, st.integers(0, 12))
def test_three_routes_to_the_marginal(model, late):
    methods = ("auto", "product", "levels")
    assert len({model.marginal(late, method).decimal(20) for method in methods}) == 1


@given(models, st.integers(0, 6), st.integers(0, 6))
def test_digits_solve_the_balance_equations(model, queue, late):
    assert model.joint(queue, late).decimal(25) == model.balance(queue, late).decimal(25)


@given(models, st.integers(2, 30))
def test_enclosures_hold_however_few_levels_are_used(model, levels):
    values = (
        model.joint(1, 1),
        model.mean_queue(),
        model.queue_tail(1),
        model.generating_function(2, -1),
    )
    truths = [value.subs({}).ball(40) for value in values]
    with pytest.MonkeyPatch.context() as patch, working_precision(200):
        patch.setattr(solution, "_enough_levels", lambda *_: levels)
        # A higher precision than any so far, so that no result is reused.
        crude = [enclosure(tree_of(value), 2000) for value in values]
    assert all(ball.overlaps(truth) for ball, truth in zip(crude, truths, strict=True))


@given(models)
def test_laws_tails_and_moments_fit_together(model):
    for law, tail in (
        (model.queue_distribution(), model.queue_tail),
        (model.level_distribution(), model.level_tail),
        (model.marginal_distribution(), model.marginal_tail),
    ):
        assert float(law[0] + law[1] + tail(1)) == 1
        assert float(law.moment(3)) == pytest.approx(sum(k**3 * float(p) for k, p in law.items()))
    assert model.generating_function("1/2", 2).decimal(20) == model.functional_equation(
        "1/2", 2
    ).decimal(20)


def test_edges():
    assert xq.LateArrivals(q=0).joint_distribution(2) == {
        **dict.fromkeys([(0, 1), (2, 0), (1, 1), (0, 2)], 0),
        (0, 0): xq.Formula("1 - rho"),
        (1, 0): xq.Formula("rho"),
    }
    assert (xq.LateArrivals(rho=0).joint(0, 0), xq.LateArrivals(rho=0).marginal(1)) == (1, 0)
    assert xq.LateArrivals().mean_time().subs({"q": 0}) == 1
    full = xq.LateArrivals(1, "1/2")
    assert full.marginal(0).decimal(30) == xq.qpochhammer("1/2", "1/2").decimal(30)
    assert not full.is_ergodic()
    with pytest.raises(xq.InputError, match="below 1"):
        xq.LateArrivals().joint(0, 0).subs({"rho": 1})


def test_a_delay_rate():
    by_rate = xq.LateArrivals("1/2", beta="log(2)").joint(0, 0)
    assert_digits(by_rate, REFERENCE["1/2", "1/2"][0, 0])
    assert xq.verify(xq.LateArrivals(beta="beta").mean_late(), "rho/(exp(beta) - 1)")


def test_sympy_gets_sums_products_and_named_functions():
    model = xq.LateArrivals("1/2", "1/3")
    sums = (
        model.marginal(1),
        model.marginal_tail(1),
        model.marginal_generating_function(2, "series"),
    )
    for value in (*sums, model.marginal_generating_function(2)):
        assert value.expr.has(sympy.Sum, sympy.Product)
        assert cut_short(value.expr, 25) == pytest.approx(float(value))
    assert str(xq.LateArrivals().joint(4, 18).expr) == "late_joint(4, 18, rho, q)"
    assert float(model.marginal_partial_sum(1, 9).as_fraction()) == pytest.approx(float(sums[0]))


@given(
    st.fractions(-3, 3, max_denominator=7),
    st.fractions(Fraction(-9, 10), Fraction(9, 10), max_denominator=10),
)
def test_the_pochhammer_symbol_is_mpmaths(a, q):
    with mpmath.workdps(40):
        truth = mpmath.qp(
            *(mpmath.mpf(x.numerator) / x.denominator for x in (a, q)), maxterms=10**5
        )
    assert float(xq.qpochhammer(a, q)) == pytest.approx(float(truth), rel=1e-12, abs=1e-30)


def test_table_1():
    printed = [
        1.4e-224,
        9.8e-200,
        5.1e-175,
        2.4e-150,
        1.3e-125,
        1.3e-100,
        5.6e-75,
        8.7e-48,
        2.3e-16,
        2.6e33,
    ]
    assert [float(x.decimal(2)) for x in xq.LateArrivals.table_1(True).values()] == printed
    assert float(xq.LateArrivals.table_1()[98].decimal(2)) == 4.3e9


@given(chances, chances, st.integers(0, 5))
def test_the_truncated_system_is_numpys(rho, q, alpha):
    model, size = xq.LateArrivals(rho, q), comb(alpha + 2, 2)
    matrix = np.array([float(x) for x in model.truncated_matrix(alpha).values()]).reshape(
        size, size
    )
    assert truncation.float_matrix(float(rho), float(q), alpha).toarray() == pytest.approx(matrix)
    law = [float(p.as_fraction()) for p in model.truncated_distribution(alpha).values()]
    assert law == pytest.approx(np.linalg.inv(matrix)[:, -1], abs=1e-12)
    exact = float(model.condition_number(alpha).as_fraction())
    assert exact == pytest.approx(np.linalg.cond(matrix, 1))
    assert exact / 3 <= model.condition_estimate(alpha) <= exact * 1.0001


@pytest.mark.parametrize("q", [0, 0.1, 0.6])
def test_the_estimate_is_stable_where_the_last_level_is_out_of_reach(q):
    truth = np.linalg.cond(truncation.float_matrix(0.2, q, 40).toarray(), 1)
    assert xq.LateArrivals(0.2, q).condition_estimate(40) == pytest.approx(truth, rel=0.01)


def test_the_estimate_at_100_is_labelled():
    assert "not certified" in repr(xq.LateArrivals("0.95", "0.9").condition_estimate())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("joint --rho 1 --q 1/2", "rho must be below 1"),
        ("marginal --rho 1.1 --q 1/2", "rho must be from 0 to 1"),
        ("marginal --rho -1", "rho must be from 0 to 1"),
        ("marginal --q 1", "q must be at least 0 and below 1"),
        ("marginal --beta 0", "beta must be positive"),
        ("marginal --beta 1 --q 1/2", "only one of q and beta"),
        ("joint --rho 0.9 --q 0.9999 --queue 0 --late 0", "take q further from 1"),
        ("joint --rho 0.9 --q 1-1e-99", "take q further from 1"),
        ("marginal --rho 0.9 --q 0.999999 --late 1", "take q further from 1"),
        ("joint --queue 1", "go together"),
        ("mean-queue --series rho,100", "EXACTQ_LATE_SERIES"),
        ("marginal-bound --rho 0.9 --q 0.9 --late 2 --simple", "(3.9) needs"),
        ("condition-number --rho 0.5 --q 0.5 --alpha 100", "condition_estimate"),
    ],
)
def test_bad_input(line, cause):
    assert_refused(f"late {line}", cause)


def test_the_bound_keeps_its_power_of_q_unexpanded():
    assert "(49/50)**binomial(101, 2)" in str(xq.LateArrivals(q="0.98").truncation_bound())


def test_the_empty_queue_is_exact_and_checked_by_the_levels():
    model = xq.LateArrivals("3/4", "1/2")
    assert (model.queue(0), model.queue_tail(0)) == (Fraction(1, 4), Fraction(3, 4))
    assert str(model.queue(0).decimal(1)) == "0.2"
    assert model.queue(0, "levels").decimal(30) == model.queue(0).decimal(30)
    with pytest.raises(xq.InputError, match="not known to be a fraction"):
        model.queue(0, "levels").as_fraction()


@pytest.mark.parametrize(("z", "y"), [(1, -3), (1, -7), (-5, 3), (0, -2)])
def test_a_generating_function_that_is_exactly_zero(z, y):
    model = xq.LateArrivals("1/2", "1/2")
    assert model.generating_function(z, y).decimal() == 0
    assert abs(model.generating_function(z, y + Fraction(1, 10**20))) < 1e-17


def test_a_zero_that_is_not_known_is_refused_at_a_modest_precision(monkeypatch):
    model, precisions = xq.LateArrivals("1/2", "1/2"), []
    monkeypatch.setattr(
        solution,
        "working_precision",
        lambda bits: precisions.append(bits) or working_precision(bits),
    )
    with pytest.raises(xq.LimitError, match="exactly 0"):
        (model.joint(1, 1) - model.balance(1, 1)).decimal()
    assert max(precisions) < 10_000
