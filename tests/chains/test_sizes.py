"""Symbolic sizes: against the textbooks, and against the chain that has a number in their place."""

import pytest

import exactq as xq
from tests.chains.models import chain, down, up
from tests.differential import sized_chains


def finite_room(arrival="rho"):
    return chain({"n": 0}, ("n < K", arrival, up("n")), ("n > 0", 1, down("n")), whole=["K"])


def ruin(p, start="i"):
    rules = [("true", p, up("n")), ("true", f"1 - {p}", down("n"))]
    return xq.Chain.from_rules({"n": start}, rules, whole=["N"])


def hysteresis(low="L", high="U"):
    """The server speeds up at the upper threshold, and slows down at the lower."""
    return chain(
        {"n": 0, "fast": 0},
        ("true", 2, {"n": "n + 1", "fast": f"fast = 1 | n + 1 >= {high}"}),
        ("n > 0", "1 + 2 fast", {"n": "n - 1", "fast": f"fast = 1 & n - 1 >= {low}"}),
        whole=["L", "U"],
    )


N_POLICY = [
    ("true", "rho", {"n": "n + 1", "on": "on = 1 | n + 1 >= N"}),
    ("on = 1", 1, {"n": "n - 1", "on": "n > 1"}),
]
TWO_SPEEDS = [("true", 1, up("n")), ("n > 0", "a (n < K) + 2 (n >= K)", down("n"))]


@pytest.mark.parametrize(
    ("ask", "textbook"),
    [
        (lambda: finite_room().stationary("n = K"), "(1 - rho) rho^K/(1 - rho^(K + 1))"),
        (lambda: finite_room().stationary("n = k"), "(1 - rho) rho^k/(1 - rho^(K + 1))"),
        (lambda: finite_room().stationary_mean("n"), "rho/(1 - rho) - (K + 1)/(rho^(-K - 1) - 1)"),
        (lambda: finite_room(1).mean_hitting_time("n = K"), "K (K + 1)/2"),
        (lambda: ruin("1/3").hitting_probability("n = N", avoid="n = 0"), "(2^i - 1)/(2^N - 1)"),
        (lambda: ruin("1/2").mean_hitting_time("n = N | n = 0"), "i (N - i)"),
        (
            lambda: chain({"n": 0, "on": 0}, *N_POLICY, whole="N").stationary_mean("n"),
            "rho/(1 - rho) + (N - 1)/2",
        ),
        (
            lambda: chain({"n": 0}, *TWO_SPEEDS, whole=["K"]).stationary("n = 0"),
            "1/((1 - a^(-K))/(1 - 1/a) + a^(1 - K))",
        ),
    ],
)
def test_closed_forms(ask, textbook):
    assert xq.verify(ask(), textbook)


def test_at_load_1_and_at_the_smallest_and_a_huge_size():
    mean = finite_room().stationary_mean("n")
    assert mean.subs(rho=1) == xq.Formula("K/2")
    assert [mean.simplify().subs(K=k, rho=2) for k in range(3)] == [
        0,
        xq.Formula("2/3"),
        xq.Formula("10/7"),
    ]
    assert mean.subs(K=10**9, rho=1) == 5 * 10**8
    chance = ruin("p").hitting_probability("n = N", avoid="n = 0")
    assert chance.subs(p="1/2") == xq.Formula("i/N")
    assert (chance.subs(i=0, N=1), chance.subs(i=1, N=1)) == (0, 1)


def test_two_thresholds():
    mean = hysteresis().stationary_mean("n").simplify()
    for low, high in [(1, 2), (1, 5), (2, 3), (3, 9)]:
        assert mean.subs(L=low, U=high) == hysteresis(low, high).stationary_mean("n")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: chain({"n": 0}, ("n < K", 1, up("n"))), r"unknown variable K.*whole=\['K'\]"),
        (lambda: chain({"n": 0}, ("m < K", 1, up("n")), whole=["K"]), "unknown variable m"),
        (lambda: chain({"n": 0}, ("n < 2", 1, up("n")), whole=["n"]), "is a variable"),
        (lambda: finite_room().transient("n = 0"), "give the size a number"),
        (lambda: finite_room().states(), "give the size a number"),
        (lambda: finite_room("K - n").stationary("n = 0"), "keeps changing"),
        (lambda: finite_room().stationary("n = K").subs(K="3/2"), "whole number"),
        (lambda: finite_room().stationary_mean("2^n"), "no polynomial"),
        (
            lambda: chain({"n": 0, "on": 0}, *N_POLICY, whole="N").stationary("n = 0").subs(rho=1),
            "unstable",
        ),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(xq.InputError, match=message):
        ask()


@pytest.mark.parametrize("seeds", [range(15), pytest.param(range(15, 150), marks=pytest.mark.slow)])
def test_random_chains_against_each_small_size(seeds):
    outcomes = {seed: sized_chains.trial(seed)[1] for seed in seeds}
    assert [seed for seed, found in outcomes.items() if "wrong" in found] == []
    assert sum("right" in found for found in outcomes.values()) > len(seeds) / 2


@pytest.mark.parametrize(
    ("ask", "values"),
    [
        (lambda: finite_room().stationary("n = k"), {"k": 5, "K": 3, "rho": 2}),
        (lambda: finite_room().stationary_mean("n"), {"K": -1, "rho": 2}),
        (lambda: ruin("1/3").hitting_probability("n = N", avoid="n = 0"), {"i": 5, "N": 3}),
        (lambda: evens().stationary_mean("n"), {"K": 8}),
    ],
)
def test_a_worked_out_form_keeps_to_its_conditions(ask, values):
    assert not ask().subs(values).symbols
    with pytest.raises(xq.InputError, match=r"needs|another chain"):
        ask().simplify().subs(values)


def evens():
    return chain({"n": 0}, ("n <= K - 2", 1, {"n": "n + 2"}), ("n = K", 1, {"n": 0}), whole="K")


def test_a_small_size_brings_its_own_conditions():
    model = chain({"n": 0}, ("n != K - 2", "rho", up("n")), ("n > 0", 1, down("n")), whole="K")
    assert "rho < 1" in map(str, model.stationary_mean("n").conditions)


def test_a_rate_of_0_and_a_walk_that_may_escape():
    assert finite_room().stationary_mean("n").subs(rho=0) == 0
    assert ruin("p").hitting_probability("n = N", avoid="n = 0").subs(p=0, i=2, N=3) == 0
    with pytest.raises(xq.InputError, match="without drifting back"):
        ruin("1/3", start=0).hitting_probability("n = N")
