from decimal import Decimal
from fractions import Fraction
from itertools import count

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq

F = xq.Formula
small = st.integers(-4, 4)


@settings(max_examples=40)
@given(st.lists(small, min_size=1, max_size=4), st.lists(small, max_size=2), small)
def test_planted_roots_are_found_but_for_poles_and_those_out_of_range(roots, poles, low):
    top, bottom = (" ".join(f"(x - {r})" for r in part) for part in (roots, poles))
    found = xq.solve(f"{top} exp(x)/((x^2 + 1) {bottom})", 0, "x", assume=f"x >= {low}")
    assert [*map(int, found)] == sorted({r for r in roots if r >= low} - set(poles))


@pytest.mark.parametrize(
    ("left", "right", "assume", "expected"),
    [
        ("1 - exp(-a x)", "p", "a > 0, 0 < p < 1", ["-log(1 - p)/a"]),
        ("sqrt(x)", "x - 2", None, ["4"]),
        ("Abs(x - 1)", 2, None, ["-1", "3"]),
        ("x^2", -1, None, []),
        ("sqrt(x^2 - 1) (x - 3)", 0, None, ["-1", "1", "3"]),
        ("sqrt(x) + sqrt(1 - x)", 1, None, ["0", "1"]),
        ("x^(1/3)", 0, None, ["0"]),
        ("x (x - 1)/sqrt(x)", 0, None, ["1"]),
        ("log(x) + log(x - 1)", "log(2)", None, ["2"]),
        ("cos(x)", 0, "0 <= x <= pi/2", ["pi/2"]),
        ("cos(x)", 0, "0 <= x < pi/2", []),
        ("exp(-x) + exp(-2 x)", 2, None, ["0"]),
        ("2^x", 7, "x integer", []),
        ("x^2 - 2 m x", 1, None, ["m - sqrt(m^2 + 1)", "m + sqrt(m^2 + 1)"]),
    ],
)
def test_closed_forms(left, right, assume, expected):
    assert list(xq.solve(left, right, "x", assume=assume)) == [*map(F, expected)]


def test_a_solution_carries_the_conditions_under_which_it_is_one():
    with pytest.raises(xq.InputError):
        xq.solve("x^2", "a", "x")[0].subs(a=-1)


@pytest.mark.parametrize(
    ("text", "function", "starts"),
    [
        ("exp(x) - x - 2", lambda x: mpmath.exp(x) - x - 2, [-2, 1]),
        ("x^5 - 3 x - 1", lambda x: x**5 - 3 * x - 1, [-1.2, -0.3, 1.4]),
        ("x log(x) - 1", lambda x: x * mpmath.log(x) - 1, [2]),
    ],
)
def test_roots_with_no_closed_form_have_digits(text, function, starts):
    with mpmath.workdps(40):
        expected = [Decimal(mpmath.nstr(mpmath.findroot(function, x), 25)) for x in starts]
    assert [root.decimal(25) for root in xq.solve(text, 0, "x")] == expected


@pytest.mark.parametrize("text", ["sin(x)", "Max(x, 0)"])
def test_infinitely_many_solutions_are_refused(text):
    with pytest.raises(xq.ExactqError, match=r"more solutions|interval"):
        xq.solve(text, 0, "x")


def test_the_best_service_rate_is_the_square_root_rule():
    best = F("c mu + lambda/(mu - lambda)").minimise("mu", assume="0 < lambda < mu, c > 0")
    assert best.at == F("lambda + sqrt(lambda/c)")
    assert best.value.subs(c=4, lamda=9) == 48


@settings(max_examples=25)
@given(small, small, small, st.integers(0, 5))
def test_an_optimum_is_no_worse_than_any_point_of_a_grid(a, b, low, width):
    value = F(f"x^3/3 + {a} x + 2 Abs(x - {b})")
    grid = [value.subs(x=low + Fraction(k, 2)) for k in range(2 * width + 3)]
    span = f"{low} <= x <= {low + width + 1}"
    least, most = value.minimise("x", assume=span), value.maximise("x", assume=span)
    assert all(least.value <= there <= most.value for there in grid)
    assert value.subs(x=least.at) == least.value
    assert value.minimise("x", assume=f"{span}, x integer").value == min(grid[::2])


@pytest.mark.parametrize("a", ["1/5", 1, 2, 6, 7, "101/2"])
def test_a_whole_optimum_in_symbols_agrees_with_a_search(a):
    best = F("a/N + b N").minimise("N", assume="N integer, N >= 1, a > 0, b > 0")
    costs = {n: Fraction(a) / n + n for n in range(1, 20)}
    assert best.value.subs(a=a, b=1) == costs[int(best.at.subs(a=a, b=1))] == min(costs.values())


@pytest.mark.parametrize(
    ("text", "assume", "cause"),
    [
        ("1/x", "x > 0", "not attained"),
        ("1/x", "x > 0, x integer", "not attained"),
        ("x", "0 < x <= 1", "not attained"),
        ("x^3", None, "no minimum"),
    ],
)
def test_an_infimum_is_no_minimum(text, assume, cause):
    with pytest.raises(xq.InputError, match=cause):
        F(text).minimise("x", assume=assume)


def erlang_b(load):
    loss = Fraction(1)
    for servers in count(1):
        loss = load * loss / (servers + load * loss)
        yield servers, loss


@pytest.mark.parametrize("load", [Fraction(1, 2), 1, 7, 120])
def test_staffing_agrees_with_erlangs_recursion(load):
    bound = Fraction(1, 50)
    lost = next(c for c, b in erlang_b(load) if b <= bound)
    delayed = next(
        c for c, b in erlang_b(load) if c > load and c * b <= bound * (c - load * (1 - b))
    )
    assert xq.Queue("M/M/c/c", load, 1).loss_probability().least("c", "<=", bound) == lost
    assert xq.Queue("M/M/c", load, 1).wait_probability().least("c", "<=", bound) == delayed


def test_the_least_value_of_a_formula_that_is_not_monotone_and_a_bound_that_is_never_met():
    assert F("(n - 3)^2 (n - 40)^2", assume="n >= 0").least("n", "<=", 0) == 3
    with pytest.raises(xq.ExactqError):
        xq.Queue("M/M/1/K", 2, 1).loss_probability().least("K", "<=", "0.01")


def test_conditions_keep_the_solutions_at_negative_parameters_and_name_a_change_of_kind():
    (root,) = xq.solve("a exp(x)", "b", "x")
    assert all(condition.subs({"a": -1, "b": -2}) for condition in root.conditions)
    with pytest.raises(xq.InputError, match="solve it there"):
        xq.solve("a x^2 + x", 1, "x")[0].subs(a=0)


def test_an_optimum_may_lie_where_a_radicand_is_0():
    assert F("sqrt(1 - x^2)").minimise("x", assume="0 <= x <= 1").at == 1
    assert F("sqrt(Abs(x - 1)) + x/9").minimise("x", assume="0 <= x <= 2").at == 1


def test_a_power_with_a_symbol_for_its_exponent_is_0_at_0():
    found = xq.solve("x^n (1 - x)", 0, "x", assume="0 <= x <= 1, n integer, n >= 0")
    assert sorted(int(root.subs(n=2)) for root in found) == [0, 1]
    assert [root.subs(n=0) for root in found if root == 1] == [1]
    with pytest.raises(xq.InputError):
        min(found).subs(n=0)


def test_an_open_end_of_a_whole_symbol_is_the_next_whole_number():
    assert F("a/x").maximise("x", assume="x integer, x > 0, a > 0") == (1, F("a"))
    with pytest.raises(xq.ExactqError, match="no value at x = 0"):
        F("1/x").maximise("x", assume="x integer, x >= 0")
