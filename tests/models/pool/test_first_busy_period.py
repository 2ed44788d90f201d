from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from exactq.models.pool.model import METHODS
from tests.support import assert_digits, rates

D3, D2 = "(lamda + mu)**3*", "(2*lamda + mu)**2*(3*lamda + mu)"
REFERENCE = [
    (xq.FinitePool(1, 1, 1), ["1"]),
    (xq.FinitePool(4, 1, 2), ["2/5", "3/20", "7/45", "53/180"]),
    (
        xq.FinitePool(6, "2/3", "5/4"),
        [
            *("3/11", "1800/24299", "2752000/53384903", "2973392640000/49302079003463"),
            "36995701050777600000/317325091079386055809",
            "12253065575524728832/28847735552671459619",
        ],
    ),
    (
        xq.FinitePool(4),
        [
            "mu/(3*lamda + mu)",
            f"3*lamda*mu**2/({D2})",
            f"6*lamda**2*mu**3*(3*lamda + 2*mu)/({D3}{D2})",
            f"6*lamda**3*(2*lamda**3 + 8*lamda**2*mu + 12*lamda*mu**2 + 5*mu**3)/({D3}{D2})",
        ],
    ),
]


def by_first_steps(arrivals, service):
    """The law of S by first-step analysis in Fraction, sharing nothing with the package."""

    @cache
    def ends_at(n, served, arrived):
        if served == arrived or arrived > n:
            return Fraction(served == n)
        rho = Fraction(service) / (service + arrivals[arrived - 1])
        later = ends_at(n, served, arrived + 1) if rho < 1 else 0
        return rho * ends_at(n, served + 1, arrived) + (1 - rho) * later

    return [ends_at(n, 0, 1) for n in range(1, len(arrivals) + 1)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("pool", "law"), REFERENCE, ids=range(4))
def test_reference_laws(pool, law, method):
    assert xq.verify(pool.busy_period_distribution(method), xq.Table(dict(enumerate(law, 1))))


@pytest.mark.parametrize(
    ("listed", "law"),
    [
        ("7,4,3/2,1,0", "2/9 7/81 608/3969 1840/11907 4568/11907"),
        ("3,3,1,2,0", "2/5 12/125 64/375 269/6000 577/2000"),
    ],
)
def test_reference_laws_for_listed_rates(listed, law):
    found = xq.FinitePool.from_rates(listed, service=2).busy_period_distribution()
    assert [str(s) for s in found.values()] == law.split()


def test_reference_laws_for_a_symbolic_size():
    a, b, c = (f"(N*lamda - {k}*lamda + mu)" for k in (1, 2, 3))
    third = f"lamda**2*mu**3*(N - 2)*(N - 1)*(2*N*lamda - 5*lamda + 2*mu)/({c}**3*{b}**2*{a})"
    for i, text in enumerate([f"mu/{a}", f"lamda*mu**2*(N - 1)/({b}**2*{a})", third], 1):
        assert xq.verify(xq.FinitePool(size="N").busy_period(i), text)


def test_reference_digits_for_a_thousand_customers():
    law = xq.FinitePool(1000, 1, 500).busy_period_distribution()
    assert_digits(law[1], "0.33355570380253502334889926617745")
    assert_digits(law[10], "0.0022211608180889909995216053797014")
    assert_digits(law[800], "0.0069496030035408216565625739067345")
    assert_digits(law[1000], "7.0837436351547838802816876045019e-50")


@given(st.lists(rates | st.sampled_from([0, 1]), max_size=6), rates)
def test_any_rates_in_every_field(listed, service):
    listed = [*listed, 0]
    expected = by_first_steps(listed, service)
    for method in ("auto", "phases", "generating-function", "paths", "chain"):
        law = xq.FinitePool.from_rates(listed, service).busy_period_distribution(method)
        assert [s.as_fraction() for s in law.values()] == expected
        assert [float(s) for s in law.values()] == [float(s) for s in expected]


@given(st.integers(2, 14), rates | st.just(0), rates)
def test_the_printed_closed_form_has_the_right_values(size, arrival, service):
    expected = by_first_steps([arrival * (size - j) for j in range(1, size + 1)], service)
    for i, s in xq.FinitePool(size).busy_period_distribution().items():
        printed = xq.Formula(str(s))
        assert printed.subs({"lambda": arrival, "mu": service}) == expected[i - 1]


@pytest.mark.parametrize("method", ["recursion", "inverse", "allocations"])
def test_equal_rates_are_a_removable_singularity(method):
    with pytest.raises(xq.InputError, match="lambda_1 = lambda_2"):
        xq.FinitePool.from_rates([3, 3, 0], 2).busy_period(3, method)
    general, equal = xq.FinitePool.from_rates(size=3, service=2), {"lambda_1": 3, "lambda_2": 3}
    expected = by_first_steps([3, 3, 0], 2)[2]
    assert general.busy_period(3, method).subs(equal) == expected
    assert general.allocation_sum(3).subs(equal) == expected


def test_the_allocation_sum_shows_its_terms():
    shown = str(xq.FinitePool(4).allocation_sum(3))
    assert shown == "3*rho_3**3 - 6*rho_2**2*rho_3 - 3*rho_1*rho_3**2 + 6*rho_1*rho_2*rho_3"


def test_a_closed_form_in_the_size_needs_enough_customers():
    for size in (2, "7/2"):
        with pytest.raises(xq.InputError, match="at least 3"):
            xq.FinitePool().busy_period(3).subs({"N": size})


def test_series_in_the_arrival_rate():
    second = xq.FinitePool(3, service=1).busy_period(2)
    assert str(second.series("lambda", 2)) == "2*lamda - 8*lamda**2"
