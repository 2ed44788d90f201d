"""For each limit, a request that reaches it, with one size within it and one beyond.

``python -m tests.limit_trials within`` and ``... beyond`` run the requests at those sizes. Both run
under caps on memory and time, and print one line for each limit.
"""

import os
import resource
import signal
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import exactq as xq
from exactq.limits import borrowed_limits

MEMORY_BYTES = 3 * 2**30
SECONDS = {"within": 300, "beyond": 20}


def _timetable(count):
    return [k + Fraction(k * k % 97 + 1, 100) for k in range(count)]


def _file(text):
    Path("trial.txt").write_text(text)
    try:
        return xq.read_column("trial.txt")
    finally:
        os.remove("trial.txt")


def _recurrence(term):
    return xq.Formula(f"Sum({term}, (k, 0, n))").recurrence("n")


def _recurrence_within(power, **budget):
    with borrowed_limits(budget):
        text = f"Sum(binomial(n, 2k + 2)^{power} (-1)^k, (k, 0, 2n + 1))"
        return xq.Formula(text).recurrence("n")


def _ring(size):
    return xq.Chain(0, lambda k: {(k + 1) % size: 2, (k - 1) % size: 1}, continuous=True)


def _in_series(room):
    rules = [
        (f"a < {room}", 3, {"a": "a + 1"}),
        (f"a > 0 & b < {room}", 4, {"a": "a - 1", "b": "b + 1"}),
        ("b > 0", 5, {"b": "b - 1"}),
    ]
    return xq.Chain.from_rules({"a": 0, "b": 0}, rules, continuous=True)


def _pool(size, method="auto", **rates):
    return xq.FinitePool(size, **rates).busy_period(size, method)


def _scheduled(count):
    return xq.ScheduledTandem([1], [2], _timetable(count))


def _powers_in(count):
    """Terms with a recurrence of order 1, whose coefficients have that degree."""
    terms = [xq.Formula(1)]
    for n in range(1, 2 * count + 16):
        terms.append((terms[-1] * f"(x + {n}^{count})").factor())
    return terms


def _draw_paths(size):
    from matplotlib.figure import Figure

    return xq.plots.dyck_paths(xq.FinitePool(size), Figure().subplots())


_HALVES = xq.LateArrivals("1/2", "1/2")


#: The request, a size within the limit, and a size beyond it.
def _reviewed(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "paper.tex")).write_text(text)
        return xq.review(path)


TRIALS = {
    "work": (lambda n: _in_series(n).stationary((0, 0)).as_fraction(), 70, 200),
    "text_length": (lambda n: xq.Formula("x" + "+x" * n), 49_999, 10**6),
    "nesting": (lambda n: xq.Formula("(" * n + "x" + ")" * n), 39, 10**4),
    "exponent": (lambda n: str(xq.Formula(f"(1 + x)^{n}").expand()), 10_000, 10**12),
    "number_digits": (lambda n: str(xq.Formula(f"(10^{n})^10000")), 99, 10_000),
    "polynomial_terms": (lambda n: xq.Formula(f"(a + b + c + d + e)^{n}"), 45, 1000),
    "digits": (lambda n: xq.Formula("exp(1)").decimal(n), 100_000, 10**9),
    "extra_bits": (lambda n: xq.Formula(f"exp(exp(-{n})) - 1").decimal(), 60_000, 10**9),
    "series_order": (lambda n: xq.Formula("exp(x)/(1 - x)").series("x", n), 500, 10**9),
    "listed_terms": (lambda n: xq.Tandem().departures_distribution(up_to=n), 20_000, 10**12),
    "poisson_terms": (lambda n: xq.Tandem(1, [2]).transition(n).decimal(), 90_000, 10**12),
    "ball_steps": (lambda n: _ring(2).step(0, n).decimal(), 10**7, 10**12),
    "chain_states": (lambda n: _ring(n).stationary(0).decimal(), 200_000, 10**12),
    "proof_order": (lambda n: _recurrence(f"binomial(n, k)/(n^{n} + k^{n} + 1)"), 1, 2),
    "proof_steps": (lambda n: _recurrence_within(n, proof_steps=20_000), 0, 2),
    "proof_seconds": (lambda n: _recurrence_within(n, proof_seconds=1), 0, 2),
    "guess_terms": (lambda n: xq.guess([pow(k, k, 10**9 + 7) for k in range(n)]), 500, 10**4),
    "guess_symbolic": (lambda n: xq.guess(_powers_in(n)), 11, 12),
    "sweep_points": (lambda n: xq.sweep(lambda k: k, {"k": range(n)}), 100_000, 10**12),
    "drawn_paths": (_draw_paths, 6, 10),
    "pool_size": (lambda n: _pool(n, arrival=1, service=n).decimal(), 20_000, 10**9),
    "pool_exact": (lambda n: _pool(n, arrival=1, service=n).as_fraction(), 500, 10**4),
    "pool_symbolic": (lambda n: str(_pool(n)), 60, 10**3),
    "pool_general": (lambda n: str(xq.FinitePool.from_rates(size=n).busy_period(n)), 8, 30),
    "pool_cubic": (lambda n: _pool(n, "inverse", arrival=1, service=n).decimal(), 300, 10**4),
    "pool_cubic_exact": (lambda n: str(_pool(n, "inverse", arrival=1, service=n)), 60, 400),
    "pool_cubic_symbolic": (lambda n: str(_pool(n, "inverse")), 16, 50),
    "tandem_stations": (lambda n: xq.Tandem(1, [2] * n).transition(10).decimal(), 60, 10**4),
    "tandem_permutations": (lambda n: xq.Tandem(stations=n).theorem_4().latex(), 6, 50),
    "late_levels": (
        lambda n: xq.LateArrivals("0.99", f"1 - 1/{n}").mean_queue().decimal(),
        190,
        10**4,
    ),
    "late_exact": (
        lambda n: xq.LateArrivals(0.95, 0.95).truncated_distribution(n).to_csv(),
        30,
        500,
    ),
    "late_series": (lambda n: xq.LateArrivals().mean_queue().series("rho", n), 15, 400),
    "late_mean": (
        lambda n: xq.LateArrivals(1, f"1 - 1/{n}").marginal(n // 1000).decimal(),
        2000,
        10**6,
    ),
    "late_symbolic": (lambda n: xq.LateArrivals().truncated_distribution(n).to_csv(), 8, 100),
    "late_dense": (lambda n: str(xq.LateArrivals(0.95, 0.95).condition_number(n)), 14, 100),
    "late_sparse": (_HALVES.condition_estimate, 300, 800),
    "scheduled_arrivals": (
        lambda n: xq.ScheduledTandem([1], interval=1).survival(n).decimal(),
        100_000,
        10**12,
    ),
    "scheduled_exact": (lambda n: str(_scheduled(n).transition(n)), 600, 5000),
    "scheduled_symbolic": (lambda n: _scheduled(n).mean_time().decimal(), 118, 5000),
    "scheduled_chain": (lambda n: str(_scheduled(n).survival(n, "chain")), 10, 5000),
    "scheduled_erlang": (lambda n: xq.md1_waiting(0.999, n).decimal(), 2000, 10**9),
    "file_bytes": (lambda n: _file("1.000000000000000001\n" * n), 950_000, 2 * 10**6),
    "manuscript_length": (lambda n: _reviewed("Some words. " * n), 400_000, 10**6),
    "heading_lines": (lambda n: _file("title\n" * n + "1"), 20, 10**4),
}


def run(side):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    for name, (request, within, beyond) in TRIALS.items():
        if sys.argv[2:] and name not in sys.argv[2:]:
            continue
        started, outcome = time.perf_counter(), "done"
        signal.alarm(SECONDS[side])  # Unhandled, so that it also ends a long call into FLINT.
        try:
            request(within if side == "within" else beyond)
        except xq.LimitError as error:
            outcome = str(error)
        print(f"{name} {time.perf_counter() - started:.1f} s: {outcome}", flush=True)


if __name__ == "__main__":
    run(sys.argv[1])
