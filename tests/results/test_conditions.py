"""Wherever a substitution is refused, the conditions that the reader was shown exclude it."""

import json
import random
import re
from fractions import Fraction

import pytest
import sympy

import exactq as xq
from exactq.algebra.values.infinite_sums import enclosure
from exactq.results.formula import tree_of
from tests.support import assert_compiles

pool, listed = xq.FinitePool(3), xq.FinitePool.from_rates(size=3)
odds, any_size = xq.FinitePool.from_probabilities(size=3), xq.FinitePool()
tandem, single, late = xq.Tandem(stations=2), xq.Tandem(), xq.LateArrivals()
spaced = xq.ScheduledTandem(start=[2, 1], interval="alpha")
timed = xq.ScheduledTandem(start=[1], arrivals=["u", "v"])
walk = xq.Chain(1, lambda k: {k + 1: "p", k - 1: "1 - p"})
queue = xq.Chain(0, lambda n: {n + 1: "a" if n < 2 else 0, n - 1: "b" if n else 0}, True)

QUANTITIES = """
any_size.busy_period(3) | any_size.allocation_sum(2) | any_size.service_first(2)
any_size.phase_entries(3) | any_size.generating_function(2) | any_size.busy_periods([1, 2])
any_size.allocation_coefficients(2) | pool.busy_period_distribution().variance()
pool.mean_duration() | pool.mean_duration("chain") | pool.inverse_matrix() | pool.path_weights()
pool.generating_function(3, method="product") | pool.busy_period_count(2)
listed.busy_period(3, "recursion") | listed.allocation_sum(3) | listed.matrix()
listed.inverse_matrix() | listed.right_side() | listed.allocation_coefficients()
odds.busy_period(2) | odds.allocation_sum(3) | odds.matrix() | odds.inverse_matrix("allocations")
tandem.transition() | single.transition(method="chain") | tandem.transition().series("t", 2)
tandem.theorem_4() | tandem.theorem_5() | tandem.corollary_7() | tandem.asymptote()
single.transition(method="bessel") | single.transition(method="intertwining")
tandem.mean_queues() | tandem.departures(1) | tandem.stationary() | tandem.relaxation_time()
single.rate_function(["x", "y"]) | tandem.chamber_minimiser() | tandem.chamber_minimum()
tandem.w(1, 0, 2) | tandem.departure_kernel(end=[2, 1, 0]) | tandem.karlin_mcgregor()
single.lambda_kernel([1, 0], [0, 0]) | single.pi_kernel([1, 0], [0, 0])
single.queue_lambda([2, 0], [1]) | single.queue_pi([1], [0, 0]) | single.intertwining()
tandem.non_crossing() | tandem.omega([2, 1, 0])
late.joint(1, 1) | late.marginal(1) | late.marginal_tail(1) | late.marginal_partial_sum(1, 2)
late.queue(0) | late.queue(1) | late.level_tail(1) | late.mean_late() | late.mean_queue()
late.mean_time() | late.generating_function() | late.marginal_generating_function()
late.arrivals(1) | late.transitions((1, 1)) | late.drift() | late.foster_drift(0)
late.balance(0, 1) | late.functional_equation() | late.marginal_bound(1, simple=True)
late.decay_rate() | late.decay_rate(queue="n") | late.level_tail_bound(1)
late.truncated_distribution(1) | late.truncated_matrix(1) | late.condition_number(1)
late.truncation_bound(2) | xq.LateArrivals(beta="beta").mean_late()
spaced.transition(arrived=1) | spaced.transition(method="determinant", arrived=1)
spaced.survival() | spaced.survival(method="chain", arrived=1) | spaced.never_idle()
spaced.queue_distribution(arrived=1) | spaced.survival_given_end(arrived=0)
spaced.heavy_traffic_limit() | spaced.heavy_traffic_determinant()
timed.survival() | timed.survival(arrived=1) | timed.mean_time()
xq.avoidance(0, 2, [("u", 1), ("v", 2)]) | xq.avoidance(0, 3, interval="alpha", first=2)
xq.ballot(2) | xq.md1_waiting("lambda/mu", 2) | xq.md1_waiting("rho", "2d", "d")
walk.hitting_probability(3, avoid=0) | walk.mean_hitting_time({0, 3}) | walk.step(3, 2)
queue.stationary(1) | queue.mean_hitting_time(2) | queue.occupation_times(2)
queue.laplace(1) | queue.transient(1) | queue.step(1, 3)
"""
LINES = [text.strip() for line in QUANTITIES.split("\n") for text in line.split("|") if text]
VALUES = [Fraction(x) for x in ("-1", "0", "0", "1/4", "1/2", "1/2", "1", "1", "3/2", "2", "3")]


def holds(conditions, point):
    values = {sympy.Symbol(name): sympy.Rational(value) for name, value in point.items()}
    try:
        return all(bool(condition.xreplace(values)) for condition in conditions)
    except TypeError:  # A side of the relation is undefined there.
        return False


def points(names, conditions):
    """A random walk that mostly stays where the conditions hold, so that it finds their edges."""
    generator = random.Random(1)
    point = {name: generator.choice(VALUES) for name in names}
    for _ in range(40 * len(names)):
        moved = {**point, generator.choice(names): generator.choice(VALUES)}
        if sum(holds([c], moved) for c in conditions) >= sum(holds([c], point) for c in conditions):
            point = moved
            yield tuple(point.items())


@pytest.mark.parametrize("line", LINES)
def test_a_point_that_meets_the_conditions_has_a_value(line):
    result = eval(line)  # noqa: S307
    table = result if isinstance(result, xq.Table) else xq.Table({0: result})
    names = sorted({name for entry in table.values() for name in entry.symbols})
    conditions = result.conditions
    allowed = [
        dict(p) for p in dict.fromkeys(points(names, conditions)) if holds(conditions, dict(p))
    ]
    assert allowed
    for point in allowed[:: 1 + len(allowed) // 40]:
        for value in table.subs(point).values():
            assert enclosure(tree_of(value), 200).is_finite(), point


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (xq.md1_waiting("lambda/mu", 2), ["0 <= lamda", "lamda < mu"]),
        (any_size.busy_period(3), ["Eq(N, floor(N))", "3 <= N", "0 <= lamda", "0 < mu"]),
        (late.mean_queue(), ["0 <= rho", "rho < 1", "0 <= q", "q < 1"]),
        (late.mean_late(), ["0 <= rho", "rho <= 1", "0 <= q", "q < 1"]),
        (
            tandem.theorem_5(1),
            ["0 <= nu_0", "nu_0 < nu_1", "nu_0 < nu_2", "Ne(nu_1, nu_2)"],
        ),
        (
            spaced.heavy_traffic_determinant(),
            ["0 < lamda_2", "0 < alpha", "alpha*lamda_1 < 1", "lamda_2 < lamda_1"],
        ),
    ],
)
def test_the_conditions_stand_in_every_format(result, expected):
    assert sorted(map(str, result.conditions)) == sorted(expected)
    stored = json.loads(result.to_json())["conditions"]
    assert tuple(map(sympy.sympify, stored)) == result.conditions
    result.save("result.txt")
    with open("result.txt") as text:
        line = next(line for line in text if line.startswith("provided that"))
    assert len(line.replace(" and ", ", ").split(", ")) == len(expected)
    sentence = result.latex(display=True).partition("provided that")[2].partition("\n")[0]
    assert len(re.findall(r"[<>]|\\[lgn]e\b|\\in\b|\\allowbreak", sentence)) == len(expected)
    assert "provided that" in result._repr_latex_()
    assert_compiles(result.latex(document=True))


def test_conditions_follow_the_value():
    stable = single.stationary()
    for derived in (stable + 1, xq.Formula("x").subs({"x": stable}), xq.Table({1: 0, 2: stable})):
        assert "nu_0 < nu_1" in str(derived.conditions)
    assert stable.subs({"nu_0": 1}).conditions == (sympy.Lt(1, sympy.Symbol("nu_1")),)
    assert tandem.theorem_4(1).subs({"nu_0": 1, "nu_1": 2, "nu_2": 2}).conditions == ()
