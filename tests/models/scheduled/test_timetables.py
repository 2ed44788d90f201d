import random
from fractions import Fraction

import pytest
import scipy.integrate
import scipy.stats
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from tests.support import assert_compiles, assert_refused, rates

times = st.fractions(0, 3, max_denominator=2)


@st.composite
def lines(draw):
    size = draw(st.integers(1, 2))
    services, start = (
        draw(st.lists(s, min_size=size, max_size=size)) for s in (rates, st.integers(1, 2))
    )
    return xq.ScheduledTandem(services, start, draw(st.lists(times, max_size=3)))


@pytest.mark.parametrize(
    ("a", "b", "first", "value"), [(1, 2, 2, "5/7"), (0, 1, 1, "5/7"), (0, 4, 3, "2049/2401")]
)
def test_reference_values_of_r(a, b, first, value):
    points = [(i + 1, first + i) for i in range(3)]
    assert xq.avoidance(a=a, b=b, points=points, time="7/2").as_fraction() == Fraction(value)
    for method in ("ballot", "abel", "recursion"):
        assert xq.avoidance(a, b, time="7/2", interval=1, first=first, method=method) == Fraction(
            value
        )


@pytest.mark.parametrize(
    ("services", "start", "arrivals", "time", "end", "transition", "survival"),
    [
        ([1], [1], [1], "3/2", [1], "1/2", "3/2"),
        ([1, 2, 3], [2, 1, 2], "1/2,1,7/4", 2, [2, 1, 1], "8829/640", "144926766293/235929600"),
        (
            [1, 2, 3],
            [2, 1, 2],
            "1/2,1/2,7/4",
            2,
            [2, 1, 1],
            "203391/10240",
            "5920100863021/8808038400",
        ),
        ([2, 2], [3, 2], [1, 2, 3], 3, [1, 2], "5708/5", "947729/135"),
    ],
)
def test_reference_values(services, start, arrivals, time, end, transition, survival):
    line, decay = xq.ScheduledTandem(services, start, arrivals), f"*exp(-{sum(services)}*{time})"
    for value, truth in ((line.transition(time, end), transition), (line.survival(time), survival)):
        assert xq.verify(value, truth + decay)
        assert value.decimal(30) == xq.Formula(truth + decay).decimal(30)


@given(lines(), times)
def test_batches_and_ties_are_the_chains(line, time):
    truth = line.survival(time, "chain")
    assert xq.verify(line.survival(time), truth)
    assert line.survival(time).decimal(20) == truth.decimal(20)
    assert xq.verify(line.survival().subs({"t": time}), truth)
    assert xq.verify(line.survival().expr.subs("t", sympy.Rational(time)), truth)
    for end, chance in line.queue_distribution(time).items():
        assert xq.verify(chance * truth, line.transition(time, end, "chain"))


def test_arrivals_at_zero_join_the_start_and_those_at_t_wait():
    at_zero = xq.ScheduledTandem([1, 2], [1, 1], [0, 1, 0])
    assert xq.verify(at_zero.survival(), xq.ScheduledTandem([1, 2], [3, 1], [1]).survival())
    assert (at_zero.transition(0, (3, 1)), at_zero.transition(0, (1, 1))) == (1, 0)
    assert at_zero.transition(1, (4, 1)) == 0
    assert at_zero.transition(1, (1, 9)).decimal() == 0


def test_a_formula_for_one_interval_keeps_its_condition():
    line = xq.ScheduledTandem(arrivals=["u", "v"])
    piece = line.survival(arrived=1)
    assert str(piece.conditions) == "(0 < lamda_1, 0 <= u, u < t, t <= v)"
    assert r"u < t \le v$" in piece.latex(display=True)
    with pytest.raises(xq.InputError, match="exactly 1 have arrived"):
        piece.subs({"t": 3, "u": 1, "v": 2})
    ordered = line.survival().subs({"t": 3, "u": 1, "v": 2})
    assert xq.verify(ordered, xq.ScheduledTandem(arrivals=[1, 2]).survival(3))


def test_many_pieces_and_a_large_determinant_fit_the_page():
    assert_compiles(xq.ScheduledTandem([1], [1], range(1, 26)).survival().latex(document=True))
    for size in (4, 12):
        line = xq.ScheduledTandem([1] * size, arrivals=[1, 2])
        assert_compiles(line.transition(3, method="determinant").latex(document=True))


@pytest.mark.parametrize("seed", range(3))
def test_the_forward_recursion_has_the_digits_of_the_exact_one(seed):
    generator = random.Random(seed)
    arrivals = [Fraction(generator.randrange(270), 3) for _ in range(90)]
    line = xq.ScheduledTandem([1, "1/2"], [4, 2], arrivals)
    for value in (line.survival(90), line.transition(90, (6, 40))):
        assert value.decimal(30) == xq.Formula(value.expr).decimal(30)
    points = [(u, generator.randrange(60)) for u in arrivals]
    scattered = xq.avoidance(3, 55, points, 90)
    assert scattered.decimal(30) == xq.Formula(scattered.as_fraction()).decimal(30)


@pytest.mark.parametrize(("n", "d"), [(1, "1/3"), (10, "1/4"), (100, "0.123"), (1000, "0.03")])
def test_r_is_the_kolmogorov_smirnov_law(n, d):
    d = Fraction(d)
    points = [(Fraction(k, n) - d, k) for k in range(1, n + 1) if Fraction(k, n) > d]
    truth = scipy.stats.ksone.cdf(float(d), n)
    assert float(xq.avoidance(0, n, points, 1)) == pytest.approx(truth, rel=1e-11)


def test_the_mean_is_the_integral_of_survival():
    line = xq.ScheduledTandem([1, 2], [2, 1], ["1/2", "1/2", 2])
    survival = sympy.lambdify("t", line.survival().expr, "math")
    area = sum(scipy.integrate.quad(survival, a, b)[0] for a, b in ((0, 0.5), (0.5, 2), (2, 60)))
    assert float(line.mean_time()) == pytest.approx(area, rel=1e-10)


def test_survival_falls_to_the_heavy_traffic_determinant():
    line = xq.ScheduledTandem(["1/2", "1/5"], [2, 1], interval=1)
    assert line.survival(1500).decimal(20) == line.never_idle().decimal(20)
    far = xq.avoidance(1, 1 + 50_000, time=100_000, interval=1, first=3)
    assert float(far) == pytest.approx(float(line.heavy_traffic_limit(1)), rel=1e-4)
    general = xq.ScheduledTandem(start=[2, 1], interval=1).never_idle()
    assert general.subs({"lambda_1": "1/2", "lambda_2": "1/5"}) == line.never_idle()
    assert general.subs({"lambda_1": "1/2", "lambda_2": "1/2"}) == 0
    assert xq.ScheduledTandem([1], interval=1).never_idle() == 0
    assert xq.ScheduledTandem([1], arrivals=[1]).never_idle() == 0


def test_erlangs_law():
    assert str(xq.md1_waiting("0.9", 30).decimal(10)) == "0.9981329992"
    assert (xq.md1_waiting("rho", 0), xq.md1_waiting(0, "5/2")) == (xq.Formula("1 - rho"), 1)
    steps = [xq.md1_waiting("1/2", Fraction(k, 8) + Fraction(1, 16)) for k in range(160)]
    assert sum(float(1 - p) for p in steps) / 8 == pytest.approx(
        0.5, rel=0.01
    )  # Pollaczek-Khinchine


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("survival --start 1,0", "entry 2 of start must be a whole number of at least 1"),
        ("transition --start 1 --end 0", "entry 1 of end"),
        ("survival --time -1", "time must be 0 or more"),
        ("survival --arrivals 1,-1", "an arrival time must be 0 or more"),
        ("survival --services 1,2 --start 1", "start must have 2 entries"),
        ("survival --services 0", "must be positive"),
        ("survival --interval 0", "interval must be positive"),
        ("survival --interval 1 --arrivals 1", "only one of"),
        ("survival --interval 1 --time 1e12", "EXACTQ_SCHEDULED_ARRIVALS"),
        ("survival --services 1 --interval 1 --time 5000", "--digits"),
        ("survival --arrivals 09:30", "needs --origin and --unit"),
        ("heavy-traffic-limit --services 1/2,3/4 --interval 1", "fails at station 2"),
        ("heavy-traffic-determinant --arrivals 1", "equally spaced"),
        ("queue --arrivals 1", "how many have arrived"),
        ("mean-time --interval 1", "finite list"),
        ("md1-waiting --rho 1 --time 2", "rho must be below 1"),
        ("avoidance --a 0 --b 1 --points 1 --time 2", "a time and a height"),
    ],
)
def test_bad_input(line, cause):
    assert_refused(f"scheduled {line}", cause)


_times = st.fractions(Fraction(1, 4), 4, max_denominator=4)


@given(st.integers(-1, 1), st.integers(-1, 6), st.integers(1, 4), _times, _times)
def test_equal_spacing_agrees_with_its_listed_points_everywhere(a, rise, room, interval, time):
    points = [(interval * i, a + room + i - 1) for i in range(1, 18)]
    listed = xq.avoidance(a, a + rise, points, time)
    for method in ("auto", "ballot", "abel", "recursion"):
        spacing = {"interval": interval, "first": a + room, "method": method}
        assert xq.avoidance(a, a + rise, time=time, **spacing) == listed


def test_a_path_may_end_above_the_points():
    assert xq.avoidance(0, 4, time="5/2", interval=1, first=2) == Fraction(249, 625)


@pytest.mark.parametrize("services", [[1000], [500, 1], [1, 500]])
def test_a_fast_server_with_many_arrivals(services):
    """Equal spacing has formulas of its own, which share nothing with the forward recursion."""
    listed = xq.ScheduledTandem(services, arrivals=range(1, 70)).survival("139/2")
    spaced = xq.ScheduledTandem(services, interval=1).survival("139/2")
    assert listed.decimal(10) == spaced.decimal(10)
    assert str(xq.ScheduledTandem([1000], [1], range(1, 66)).survival(100).decimal(10)) == (
        "1.512996474E-43196"
    )


def test_written_forms_have_no_trivial_terms():
    assert str(xq.md1_waiting(0, 2)) == str(xq.md1_waiting("rho", 2).subs({"rho": 0})) == "1"
