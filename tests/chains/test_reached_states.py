"""Answers are about the states that the start reaches, at the rates that were given."""

import pytest
import sympy

import exactq as xq
from tests.differential import edge_chains


def chain(start, *rules):
    """Each rule is a guard, a rate and the new n."""
    listed = [(guard, rate, {"n": new}) for guard, rate, new in rules]
    return xq.Chain.from_rules({"n": start}, listed, continuous=True)


EVENS = ("n != 1", 1, "n + 2"), ("n >= 2", 3, "Max(n - 2, 0)")


def test_a_state_that_is_never_reached_has_no_mass():
    assert chain(0, *EVENS).stationary("n = 0") == xq.Formula("2/3")
    assert list(chain(0, *EVENS).stationary_distribution(4)) == [(0,), (2,), (4,)]
    assert chain(0, *EVENS).verify_stationary("(2/3)*(1/3)^(n/2)")
    assert chain(4, *EVENS).mean_hitting_time("n = 0") == 1
    assert chain(0, *EVENS).hitting_probability("n = 1") == 0
    assert chain(0, ("true", 1, "n + 2"), ("n != 0", 3, "n - 2")).stationary_mean("n") == 1


def test_a_rate_of_0_makes_another_chain():
    chance = chain(0, ("true", "a", "n + 2"), ("n > 0", 4, "n - 1")).hitting_probability("n = 3")
    assert (chance.subs(a=0), chance.subs(a=1)) == (0, 1)
    idle = chain(0, ("true", "a", "n + 1"), ("n > 0", "b", "n - 1")).stationary("n = 0")
    assert idle.subs(a=0, b=0) == 1
    with pytest.raises(xq.InputError, match="unstable"):
        idle.subs(a=1, b=0)


def test_a_worked_out_form_refuses_a_rate_of_0_only_where_it_is_wrong():
    queue = chain(3, ("true", "a", "n + 1"), ("n > 0", "b", "n - 1"))
    assert queue.stationary_mean("n").diff("a").subs(a=0) == xq.Formula("1/b")
    with pytest.raises(xq.InputError, match="another chain"):
        queue.hitting_probability("n = 5").simplify().subs(a=0)


@pytest.mark.parametrize(
    ("up", "function", "cause"),
    [(1, "1/(n - 50)", "divides by zero"), ("Max(a - n, 0)", "n", "depends on a symbol")],
)
def test_means_that_are_refused(up, function, cause):
    with pytest.raises(xq.InputError, match=cause):
        str(chain(0, ("true", up, "n + 1"), ("n > 0", 2, "n - 1")).stationary_mean(function))


def test_a_return_time_is_that_of_the_targets_own_class():
    fork = chain(0, ("n = 0", 1, -1), ("n >= 0", 1, "n + 1"), ("n > 1", 2, "n - 1"))
    assert fork.mean_return_time("n = 1") == 2


def test_a_start_with_symbols():
    rules = [("true", "p", {"n": "n + 1"}), ("true", "1 - p", {"n": "Max(n - 1, 0)"})]
    placed = xq.Chain.from_rules({"n": "i"}, rules).mean_hitting_time("n = 5")
    assert placed.subs(i=2, p="2/3") == xq.Formula("267/32")
    mixed = xq.Chain.from_rules([({"n": 0}, "q"), ({"n": 1}, "1 - q")], rules)
    assert mixed.mean_hitting_time("n = 0").subs(q=1, p="2/3") == 0
    with pytest.raises(xq.InputError, match="negative"):
        mixed.mean_hitting_time("n = 0").subs(q=5, p="1/3")


def test_a_candidate_keeps_its_assumptions_and_needs_a_value_everywhere():
    queue = chain(0, ("true", 1, "n + 1"), ("n > 0", 2, "n - 1"))
    assert queue.verify_stationary(xq.Formula("(1 - x) x^n", assume="x = 1/2")).status != "refuted"
    assert not queue.verify_stationary("(n^2 - 1600)/(n^2 - 1600)/2^(n + 1)")


def test_ruin_is_not_called_an_unstable_queue():
    ruin = chain(3, ("true", "p", "n + 2"), ("true", 1, "n - 1"))
    with pytest.raises(xq.InputError, match="may never come to an end"):
        ruin.hitting_probability("n = 0").subs(p=1)
    with pytest.raises(xq.InputError, match="mean time is infinite"):
        ruin.mean_hitting_time("n = 0").subs(p=1)
    assert ruin.mean_hitting_time("n = 0").subs(p="1/4") == 6


def test_tables_go_on_past_the_target():
    queue = xq.Queue("M/M/1/3", 1, 2).chain()
    times = [x.as_fraction() * 8 for x in queue.mean_hitting_times("n = 0").values()]
    assert times == [0, 7, 13, 17]
    assert list(queue.hitting_probabilities("n = 1", avoid="n = 2").values()) == [1, 1, 0, 0]
    lost = xq.Chain.from_matrix([[0, 1, 0], [0, 0, 1], [0, 0, 1]]).mean_hitting_times(1)
    assert list(lost) == [0, 1]
    assert "infinite from 1 other" in str(lost)


def test_a_transient_probability_that_is_exactly_0():
    assert xq.Chain(0, lambda n: {n + 2: 1}, continuous=True).transient(1, 1).decimal(5) == 0
    assert chain(0, *EVENS).transient("n = 5", 1) == 0
    far = xq.Chain(0, lambda n: {n + 2 + (n in {1000}): 1}, continuous=True)
    assert far.transient(1003, "t") != 0


@pytest.mark.parametrize(
    ("result", "point"),
    [
        (
            lambda: xq.Chain.from_matrix(
                [["-a", "a", 0], [0, "-b", "b"], [0, 0, 0]], continuous=True
            ).transient(1),
            {"a": 1, "b": 1, "t": 1},
        ),
        (lambda: xq.Queue("M/M/2").sojourn_cdf(), {"lamda": 1, "mu": 1, "t": 1}),
        (lambda: xq.Queue("M/E2/1").probability(), {"lamda": 0, "mu": 1, "n": 1}),
    ],
)
def test_a_divisor_is_among_the_conditions(result, point):
    found = result()
    assert found.expr.subs(point) in (sympy.nan, sympy.zoo)
    assert not all(condition.subs(point) for condition in found.conditions)
    assert found.subs(point).decimal(5) >= 0


@pytest.mark.parametrize("guard", ["n < 10^30", "n" + " % 2" * 18 + " = 0"])
def test_a_guard_past_the_limits(guard):
    with pytest.raises(xq.LimitError):
        chain(0, (guard, 1, "n + 1"), ("n > 0", 2, "n - 1")).stationary("n = 0")


@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 400), marks=pytest.mark.slow)])
def test_random_chains_against_their_cuts(seeds):
    outcomes = {seed: edge_chains.trial(seed)[1] for seed in seeds}
    assert [seed for seed, found in outcomes.items() if "wrong" in found] == []
    assert sum(found.count("right") for found in outcomes.values()) > 2.5 * len(seeds)
