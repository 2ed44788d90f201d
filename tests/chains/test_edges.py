"""Weights that fall to 0, symbols that clash, and questions that are asked twice."""

import gc

import pytest

import exactq as xq

matrix, prism = xq.Chain.from_matrix, xq.Chain.from_prism


def line(up, down, *more, start=0, continuous=True):
    rules = [("true", up, {"n": "n + 1"}), ("n > 0", down, {"n": "n - 1"}), *more]
    return xq.Chain.from_rules({"n": start}, rules, continuous)


def test_rewards_of_actions_are_the_same_each_time():
    chain = prism(
        "dtmc module m x:[0..9]; [go] x<9 -> (x'=x+1); endmodule rewards [go] true:x+2; endrewards"
    )
    for k in range(30):
        assert chain.query("R=? [F x=9]") == sum(range(2, 11))
        gc.collect(k % 2)


def test_the_next_step_keeps_its_weights_valid():
    chain = prism(
        "dtmc const double p; module m x:[0..1]; [] x=0 -> p:(x'=1) + 1-p:true; endmodule"
    )
    chance = chain.query("P=? [X x=1]")
    assert chance.subs(p=1) == 1
    with pytest.raises(xq.InputError, match="negative"):
        chance.subs(p=3)
    with pytest.raises(xq.InputError, match="depends on the symbols"):
        chain.query("P>=1 [F x=1]")
    with pytest.raises(xq.InputError, match="nests path operators"):
        chain.query("P=? [G F x=1]")


def test_a_chance_that_jumps_at_a_weight_of_0_says_so():
    chance = matrix([["1 - p", "p"], [0, 1]]).hitting_probability(1)
    assert "0 < p" in map(str, chance.conditions)
    assert (chance, chance.subs(p=0)) == (1, 0)


def test_a_return_time_is_not_carried_to_another_class():
    time = matrix([[0, "1/2", "1/2"], ["b", "1 - b", 0], ["a", 0, "1 - a"]]).mean_return_time(2)
    assert time.subs(a=1, b=1) == 4
    with pytest.raises(xq.InputError, match="weight of 0"):
        time.subs(a=0, b=0)


def test_the_chance_of_staying_put_is_a_condition():
    walk = line("p", "q", ("n = 0", "q", {}), ("true", "1 - p - q", {}), continuous=False)
    for result in (walk.stationary_mean("n"), walk.verify_stationary("(1 - p/q) (p/q)^n")):
        assert not all(c.subs({"p": 0.5, "q": 0.75}) for c in result.conditions)
        assert all(c.subs({"p": 0.25, "q": 0.75}) for c in result.conditions)


def test_a_law_has_no_mass_where_the_chain_never_comes():
    chain = matrix([[0, 1, 0], [1, 0, 0], [0, 0, 1]])
    assert chain.verify_stationary(["1/2", "1/2", 0]).status == "proved"
    assert chain.verify_stationary({0: "1/2", 1: "1/2", 2: "1/2"}).status == "refuted"


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: matrix([["-s", "s"], [0, 0]], 0, True).hitting_time_transform(1), "parameter s"),
        (lambda: line("t", 1).transient(0), "parameter t"),
        (lambda: xq.Queue("M/M/1", service="t").wait_cdf(), "parameter t"),
        (lambda: xq.Queue("M/G/1", "1/2", transform="1/(1 + s + 2 s^2)").mean_wait(), "square"),
        (lambda: xq.Queue("M/Ek/1").wait_cdf(), "number of stages"),
        (lambda: line("N - n", 1).stationary(0), "depends on a symbol"),
        (lambda: line("(N - n) a", "b").stationary_mean("n"), "depends on a symbol"),
        (lambda: line("n", "n", start=1).stationary(0), "settle elsewhere"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(xq.InputError, match=cause):
        ask()


def test_balls_stay_tight_round_a_long_ring():
    from exactq.algebra.values.infinite_sums import enclosure
    from exactq.results.formula import tree_of

    ring = xq.Chain(0, lambda k: {(k + 1) % 700: 2, (k - 1) % 700: 1}, continuous=True)
    share = enclosure(tree_of(ring.stationary(0)), 80) * 700
    assert share.contains(1)
    assert share.rad() < 1e-12
