import pickle
import random
from fractions import Fraction

import mpmath
import pytest

import exactq as xq
from exactq import times as T
from tests.models.queues.simulation import assert_mean, sojourns
from tests.support import assert_compiles, assert_digits, assert_refused, exactq

D0, D1 = [[-8, 1, 2], [0, -6, 4], [3, 0, -3]], [[4, 1, 0], [0, 2, 0], [0, 0, 0]]
MIXED = T.Hyperexponential(["1/4", "3/4"], [1, 4])
#: Each with a way to draw it.
LAWS = {
    "uniform": (T.Uniform("1/4", 1), lambda rng: rng.uniform(0.25, 1)),
    "gamma": (T.Gamma("1/2", 1), lambda rng: rng.gammavariate(0.5, 1)),
    "mixed": (MIXED, lambda rng: rng.expovariate(1 if rng.random() < 0.25 else 4)),
}


def same(left, right, digits=20):
    assert xq.Formula(left).decimal(digits) == xq.Formula(right).decimal(digits)


@pytest.mark.parametrize(
    ("time", "density", "ends"),
    [
        (T.Erlang(3, 2), lambda x: 4 * x**2 * mpmath.exp(-2 * x), [0, 1, mpmath.inf]),
        (T.Gamma("3/2", 1), lambda x: x**0.5 * mpmath.exp(-x) / mpmath.gamma(1.5), [0, 1, 200]),
        (T.Uniform("1/2", 3), lambda x: mpmath.mpf(2) / 5, [0.5, 1, 3]),
        (MIXED, lambda x: mpmath.exp(-x) / 4 + 3 * mpmath.exp(-4 * x), [0, 1, mpmath.inf]),
        (
            T.PhaseType([1, 0], [[-1, 1], [0, -2]]),
            lambda x: 2 * mpmath.exp(-x) - 2 * mpmath.exp(-2 * x),
            [0, 1, mpmath.inf],
        ),
        (
            T.from_transform("exp(1 - sqrt(1 + 2 s))"),
            lambda x: mpmath.exp(-((x - 1) ** 2) / (2 * x)) / mpmath.sqrt(2 * mpmath.pi * x**3),
            [0, 1, 10, 300],
        ),
    ],
)
def test_a_time_has_the_integrals_of_its_density(time, density, ends):
    def mean(function, ends=ends):
        return pytest.approx(float(mpmath.quad(lambda x: function(x) * density(x), ends)), 1e-9)

    assert float(time.moment(3)) == mean(lambda x: x**3)
    assert float(time.transform(2)) == mean(lambda x: mpmath.exp(-2 * x))
    assert float(time.cdf(1)) == mean(lambda x: 1, ends[:2])
    assert time.moment(0) == time.transform(0) == 1
    assert pickle.loads(pickle.dumps(time)) == time


def test_pasted_formulas_are_proved_for_any_time():
    queue = xq.Queue("M/G/1", "lambda", T.General("S"))
    assert xq.verify(queue.mean_wait(), r"\frac{\lambda E[S^2]}{2(1-\lambda E[S])}")
    assert xq.verify(queue.mean_wait(), "lambda E[S]^2/(1 - lambda E[S])").status == "refuted"
    # Takács's recursion.
    w = [1, *map(queue.wait_moment, (1, 2, 3))]
    terms = 3 * w[2] * "E[S^2]/2" + 3 * w[1] * "E[S^3]/3" + "E[S^4]/4"
    assert xq.verify(w[3], terms * "lambda/(1 - lambda E[S])")
    assert xq.verify(queue.busy_period_moment(2), "E[S^2]/(1 - lambda E[S])^3")


@pytest.mark.parametrize("name", LAWS)
def test_the_law_of_the_wait_solves_the_equation_of_its_level_crossings(name):
    """F(t) = 1 - rho + lambda times the integral of F(t - x) P(S > x)."""
    queue, time = xq.Queue("M/G/1", 1, law := LAWS[name][0]), Fraction(3, 4)

    def body(x):
        x = Fraction(float(x))
        return float(queue.wait_cdf(time - x)) * (1 - float(law.cdf(x)))

    points, weights = mpmath.gauss_quadrature(7)
    # The square takes the root out of a gamma law at 0.
    parts = [(lambda u: (u + 1) ** 2 / 16, lambda u: (u + 1) / 8)]
    parts += [(lambda u, k=k: (u + 1) / 8 + k / 4, lambda u: 1 / 8) for k in (1, 2)]
    integral = sum(
        w * slope(u) * body(place(u))
        for place, slope in parts
        for u, w in zip(points, weights, strict=True)
    )
    assert float(queue.wait_cdf(time)) == pytest.approx(1 - float(law.mean()) + integral, 1e-5)


@pytest.mark.parametrize("discipline", ["SRPT", "SJF", "LCFS", "LCFS-PR"])
@pytest.mark.parametrize("name", LAWS)
def test_disciplines_agree_with_a_simulation(name, discipline):
    queue = xq.Queue("M/G/1", 1, LAWS[name][0], discipline=discipline)
    done = sojourns(discipline, 1, LAWS[name][1], 90_000, seed=1)
    assert_mean(queue.mean_sojourn(), [time for _, time in done])
    assert_mean(queue.mean_sojourn(size="0.6"), [t for size, t in done if abs(size - 0.6) < 0.04])
    if discipline == "LCFS":
        assert_mean(queue.wait_cdf(1), [time - size <= 1 for size, time in done])
    if discipline == "LCFS-PR":
        assert_mean(queue.sojourn_cdf(1), [time <= 1 for _, time in done])


def test_the_busy_period_has_its_known_laws():
    density = lambda t: mpmath.sqrt(2) * mpmath.exp(-3 * t) * mpmath.besseli(1, 8**0.5 * t) / t  # noqa: E731
    found = xq.Queue("M/M/1", 1, 2).busy_period_cdf(3)
    assert float(found) == pytest.approx(float(mpmath.quad(density, [0, 3])), 1e-12)
    borel = "Sum(exp(-n/2) (n/2)^(n - 1)/n!, (n, 1, 3))"
    same(xq.Queue("M/D/1", "1/2", 1).busy_period_cdf("7/2"), borel)


@pytest.mark.parametrize("seed", range(8))
def test_the_engine_on_chains_agrees_with_that_on_transforms(seed):
    """Poisson arrivals, or an exponential service, in the disguise of two phases."""
    rng = random.Random(seed)
    a, b, c = (rng.randint(1, 9) for _ in range(3))
    law = T.PhaseType(["1/3", "2/3"], [[-a - b, b], [c * (seed % 2), -c - 5]])
    rate = rng.choice([Fraction(1, 2), Fraction(99, 100)])
    if seed < 4:
        rate = rate / law.mean()
        hidden = T.MarkovArrivals([[-rate - 1, 1], [2, -rate - 2]], [[rate, 0], [0, rate]])
        pair = xq.Queue("M/G/1", rate, law), xq.Queue("G/G/1", hidden, law)
    else:
        rate = 1 / (rate * law.mean())
        hidden = T.PhaseType([1, 0], [[-rate - 1, 1], [0, -rate]])
        pair = xq.Queue("G/M/1", law, rate), xq.Queue("G/G/1", law, hidden)
    for question in (
        *(lambda q: q.mean_sojourn(), lambda q: q.wait_probability(), lambda q: q.probability(2)),
        *(lambda q: q.wait_moment(3), lambda q: q.sojourn_transform(2), lambda q: q.wait_cdf(0)),
        *(lambda q: q.sojourn_cdf(2), lambda q: q.number_moment(2)),
    ):
        same(*map(question, pair), digits=15)


def test_several_servers_with_phases_have_erlangs_wait_when_the_phases_are_idle():
    hidden = xq.Queue("M/G/3", 2, T.PhaseType([1, 0], [[-2, 1], [0, -1]]))
    plain = xq.Queue("M/M/3", 2, 1)
    same(hidden.wait_cdf(2), plain.wait_cdf(2))
    same(hidden.wait_quantile("0.9"), plain.wait_quantile("0.9"))
    assert xq.verify(xq.Queue("E2/E2/1", 1, 2).wait_cdf(0), "(sqrt(17) + 1)/8").status == "proved"


@pytest.mark.parametrize(
    "kind", ["M/M/2", "M/M/1/4", "M/M/2//4", "M/M/1+M", "M/E3/1", "E3/M/1", "M/D/1", "D/M/1"]
)
def test_every_kind_has_quantiles_and_a_throughput(kind):
    queue = xq.Queue(kind, 3, 4, abandonment=1 if "+" in kind else None)
    level = queue.wait_cdf(queue.wait_quantile("0.99").decimal(25)).decimal(20)
    assert Fraction(level) == Fraction(99, 100)
    assert queue.wait_quantile(0) == 0
    same(queue.throughput(), 4 * (queue.mean_in_system() - queue.mean_in_queue()))
    same(queue.utilisation() * int(kind.split("/")[2][0]) * 4, queue.throughput())


def test_the_published_queues():
    """From the manual of BuTools 2.0, and the test of gated polling in LINE."""
    services = T.MarkovArrivals([[-10, 4], [0, -7]], [[5, 1], [4, 3]])
    queue = xq.Queue("G/G/1", T.MarkovArrivals(D0, D1), services)
    assert float(queue.probability(0)) == pytest.approx(0.676969, 1e-6)
    assert float(queue.mean_in_system()) == pytest.approx(0.54863953186413617, 1e-14)
    assert float(queue.number_moment(2)) == pytest.approx(1.3060488095463447, 1e-14)
    assert float(queue.mean_sojourn()) == pytest.approx(0.25907977893584216, 1e-14)

    blocks = [
        ("n > 0", -1, [[6, 1, 0], [0, 4, 1], [2, 0, 0]]),
        ("n > 0", 0, [[-14, 3, 2], [0, -14, 4], [3, 1, -10]]),
        ("n = 0", 0, [[-8, 4, 2], [0, -10, 5], [5, 1, -10]]),
        ("true", 1, [[0, 1, 1], [5, 0, 0], [1, 3, 0]]),
    ]
    rules = [
        (f"{guard} & s = {i}", rate, {"n": f"n + {step}", "s": j})
        for guard, step, matrix in blocks
        for i, row in enumerate(matrix)
        for j, rate in enumerate(row)
        if rate > 0
    ]
    chain = xq.Chain.from_rules({"n": 0, "s": 0}, rules, continuous=True)
    assert float(chain.stationary("n = 0")) == pytest.approx(0.29094, 2e-5)
    assert float(chain.stationary_mean("n")) == pytest.approx(2.4600295202120317, 1e-14)
    assert float(chain.stationary_mean("n^2")) == pytest.approx(14.607919051794482, 1e-14)

    times = [T.from_moments(["0.1", x]) for x in ("3/200", "1/75", "3/100")]
    polling = xq.Polling([1, 1, 1], times, [T.from_moments(["0.2", "0.06"])] * 3, "gated")
    published = [0.561601459703463, 0.562779821430099, 0.564904433152153]
    assert list(map(float, polling.mean_wait().values())) == pytest.approx(published, 1e-14)
    assert polling.mean_wait(1) == Fraction(4291199, 7641004)


@pytest.mark.parametrize("count", [1, 2, 5, 20])
@pytest.mark.parametrize("discipline", ["exhaustive", "gated", "priorities"])
def test_the_waits_of_many_classes_conserve_work(count, discipline):
    """Kleinrock's law, and for polling that of Boxma and Groenendijk (1987)."""
    rng = random.Random(count)
    rates = [Fraction(rng.randint(k == 0, 9), 20 * count) for k in range(count)]
    times = [T.Uniform(0, rng.randint(1, 4)) for _ in rates]
    moves = [T.Erlang(rng.randint(1, 3), rng.randint(1, 9)) for _ in rates]
    loads = [time.mean() * rate for rate, time in zip(rates, times, strict=True)]
    rho, move = sum(loads), sum(x.mean() for x in moves)
    work = rho * sum(t.moment(2) * x for x, t in zip(rates, times, strict=True)) / (2 * (1 - rho))
    model = xq.Priorities(rates, times)
    if discipline != "priorities":
        model, squares = xq.Polling(rates, times, moves, discipline), sum(x**2 for x in loads)
        work += rho * (sum(x.variance() for x in moves) + move**2) / (2 * move)
        work += move * (rho**2 + (squares if discipline == "gated" else -squares)) / (2 * (1 - rho))
    assert sum(x * model.mean_wait(k) for k, x in enumerate(loads, 1)) == work


def test_the_edges():
    idle = xq.Queue("M/G/1", 0, T.Uniform(0, 1), vacation=T.Deterministic(2))
    assert (idle.mean_wait(), idle.probability(0), idle.throughput()) == (1, 1, 0)
    assert xq.Queue("M/G/1", "1/2", T.from_moments([1, "oo"])).mean_busy_period() == 2
    assert xq.Priorities([1, 9], [2, 3], preemptive=True).mean_sojourn(1) == 1
    alone = xq.Polling([1], [2], [T.Deterministic(0)])
    assert alone.mean_wait(1) == xq.Queue("M/M/1", 1, 2).mean_wait()
    root = mpmath.findroot(lambda x: mpmath.exp(2 * (x - 1)) - x, 0.2)
    assert_digits(xq.Queue("D/M/1", 1, 2).wait_probability(), str(root), 14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: T.Hyperexponential(["1/2", "1/3"], [1, 2]), "sum to 1, not to 5/6"),
        (lambda: T.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row 0 of generator"),
        (lambda: T.PhaseType([1, 0], [[-1, 1], [1, -1]]), "may never end"),
        (lambda: T.MarkovArrivals([[-1]], [[2]]), "must sum to 0"),
        (lambda: T.from_moments([1, 2, 1]), "no time has these moments"),
        (lambda: T.from_moments([1, 3]).moment(3), "only 2 were given"),
        (lambda: T.from_transform("2/(1 + s)"), "1 at s = 0"),
        (lambda: T.from_transform("exp(-sqrt(s))").mean(), "infinite"),
        (lambda: xq.Queue("M/G/1", "1/2", T.from_moments([1, "oo"])).mean_wait(), "infinite"),
        (lambda: xq.Queue("M/G/1", 2, T.Uniform(0, 1)).wait_moment(2), "unstable"),
        (lambda: xq.Queue("M/G/1", 1, 2, batch=2).mean_wait(), "unstable"),
        (lambda: xq.Queue("M/M/1", 1, T.Uniform(0, 1)), "write G"),
        (lambda: xq.Queue("M/M/2", discipline="PS"), "only for M/G/1"),
        (lambda: xq.Queue("M/M/1", discipline="random"), "discipline"),
        (lambda: xq.Priorities([1, 2], [2, 3]).mean_wait(1), "unstable"),
        (lambda: xq.Priorities([1, 2], [9]), "2 arrival rates and 1 services"),
        (lambda: xq.Polling([1], [9], [1]).mean_wait(2), "class"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(xq.ExactqError, match=cause):
        call()


def test_the_command_line():
    assert "24/mu**3" in exactq('time moment --law "Erlang(2, mu)" --k 3').out
    queue = 'queue mean-wait --kind M/G/1 --arrival 1 --service "Uniform(0, 1)"'
    assert "4/3" in exactq(f'{queue} --vacation "Deterministic(2)"').out
    assert "1/2" in exactq(f"{queue} --discipline PS").out
    assert "1/2" in exactq("priorities mean-sojourn --arrivals 1,1 --services 3,3 --preemptive").out
    polling = "polling mean-in-system --arrivals 1,2 --services 5,7"
    assert "119341/162162" in exactq(f"{polling} --switchovers 9,4 --of 1").out
    assert_refused(polling, "--switchovers is required")
    assert_refused('time mean --law "Erlang(1, 2, 3)"', "write Erlang(stages, rate)")


@pytest.mark.slow
def test_the_new_results_compile():
    report = xq.Report("Queues")
    report.add(xq.Queue("M/G/1", "lambda", T.General("S"), setup=T.General("U")).wait_transform())
    report.add(xq.Queue("M/M/1", discipline="SRPT").mean_sojourn("x"))
    report.add(xq.Queue("D/M/1").wait_quantile("p"))
    report.add(xq.Queue("G/G/3", T.MarkovArrivals(D0, D1), T.Erlang(2, 5)).wait_cdf())
    report.add(xq.Priorities(["a", "b"], [T.General("S_1"), "mu"]).mean_wait())
    assert_compiles(report.latex())


ATOM = T.from_transform("1/2 + 1/(2 (1 + s))")


@pytest.mark.parametrize(
    "queue",
    [
        xq.Queue("M/M/1", "1/4", 1, batch=2, setup=T.Deterministic(0)),
        xq.Queue("M/M/1", "1/2", 1, setup=ATOM),
        xq.Queue("M/G/1", "1/2", ATOM, batch=2),
        xq.Queue("M/G/1", 1, ATOM, discipline="LCFS-PR"),
        xq.Queue("M/G/1", "1/2", T.Gamma("1/2", 1), setup=1),
    ],
)
def test_the_chance_of_waiting_is_the_first_jump_of_the_law_of_the_wait(queue):
    near = float(queue.wait_cdf("1e-12"))
    assert near == pytest.approx(1 - float(queue.wait_probability()), abs=1e-5)


def test_jobs_of_no_size_change_nothing_for_the_others():
    half = {x: xq.Queue("M/M/1", "1/2", 1, discipline=x) for x in ("SJF", "SRPT", "PS")}
    whole = {x: xq.Queue("M/G/1", 1, ATOM, discipline=x) for x in half}
    same(2 * whole["SJF"].mean_wait(), half["SJF"].mean_wait() + "1/2")
    same(2 * whole["SRPT"].mean_wait(), half["SRPT"].mean_wait())
    assert 2 * whole["PS"].wait_probability() == half["PS"].wait_probability()


def test_what_is_unknown_of_a_time_proves_nothing():
    with pytest.raises(xq.InputError, match="unknown transform"):
        xq.Queue("M/G/1", "a", T.General("S")).generating_function().subs(z=1)
    with pytest.raises(xq.InputError, match="unknown transform"):
        T.General("S").transform().subs(s=0)
    with pytest.raises(xq.InputError):
        T.from_transform("1/(1 + a s)").cdf(1).subs(a=-1)
    for arrivals in (1, "1/100"), (T.General("A"), T.General("B")):
        assert not xq.verify(*(xq.Queue("G/M/1", x, 2).mean_wait() for x in arrivals))
    with pytest.raises(xq.InputError):
        xq.Queue("G/M/1").wait_probability().diff("lambda")
    assert not xq.verify(xq.Queue("M/M/1", setup=T.Deterministic("d")).wait_probability(), 1)


def test_values_without_a_closed_form_are_stored(tmp_path):
    queue = xq.Queue("M/G/1", "a", T.Uniform(0, 1))
    queue.wait_cdf().save(tmp_path / "law.json")
    assert len(xq.load(tmp_path / "law.json").symbols) == 2
    (quantile := queue.wait_quantile("0.9").subs(a=1)).save(tmp_path / "value.json")
    same(xq.load(tmp_path / "value.json"), quantile, digits=10)
