from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from tests.support import rates

pools = st.builds(
    lambda listed, service: xq.FinitePool.from_rates([*listed, 0], service),
    st.lists(rates | st.sampled_from([0, 1]), max_size=4),
    rates,
)


@given(pools)
def test_later_busy_periods_against_the_chain(pool):
    joint = pool.busy_periods_distribution("chain")
    assert xq.verify(pool.busy_periods_distribution(), joint)
    assert all(pool.busy_periods(sizes) == chance for sizes, chance in joint.items())
    for count, chance in pool.busy_period_count_distribution().items():
        assert chance == sum(p for sizes, p in joint.items() if len(sizes) == count)
    assert pool.mean_duration() == pool.mean_duration("chain")
    assert sum(pool.path_weights().values()) == 1


def test_two_customers_by_hand():
    pool = xq.FinitePool(2, 1, 2)
    assert pool.dyck_paths() == [(0, 2), (1, 1)]
    assert pool.path_weight((1, 1)) == pool.service_first(1) == Fraction(2, 3)
    assert pool.busy_period_count(1) == pool.phase_entry(2, 0) == Fraction(1, 3)
    assert pool.mean_duration() == Fraction(2, 3)


def test_the_inverse_is_sympys():
    pool = xq.FinitePool.from_rates([7, 4, "3/2", 0], 2)
    matrix, inverse = (
        sympy.Matrix(4, 4, [entry.expr for entry in table.values()])
        for table in (pool.matrix(), pool.inverse_matrix("allocations"))
    )
    assert inverse == matrix.inv()


def test_the_lemma_at_a_pole_of_its_factors():
    pool = xq.FinitePool(4, 1, 2)
    direct = pool.generating_function(4, "5/2")
    assert pool.generating_function(4, "5/2", "product") == direct
    assert pool.generating_function(4, method="recursion").subs({"z": "5/2"}) == direct


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: xq.FinitePool(3).busy_period(4), "served must be a whole number from 1 to 3"),
        (lambda: xq.FinitePool(3).busy_period(1, "magic"), "method must be one of"),
        (lambda: xq.FinitePool().busy_period_distribution(), "needs a number for size"),
        (lambda: xq.FinitePool.from_rates([1, 2]), "end in 0"),
        (lambda: xq.FinitePool.from_probabilities([2, 1]), "at most 1"),
        (lambda: xq.FinitePool(3).path_weight((2, 0, 1)), "path must"),
        (lambda: xq.FinitePool(3).allocation_coefficient((0, 1, 2)), "must be feasible"),
    ],
    ids=range(7),
)
def test_bad_input(call, cause):
    with pytest.raises(xq.InputError, match=cause):
        call()
