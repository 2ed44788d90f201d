"""Results as users save them. Each release has a folder with the files that it wrote.

At a release, `python -m tests.release.saving tests/release/VERSION` writes them.
"""

import sys
from pathlib import Path

import exactq as xq


def _ruin():
    return xq.Chain(1, lambda n: {n + 1: "p", n - 1: "1 - p"} if 0 < n < 3 else {n: 1})


def _pairs():
    rules = [("true", "lambda", {"n": "n + 2"}), ("n > 0", "mu", {"n": "n - 1"})]
    return xq.Chain.from_rules({"n": 0}, continuous=True, rules=rules)


def _jumps_of_three():
    rules = [("true", 1, {"n": "n + 3"}), ("n > 2", 5, {"n": "n - 2"})]
    return xq.Chain.from_rules({"n": 0}, continuous=True, rules=rules)


RESULTS = {
    "number": lambda: xq.Formula("1/3 + sqrt(2)"),
    "sympy-names": lambda: xq.Formula("N S/(beta + E)"),
    "table": lambda: xq.Table({1: "1/3", 2: "-x/2"}),
    "named-states": lambda: xq.Chain(
        "up", lambda s: {"=down": "a"} if s == "up" else {"up": "b"}, continuous=True
    ).stationary_distribution(),
    "ruin": lambda: _ruin().hitting_probabilities(3),
    "pool": lambda: xq.FinitePool(3).busy_period(),
    "pool-of-any-size": lambda: xq.FinitePool().busy_period(2),
    "tandem": lambda: xq.Tandem(arrival=1, services=[2, 3]).transition(time="1/2"),
    "tandem-in-symbols": lambda: xq.Tandem(stations=2).transition(),
    "late-mean": lambda: xq.LateArrivals().mean_queue(),
    "late-joint": lambda: xq.LateArrivals("1/2", "1/2").joint(1, 1),
    "md1": lambda: xq.md1_waiting("rho", 2),
    "assumed": lambda: xq.Formula("rho^n", assume="0 < rho < 1, n integer"),
    "closed-form": lambda: xq.Formula("Sum(k x^k, (k, 0, oo))").closed_form(),
    "open-sum": lambda: xq.Formula("Sum(a^k/k!, (k, 0, c))"),
    "queue-loss": lambda: xq.Queue("M/M/1/K").loss_probability(),
    "queue-cases": lambda: xq.Queue("M/M/c").probability(),
    "queue-general": lambda: xq.Queue("M/G/1").mean_wait(),
    "queue-root": lambda: xq.Queue("E3/M/1", 1, 2).wait_probability(),
    "rules-mean": lambda: _pairs().stationary_mean("n"),
    "rules-law": lambda: xq.Queue("M/M/1", 1, 2).chain().stationary_distribution(up_to=3),
    "rules-digits-only": lambda: _jumps_of_three().stationary_mean("n"),
}


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir()
    for name, make in RESULTS.items():
        try:
            result = make()
        except (AttributeError, TypeError, xq.InputError):  # An earlier release lacks it.
            continue
        for extension in ("json", "csv"):
            result.save(folder / f"{name}.{extension}")
