"""Queue beyond the catalogue: symbolic counts, edges, outside values, and bad input."""

import math
import pickle
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq
from tests.support import assert_refused, exactq, rates

MEANS = [
    "mean_in_system",
    "mean_in_queue",
    "mean_wait",
    "mean_sojourn",
    "wait_probability",
    "loss_probability",
]


@pytest.mark.parametrize(
    "kind", ["M/M/c", "M/M/c/K", "M/M/c/c", "M/M/c//N", "M/M/c/K/N", "M/M/c+M", "M/D/1"]
)
@pytest.mark.parametrize("member", [*MEANS, "probability", "wait_cdf", "sojourn_cdf"])
def test_the_printed_formula_with_symbolic_counts_is_right(kind, member):
    point = {
        "c": 2,
        "K": 4,
        "N": 6,
        "lamda": 2,
        "mu": 3,
        "theta": 5,
        "n": 3 - (kind == "M/M/c/c"),
        "t": "5/4",
    }
    value = getattr(xq.Queue(kind), member)()
    printed = xq.Formula(str(value))
    found = [
        f.subs({name: point[name] for name in f.symbols}).decimal(20) for f in (value, printed)
    ]
    assert found[0] == found[1]


@given(rates, st.integers(1, 3), st.integers(0, 3), st.sampled_from([0, 1, Fraction(1, 2), 3]))
@settings(max_examples=15)
def test_a_bounded_queue_at_any_load(service, c, places, load):
    queue = xq.Queue("M/M/c/K", servers=c, capacity=c + places)
    at = {"lamda": load * c * service, "mu": service}
    law = queue.chain().stationary_distribution().subs(at)
    symbolic = xq.Queue("M/M/c/K").mean_in_system().subs(at).subs(c=c, K=c + places)
    assert symbolic == law.mean()
    assert queue.loss_probability().subs(at) == law[c + places,]
    assert queue.probability(c + places + 1) == 0
    assert queue.sojourn_cdf(0).subs(at) == 0
    assert (queue.wait_cdf(0) + queue.wait_probability()).subs(at) == 1


@pytest.mark.parametrize(
    "kind", ["M/M/1", "M/M/2+M", "M/E3/1", "E2/M/1", "E3/M/1", "M/D/1", "M/M/inf"]
)
def test_with_no_arrivals_nobody_waits(kind):
    queue = xq.Queue(kind, 0, 2)
    assert [queue.probability(0), queue.probability(1), queue.mean_wait(), queue.wait_cdf(1)] == [
        1,
        0,
        0,
        1,
    ]
    assert queue.mean_sojourn() == Fraction(1, 2)


@pytest.mark.parametrize(
    "queue",
    [
        xq.Queue("M/M/2", 1, 1),
        xq.Queue("M/M/3/40", 4, 1),
        xq.Queue("M/M/2+M", 3, 1, abandonment="1/2"),
        xq.Queue("M/E3/1", 1, 2),
        xq.Queue("E3/M/1", 1, 2),
        xq.Queue("M/G/1", "1/2", transform="1/(2 + 2s) + 1/(2 + s)"),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_each_distribution_function_has_its_mean(queue):
    for cdf, mean in ((queue.wait_cdf, queue.mean_wait), (queue.sojourn_cdf, queue.mean_sojourn)):
        tail = 1 - cdf()
        area = mpmath.quad(
            lambda t, tail=tail: float(tail.subs(t=float(t))),
            [0, 4, 20, 80],
            method="gauss-legendre",
            maxdegree=3,
        )
        assert float(area) == pytest.approx(float(mean()), rel=1e-6)


def test_erlang_arrivals_with_more_stages_meet_their_chain():
    queue = xq.Queue("E4/M/1", 2, 3)
    assert queue.mean_in_system().decimal(30) == queue.chain().stationary_mean("n").decimal(30)
    assert pickle.loads(pickle.dumps(queue.probability(2))).decimal(30) == queue.chain().stationary(
        "n = 2"
    ).decimal(30)


def test_many_servers():
    c, load, inverse = 100_000, 99_000, mpmath.mpf(1)
    with mpmath.workdps(45):
        for k in range(1, c + 1):
            inverse = 1 + inverse * k / load
        expected = [1 / inverse, c / ((c - load) * inverse + load)]
        found = (
            xq.Queue("M/M/c/c", load, 1, servers=c).loss_probability(),
            xq.Queue("M/M/c", load, 1, servers=c).wait_probability(),
        )
        assert all(
            abs(mpmath.mpf(str(x.decimal(30))) / y - 1) < 1e-29
            for x, y in zip(found, expected, strict=True)
        )


@pytest.mark.parametrize(
    "term",
    ["(3/2)^k/k!", "binomial(400, k) (k + 1)/7^k", "1/k", "(k - 250)/k!", "binomial(260, k)"],
)
def test_a_long_sum_by_its_ratio_is_the_sum_of_its_terms(term):
    pieces = sum(xq.Formula(f"Sum({term}, (k, {a}, {a + 99}))") for a in (1, 101, 201))
    assert xq.Formula(f"Sum({term}, (k, 1, 300))") == pieces
    assert xq.Formula(f"x Sum({term}, (k, 1, n))").subs(n=300, x=1).decimal(30) == pieces.decimal(
        30
    )


def test_outside_values():
    assert xq.Queue("M/D/1", "0.9", 1).wait_cdf(30) == xq.md1_waiting("0.9", 30)
    assert float(xq.Queue("M/D/1", "1/2", 1).probability(1)) == pytest.approx(
        (math.exp(0.5) - 1) / 2
    )
    uniform = xq.Queue("M/G/1", 1, transform="(1 - exp(-s))/s")
    assert (
        uniform.mean_wait()
        == xq.Queue("M/G/1", 1, moments=["1/2", "1/3"]).mean_wait()
        == Fraction(1, 3)
    )
    assert xq.verify(xq.Queue("M/Ek/1").mean_wait(), "(1 + 1/k) lambda/(2 mu (mu - lambda))")
    assert xq.verify(
        xq.Queue("M/M/1/K", "rho", 1).probability(), "(1 - rho) rho^n/(1 - rho^(K + 1))"
    )
    assert xq.Queue("M/E2/1", 1, 2).probability().subs(n=60) == xq.Queue(
        "M/E2/1", 1, 2
    ).chain().stationary("n = 60")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("M/M/∞", "M / M / inf"),
        ("M/E_2/1", "M/E₂/1"),
        ("Erlang B", "M/M/c/c"),
        ("M/M/inf/3", "M/M/3/3"),
    ],
)
def test_spellings(first, second):
    assert xq.Queue(first).mean_in_system() == xq.Queue(second).mean_in_system()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: xq.Queue("G/G/1"), "the kinds are"),
        (lambda: xq.Queue(3), "the kinds are"),
        (lambda: xq.Queue("M/D/2"), "only M/M"),
        (lambda: xq.Queue("M/M/0"), "at least 1"),
        (lambda: xq.Queue("M/M/3/2"), "capacity must be at least servers"),
        (lambda: xq.Queue("M/M/3", servers=4), "disagrees"),
        (lambda: xq.Queue("M/M/1", -1), "arrival must be 0 or more"),
        (lambda: xq.Queue("M/M/1", moments=[1, 2]), "belongs to"),
        (lambda: xq.Queue("M/M/2", 2, 1).mean_wait(), "unstable"),
        (lambda: xq.Queue("M/M/c").wait_cdf().subs(c=1, lamda=1, mu=1), "unstable"),
        (lambda: xq.Queue("M/M/c").mean_wait().subs(c="5/2"), "whole"),
        (lambda: xq.Queue("M/M/1").probability(-1), "at least 0"),
        (lambda: xq.Queue("M/G/1", "1/2", moments=[1, 2]).wait_cdf(1), "such as its transform"),
        (lambda: xq.Queue("M/G/1", "1/2", moments=[1, "1/2"]).mean_wait(), "at least the square"),
        (lambda: xq.Queue("M/G/1", transform="1/(2 + s)"), "1 at s = 0"),
        (lambda: xq.Queue("M/D/1").chain(), "Markov chain"),
        (lambda: xq.Queue("M/M/c").chain(), "a number for servers"),
    ],
)
def test_bad_input(ask, cause):
    with pytest.raises(xq.InputError, match=cause):
        ask()


def test_the_command():
    assert "4/9" in exactq("queue wait-probability --kind M/M/3 --arrival 2 --service 1").out
    assert_refused("queue mean-wait --kind M/M/1 --arrival 2 --service 1", "unstable")
    assert_refused("queue mean-wait", "--kind")


@pytest.mark.parametrize(
    ("kind", "arrival", "service"),
    [("M/M/1", "2 mu", None), ("M/M/c", "c", 1), ("M/D/1", "x", "x")],
)
def test_symbols_that_leave_no_stable_case(kind, arrival, service):
    with pytest.raises(xq.InputError, match="unstable"):
        xq.Queue(kind, arrival, service).mean_wait()


def test_erlang_a_with_patience_as_long_as_a_service_is_poisson():
    assert str(xq.Queue("M/M/2+M", 3, 1, abandonment=1).probability(0)) == "exp(-3)"
