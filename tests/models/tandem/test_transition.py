import pickle
from fractions import Fraction
from math import factorial, prod

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from exactq.algebra.rings.symmetric import shapes_above
from exactq.models.tandem import departures
from tests.support import assert_digits, assert_refused, cut_short

REFERENCE = [
    (
        2,
        [3],
        "1/2",
        [1],
        [2],
        "0.17271171597855574513291680735227",
        ["0.97010430915221112655434312481383"],
    ),
    (
        1,
        [1],
        3,
        [0],
        [0],
        "0.31870889194832245956469806621850",
        ["1.4955820680098430451697312694466"],
    ),
    (
        1,
        [2, 3],
        2,
        [2, 1],
        [0, 3],
        "0.021412483413538549122029153202140",
        ["1.1375128577319597631907311295085", "0.64937962832356764355628627626025"],
    ),
    (
        3,
        [1, 2],
        1,
        [0, 0],
        [0, 0],
        "0.079257862623001110231719810931430",
        ["2.3806999455672131457726038943955", "0.33839579313308351506403445810839"],
    ),
    (
        1,
        [2, 2, 2],
        1,
        [1, 0, 2],
        [1, 1, 0],
        "0.040504658478610923140894159239780",
        [
            "0.77571508628259715981476884930320",
            "0.53853043935988207203979268766143",
            "1.0736231932557785949416164890041",
        ],
    ),
    (1, [2, 3, 4, 5], 10, None, None, "0.20252883851128866556284513752247", []),
    (1, range(2, 12), 100, None, None, "0.090909090920159886324317456272932", []),
    (1, [2] * 20, 50, None, None, "1.0665951763693188648436605796922e-6", []),
]

small_rates = st.fractions(Fraction(1, 2), 2, max_denominator=2)


@st.composite
def journeys(draw):
    size = draw(st.integers(1, 2))
    services, start, end = (
        draw(st.lists(kind, min_size=size, max_size=size))
        for kind in (small_rates, st.integers(0, 3), st.integers(0, 3))
    )
    return xq.Tandem(draw(small_rates), services), start, end


@pytest.mark.parametrize(
    ("arrival", "services", "time", "start", "end", "value", "means"), REFERENCE
)
def test_reference_values(arrival, services, time, start, end, value, means):
    line = xq.Tandem(arrival, services)
    assert_digits(line.transition(time, start, end), value)
    for station, mean in enumerate(means, 1):
        assert_digits(line.mean_queue(station, time, start), mean)


@given(journeys())
def test_digits_and_series_are_the_chains(journey):
    line, start, end = journey
    ours, truth = (line.transition("t", start, end, method) for method in ("auto", "chain"))
    assert xq.verify(ours.series("t", 7), truth.series("t", 7))
    assert ours.subs({"t": "1/3"}).decimal(8) == truth.subs({"t": "1/3"}).decimal(8)


def test_the_series_counts_standard_tableaux():
    nu = [xq.Formula(f"nu_{k}") for k in range(3)]

    def tableaux(z):
        heights = [part + 2 - i for i, part in enumerate(z)]
        gaps = prod(a - b for i, a in enumerate(heights) for b in heights[i + 1 :])
        return Fraction(gaps, prod(map(factorial, heights)))

    truth = sum(
        tableaux(z) * prod(nu) ** z[2] * xq.schur([z[0] - z[2], z[1] - z[2]], nu[1:]) * f"t^{n}"
        for n in range(9)
        for z in shapes_above((0, 0, 0), n)
    )
    scaled = xq.Tandem(stations=2).transition() * "exp((nu_0 + nu_1 + nu_2)*t)"
    assert xq.verify(scaled.series("t", 8), truth)
    third = "nu_0*nu_1*nu_2 + nu_1**3 + 3*nu_1**2*nu_2 + 3*nu_1*nu_2**2 + nu_2**3"
    assert xq.verify(6 * (scaled.series("t", 3) - scaled.series("t", 2)) / "t^3", third)


@pytest.mark.parametrize("method", ["theorem-4", "theorem-5", "bessel", "intertwining"])
def test_every_method_gives_the_same_digits(method):
    line = xq.Tandem(1, [2] if method == "bessel" else [3, 2])
    assert line.transition("1/2", method=method).decimal(20) == line.transition("1/2").decimal(20)


@pytest.mark.parametrize("method", ["theorem-4", "theorem-5"])
def test_theorems_take_their_limit_at_equal_rates(method):
    general = xq.Tandem(stations=2).transition(method=method)
    special = general.subs({"nu_0": 1, "nu_1": 2, "nu_2": 2, "t": 1})
    assert special.decimal(25) == xq.Tandem(1, [2, 2]).transition(1).decimal(25)


def test_theorem_5_prints_term_by_term_and_keeps_its_hypothesis():
    theorem = xq.Tandem(stations=3).theorem_5()
    assert theorem.latex().count(r"\mathbb{P}") == 18
    with pytest.raises(xq.InputError, match="stable"):
        theorem.subs({"nu_0": 2, "nu_1": 1})


@pytest.mark.parametrize(
    "value",
    [
        xq.Tandem(2, [3]).transition("1/8", 1, 2),
        xq.Tandem(1, [2, 3]).transition("1/20", (1, 0), (0, 1)),
        xq.Tandem(1, [2]).non_crossing("1/20", (1, 0)),
        xq.Tandem(1, [2]).mean_queue(1, "1/20", 2),
        xq.Tandem(1, [2]).departures_distribution("1/20", 1).moment(2),
    ],
    ids=range(5),
)
def test_the_sums_given_to_sympy_have_the_right_value(value):
    assert value.expr.has(sympy.Sum)
    assert cut_short(value.expr, 7) == pytest.approx(float(value), rel=1e-6)


def test_a_large_network_is_a_named_function_that_sympy_can_evaluate():
    value = xq.Tandem(1, [2] * 6).transition()
    at_one = value.expr.subs("t", 1)
    assert str(at_one.evalf(25)) == str(value.subs({"t": 1}).decimal(25))
    assert xq.verify(value.expr, pickle.loads(pickle.dumps(value)))


def test_tiny_probabilities_keep_their_digits():
    line = xq.Tandem(1, [2])
    tiny = line.transition(1, end=300).decimal(30)
    assert tiny == line.transition(1, end=300, method="bessel").decimal(30)
    assert tiny.adjusted() == -616
    overloaded = xq.Tandem(3, [1])
    assert overloaded.transition(150).decimal(20) == overloaded.transition(
        150, method="bessel"
    ).decimal(20)


def test_time_zero_and_no_arrivals():
    line = xq.Tandem(stations=2)
    assert (line.transition(0), line.transition(0, end=(1, 0)), line.mean_queue(2, 0, (1, 4))) == (
        1,
        0,
        4,
    )
    draining = xq.Tandem(0, ["mu"])
    assert xq.verify(draining.transition("t", 1, 0), "1 - exp(-mu*t)")
    assert draining.transition(1, 1, 2) == 0
    assert xq.Tandem(0, [2, 3]).mean_queue(1, 1, (1, 5)).decimal(20) == xq.Formula(
        "exp(-2)"
    ).decimal(20)


def test_departures_have_the_moments_of_their_law():
    law = xq.Tandem(1, [2, 2]).departures_distribution(3, (2, 1))
    assert float(sum(law.values())) == pytest.approx(1, abs=1e-15)
    assert float(law.moment(2)) == pytest.approx(sum(n * n * float(p) for n, p in law.items()))
    assert float(law.mean()) == pytest.approx(sum(n * float(p) for n, p in law.items()))


def test_a_long_queue_drains_at_the_service_rate():
    assert float(xq.Tandem(1, [2]).mean_queue(1, 10, 500)) == 490


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("transition --time -1", "time must be 0 or more"),
        ("transition --arrival -1", "arrival must be 0 or more"),
        ("transition --services 2,0", "entry 2 of services must be positive"),
        ("transition --stations 2 --start 1,-1", "entry 2 of start"),
        ("transition --stations 2 --end 1", "end must have 2 entries"),
        ("transition --stations 3 --services 1,2", "services must have 3 entries"),
        ("transition --stations 1000000", "EXACTQ_TANDEM_STATIONS"),
        ("transition --arrival 1 --services 2 --time 1e9", "EXACTQ_POISSON_TERMS"),
        ("transition --arrival 1 --services 2 --time 1 --start 1e9", "EXACTQ_"),
        ("transition --stations 2 --start 1,0 --method theorem-4", "empty start and end"),
        ("stationary --arrival 2 --services 3,2", "station 2 is no faster"),
        ("relaxation-time --arrival 2 --services 1", "stable"),
        ("theorem-4 --services 2,2", "distinct service rates, but nu_1 = nu_2; transition with"),
        ("theorem-5 --arrival 3 --services 2,4", "stable network"),
        ("theorem-5 --stations 12", "EXACTQ_TANDEM_PERMUTATIONS"),
        ("omega --arrival 1 --services 2", "do not rise"),
        ("non-crossing --start 0,1", "never rise"),
        ("asymptote --arrival 1 --services 2,2", "single slowest"),
    ],
)
def test_bad_input(line, cause):
    assert_refused(f"tandem {line}", cause)


@pytest.mark.parametrize(
    ("arrival", "services", "start"),
    [
        (1, [400, 2], (0, 0)),
        (1, [400, 2], (3, 1)),
        (1, [2, 400, 3], (0, 2, 1)),
        (1, [400, 400, 2], (1, 0, 0)),
        (0, [300, 1, 2], (2, 1, 0)),
        (300, [1, 2], (1, 1)),
    ],
)
def test_a_fast_station_anywhere_in_the_line(arrival, services, start, monkeypatch):
    def values():
        line = xq.Tandem(arrival, services)
        quantities = line.mean_queue(2, 2, start), line.departures(2, 2, start)
        return [x.decimal(15) for x in (*quantities, line.transition(2, start))]

    separated = values()
    monkeypatch.setattr(departures, "would_cancel", lambda *_: False)
    assert separated == values()


def test_a_fast_station_first_needs_no_more_precision():
    xq.set_limit("extra_bits", 300)
    fast_first, fast_last = (xq.Tandem(1, rates) for rates in ([1000, 2], [2, 1000]))
    # From an empty start the order of the stations does not matter to the departures.
    assert fast_first.departures(40, 50).decimal(10) == fast_last.departures(40, 50).decimal(10)
    totals = (sum(line.mean_queues(50).values()) for line in (fast_first, fast_last))
    assert len({total.decimal(10) for total in totals}) == 1


def test_a_tiny_chance_of_no_crossing():
    line = xq.Tandem(1, [40])
    assert line.non_crossing(1, (1, 0)).decimal(8) == line.non_crossing(1, (1, 0), "chain").decimal(
        8
    )
    xq.set_limit("extra_bits", 2000)
    assert xq.Tandem(1, [1000, 2]).non_crossing(50).decimal(3).adjusted() == -20369


def test_errors_about_arguments_name_no_internal_class():
    for call in (lambda: xq.Tandem(1, service=2), lambda: xq.Tandem().w()):
        with pytest.raises(TypeError, match=r"^Tandem\."):
            call()
