"""Means at a time, other starts, transforms without an end, many phases and many commands."""

import random
from decimal import Decimal
from operator import eq, ge, gt, le, lt, ne

import numpy as np
import pytest
from flint import arb, fmpq
from scipy.sparse.linalg import expm_multiply

import exactq as xq
from exactq.chains import uniformization
from exactq.chains.rounded_jumps import rounded_means
from exactq.precision import working_precision
from tests.chains.models import birth_death, chain, cut_mean, down, generator, shortest, up


def phased(stages, arrivals, arrival, service, batch=1):
    """Erlang times between batches, and Erlang services."""
    return chain(
        {"n": 0, "r": 0, "s": 0},
        (f"r < {arrivals - 1}", arrival, up("r")),
        (f"r = {arrivals - 1}", arrival, {"n": f"n + {batch}", "r": 0}),
        (f"n > 0 & s < {stages - 1}", service, up("s")),
        (f"n > 0 & s = {stages - 1}", service, {**down("n"), "s": 0}),
    )


def test_where_the_moments_close():
    servers = birth_death("l", "n m", start=2)
    assert xq.verify(servers.transient_mean("n"), "2 exp(-m t) + l (1 - exp(-m t))/m")
    assert servers.transient_mean("n^2", time=0) == 4
    second = birth_death("n a", "n b", start=1).transient_mean("n^2")
    assert second.subs(a="b") == xq.Formula("1 + 2 b t")


@pytest.mark.parametrize(
    ("model", "text", "function"),
    [
        (lambda: birth_death(3, 2, start=1), "n^2", lambda n: n * n),
        (lambda: birth_death("1 + n/4", "Min(n, 2)"), "n", lambda n: n),
        (lambda: shortest(1), "Max(a, b)", max),
        (lambda: chain({"n": 0}, ("n < 12", "1 + n", up("n")), ("n > 0", 5, down("n"))), "n", abs),
    ],
)
def test_digits_against_a_matrix_exponential(model, text, function):
    states, rates = generator(model(), 60)
    (mean, *_) = expm_multiply(2 * rates, np.array([float(function(*x)) for x in states]))
    assert float(model().transient_mean(text, time=2)) == pytest.approx(mean, rel=1e-10)


def test_a_series_in_the_time():
    series = birth_death("a", "b").transient_mean("n").series("t", 2)
    assert series == xq.Formula("a t - a b t^2/2")


def test_a_finite_chain_from_a_distribution():
    switch = xq.Chain.from_matrix([[-1, 1], [1, -1]], continuous=True)
    mean = switch.starting_at(["1/4", "3/4"]).transient_mean(lambda k: k)
    assert mean == xq.Formula("1/2 + exp(-2 t)/4")


def test_other_starts():
    queue = birth_death(1, 2)
    assert queue.starting_at({"n": 3}).mean_hitting_time("n = 0") == 3
    assert queue.starting_at({"n": "i"}).mean_hitting_time("n = 0") == xq.Formula("i")
    assert queue.starting_at([({"n": 1}, "1/2"), ({"n": 5}, "1/2")]).mean_hitting_time(0) == 3
    assert shortest(1).starting_at({"b": 2}).step((0, 2), 0) == 1
    assert xq.Chain(0, lambda k: {k + 1: 1}).starting_at(4).mean_hitting_time(6) == 2
    assert queue.mean_hitting_time("n = 0") == 0


def test_the_transform_of_a_queue_without_a_bound():
    root = "(l + m + s - sqrt((l + m + s)^2 - 4 l m))/(2 m)"
    assert xq.verify(birth_death("l", "m").laplace("n = 2"), f"(1 - {root}) ({root})^2/s")
    cut = chain({"n": 3}, ("n < 90", 3, up("n")), ("n > 0", "Min(n, 2)", down("n")))
    whole = birth_death(3, "Min(n, 2)", start=3)
    assert whole.laplace("n < 5", 1).decimal(15) == cut.laplace("n < 5", 1).decimal(15)


def test_the_rate_matrix_in_symbols():
    matrix = phased(2, 1, "l", "m").rate_matrix()
    assert list(matrix.values()) == [*map(xq.Formula, ["l (l + m)/m^2", "l/m", "l^2/m^2", "l/m"])]


def test_the_rate_matrix_takes_one_level_to_the_next():
    model = phased(3, 3, 2, 3)
    matrix = np.array([*map(float, model.rate_matrix().values())]).reshape(9, 9)
    second, third = (
        np.array([float(model.stationary((n, r, s))) for r in range(3) for s in range(3)])
        for n in (2, 3)
    )
    assert second @ matrix == pytest.approx(third, rel=1e-12)


def test_many_phases():
    """Pollaczek and Khinchine's mean."""
    assert phased(50, 1, 1, "125/2").stationary_mean("n").decimal(30) == Decimal("2.432")
    batches = phased(3, 2, 1, 7, batch=3)
    for text, function in (("n^2", lambda n, r, s: n * n), ("s/2^n", lambda n, r, s: s / 2**n)):
        assert float(batches.stationary_mean(text)) == pytest.approx(
            cut_mean(batches, function, 200)
        )


@pytest.mark.parametrize("accumulated", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_rounded_jumps_enclose_the_mean(seed, accumulated):
    draw = random.Random(seed)
    rows = [
        {
            j: fmpq(draw.randint(1, 99), 7 ** draw.randint(0, 5))
            for j in draw.sample(range(9), 3)
            if j != i
        }
        for i in range(9)
    ]
    values, time = {0: fmpq(1, 3), 4: fmpq(5)}, arb(draw.choice([0.01, 30]))
    with working_precision(140):
        rough = rounded_means(rows, values, time, arb(300), 36, accumulated)
        assert rounded_means(rows, {0: fmpq(-1)}, time, arb(300), 36, accumulated) is None
    fine = uniformization.means_at(rows, values, time, 200, accumulated)
    assert all(x.contains(y) and x.rad() < 1e-9 for x, y in zip(rough, fine, strict=True))


SIGNS = {"=": eq, "<": lt, "<=": le, ">": gt, ">=": ge, "!=": ne}


@pytest.mark.parametrize("sign", SIGNS)
def test_many_guards_against_python(sign):
    tests = [f"{'n' if k % 2 else k} {sign} {k if k % 2 else 'n'}" for k in range(-3, 4)]
    rules = [(f"k = 0 & {test}", 1, {"k": k}) for k, test in enumerate(tests, 1)]
    for n in range(-4, 5):
        pairs = [(n, k) if k % 2 else (k, n) for k in range(-3, 4)]
        holding = [k for k, pair in enumerate(pairs, 1) if SIGNS[sign](*pair)]
        assert chain({"n": n, "k": 0}, *rules).states()[1:] == [(n, k) for k in holding]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: birth_death("1 + n^2", 1).transient_mean("n"), "faster than the state"),
        (lambda: birth_death(1, 1).transient_mean("n", time=-1), "0 or more"),
        (lambda: birth_death(1, 1).transient_mean("n", time="n"), "is a variable"),
        (lambda: birth_death(1, 1).starting_at({"m": 1}), "unknown variable m"),
        (lambda: shortest(1).starting_at(3), "has 2 value"),
        (lambda: birth_death(1, 1).rate_matrix(), "unstable"),
        (lambda: birth_death(1, "n").rate_matrix(), "never settle"),
        (lambda: phased(2, 1, 1, 9, batch=2).rate_matrix(), "one level at a time"),
        (lambda: xq.Chain.from_matrix([[1]]).rate_matrix(), "infinitely many"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(xq.InputError, match=message):
        ask()
