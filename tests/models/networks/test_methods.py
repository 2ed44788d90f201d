import random
from fractions import Fraction
from math import comb

import pytest
from flint import fmpq

import exactq as xq
from exactq.algebra.trees.nodes import as_node
from exactq.algebra.values.exact import exact_value
from exactq.models.networks.convolution import Convolution
from exactq.models.networks.poles import Poles
from exactq.models.networks.products import Product
from exactq.models.networks.recurrence import Recurrence
from tests.models.networks.oracles import mva, weights


def degenerate(rng, classes):
    """Small demands, so that ties, zeros and balanced stations are the rule."""
    values = rng.choice([[1], [0, 1], [1, 2], [0, 1, 2, 3], range(100)])
    demands = [[rng.choice(values) for _ in range(classes)] for _ in range(rng.randint(1, 5))]
    for r, row in enumerate(demands):
        row[r % classes] = row[r % classes] or 1
    delays = [rng.choice(values) * rng.randint(0, 1) for _ in range(classes)]
    return demands, [z or int(not any(x[r] for x in demands)) for r, z in enumerate(delays)]


@pytest.mark.parametrize("method", [Convolution, Recurrence, Poles])
@pytest.mark.parametrize("seed", range(6))
def test_each_method_is_exact_mva(method, seed):
    rng = random.Random(seed)
    for _ in range(25):
        population = [rng.randint(1, 4) for _ in range(1 if method is Poles else rng.randint(1, 4))]
        demands, delays = degenerate(rng, len(population))
        given = Product([tuple(map(fmpq, x)) for x in demands], tuple(map(fmpq, delays)), [])
        found = method(given, as_node(population[0]) if method is Poles else population)
        whole, (rates, means) = found.constant(None, None), mva(demands, delays, population)
        for r, rate in enumerate(rates):
            assert str(exact_value(found.constant(None, r) / whole)) == str(rate)
            for k, row in enumerate(demands):
                assert str(exact_value(row[r] * found.constant(k, r) / whole)) == str(means[k][r])


def stations(rng, count):
    kinds = [
        (1, lambda n: 1),
        (2, lambda n: min(n, 2)),
        (3, lambda n: min(n, 3)),
        ("inf", lambda n: n),
        ([2, 1, 3], lambda n: [2, 1, 3][min(n, 3) - 1]),
        ([1, 1], lambda n: 1),
    ]
    servers, speeds = zip(*(rng.choice(kinds) for _ in range(count)), strict=True)
    return dict(enumerate(servers)), speeds


def check(net, law, count, classes, same):
    whole = sum(law.values())

    def mean(function):
        return sum(function(state) * weight for state, weight in law.items()) / whole

    same(net.normalising_constant(), whole)
    for k in range(count):
        for r in range(classes):
            same(net.mean_in_system(k, of=r), mean(lambda x, k=k, r=r: x[k][r]))
            same(net.probability({k: 1}, of=r), mean(lambda x, k=k, r=r: x[k][r] == 1))
        for n in range(4):
            same(net.probability({k: n}), mean(lambda x, k=k, n=n: sum(x[k]) == n))
    both = mean(lambda x: x[0] == (1,) * classes and sum(x[-1]) == 0)
    same(net.probability({0: dict.fromkeys(range(classes), 1), count - 1: 0}), both)
    return mean


@pytest.mark.parametrize("seed", range(30))
def test_closed_networks_have_the_sums_over_their_states(seed):
    rng = random.Random(seed)
    population = [rng.randint(0, 4) for _ in range(rng.randint(1, 2))]
    demands = [[Fraction(rng.randint(k == 0, 3), 2) for _ in population] for k in range(3)]
    servers, speeds = stations(rng, 3)
    given = {k: dict(enumerate(row)) for k, row in enumerate(demands)}
    net = xq.Network(given, servers, population=dict(enumerate(population)))

    def same(found, truth):
        assert found == truth

    mean = check(net, weights(demands, speeds, population), 3, len(population), same)
    share = lambda x: Fraction(x[0][0], sum(x[0]) or 1)  # noqa: E731
    assert net.throughput(of=0) == mean(lambda x: share(x) * speeds[0](sum(x[0]))) / demands[0][0]
    if isinstance(servers[0], list):
        assert net.utilisation(0, of=0) == mean(share)


@pytest.mark.parametrize("seed", range(14))
def test_open_and_mixed_networks_have_the_sums_over_their_states(seed):
    rng = random.Random(seed)
    population, rate = [rng.randint(1, 3)] * (seed % 4 > 0), Fraction(1, 40)
    demands = [[rng.randint(k == 0, 3) for _ in range(len(population) + 1)] for k in range(2)]
    servers, speeds = stations(rng, 2)
    given = {k: dict(enumerate(row)) for k, row in enumerate(demands)}
    closed = dict(enumerate(population))
    net = xq.Network(given, servers, population=closed, arrivals={len(population): rate})

    def same(found, truth):
        assert float(found) == pytest.approx(float(truth), 1e-11)

    check(net, weights(demands, speeds, population, [rate], 14), 2, len(population) + 1, same)


@pytest.mark.parametrize("seed", range(24))
def test_a_symbolic_population_has_the_values_of_each_number(seed):
    rng = random.Random(seed)
    demands = {k: rng.randint(k == 0, 3) for k in range(rng.randint(1, 4))}
    servers = stations(rng, len(demands))[0]
    net = xq.Network(demands, servers)
    for question in (
        lambda x: x.throughput(),
        lambda x: x.mean_in_system(0),
        lambda x: x.probability({0: 2}),
        lambda x: x.utilisation(0),
    ):
        # Through its printed form, since the formula itself is built anew at each number.
        form = question(net).expr
        for size in range(6):
            value = form.subs(dict.fromkeys(form.free_symbols, size)).doit()
            assert question(xq.Network(demands, servers, population=size)) == value


def test_large_populations():
    many = xq.Network({1: "1.5", 2: "6.2", 3: "0.09"}, {1: 16, 2: 64}, population=500)
    assert str(many.throughput().decimal(17)) == "10.322580256584297"
    assert many.mean_in_system(1) + many.mean_in_system(2) + many.mean_in_system(3) == 500
    balanced = xq.Network(dict.fromkeys("abc", 2), population=10**12)
    assert float(balanced.throughput()) == 10**12 / (2 * (10**12 + 2))
    repair = xq.Network({"shop": 1, "work": 1000}, {"work": "inf"}, population=1000)
    loss = xq.Queue("M/M/1000/1000", 1000, 1).loss_probability()
    assert repair.probability({"shop": 0}).decimal(30) == loss.decimal(30)
    assert repair.throughput() == 1 - loss
    tied = xq.Network(dict.fromkeys("abcd", 1), population=dict.fromkeys("xyz", 300))
    assert tied.throughput(of="x") == Fraction(300, 903)
    assert tied.normalising_constant() == comb(903, 3) * comb(900, 300) * comb(600, 300)
