"""Rule chains with two unbounded queues, near the edge of stability and on both sides of it.

Each mean is compared with the same chain cut at two heights, and solved in doubles.
At length: python -m tests.differential.lattice_chains 500
"""

import random
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

import exactq as xq
from tests.differential.running import main

_CUTS, _CLOSE = (70, 140), 1e-7
#: As text, and as a function of the queues a and b and the phase s.
GUARDS = {
    "true": lambda a, b, s: True,
    "a = 0": lambda a, b, s: a == 0,
    "b = 0": lambda a, b, s: b == 0,
    "a > 0": lambda a, b, s: a > 0,
    "b > 1": lambda a, b, s: b > 1,
    "a <= b": lambda a, b, s: a <= b,
    "a > b": lambda a, b, s: a > b,
    "s = 1": lambda a, b, s: s == 1,
}
FACTORS = {
    "1": lambda a, b, s: 1,
    "a": lambda a, b, s: a,
    "b": lambda a, b, s: b,
    "Min(b, 2)": lambda a, b, s: min(b, 2),
    "a/(a + b)": lambda a, b, s: a / (a + b),
}
FUNCTIONS = {
    "a": lambda a, b, s: a,
    "a + 2 b": lambda a, b, s: a + 2 * b,
    "a b": lambda a, b, s: a * b,
    "Max(a, b)": lambda a, b, s: max(a, b),
    "a = 0 & b = 0": lambda a, b, s: a == b == 0,
    "a + b > 2": lambda a, b, s: a + b > 2,
}


def _rules(draw):
    """Each is a guard, a factor of its rate, and its shift of a, of b and of s."""
    pick = draw.choice
    arrivals = pick(
        [
            [("true", (1, 0)), ("true", (0, 1))],
            [("true", (1, 0)), ("true", (0, 1))],
            [("true", (1, 0))],
            [("true", (1, 1))],
            [("true", (2, 0)), ("s = 1", (0, 1))],
            [("a <= b", (1, 0)), ("a > b", (0, 1))],
        ]
    )
    first = (-1, int((len(arrivals) == 1 and draw.random() < 0.9) or draw.random() < 0.2))
    rules = [(guard, "1", (*shift, 0)) for guard, shift in arrivals]
    rules.append(
        (pick(["true"] * 4 + ["s = 1"]), pick(["1"] * 4 + ["a", "a/(a + b)"]), (*first, 0))
    )
    rules.append(
        (pick(["true", "true", "a = 0"]), pick(["1"] * 3 + ["b", "Min(b, 2)"]), (0, -1, 0))
    )
    for _ in range(pick([0, 0, 1, 2])):
        rules.append((pick(list(GUARDS)), "1", pick([(1, -1, 0), (-1, 0, 0), (0, -1, 0)])))
    if any(guard == "s = 1" for guard, *_ in rules):
        rules.append(("true", "1", (0, 0, 1)))
    return rules, len(arrivals)


def _chain(rules, rates):
    written = []
    for (guard, factor, (da, db, ds)), rate in zip(rules, rates, strict=True):
        tests = [guard, *["a > 0"] * (da < 0), *["b > 0"] * (db < 0)]
        updates = {"a": f"a + {da}", "b": f"b + {db}", "s": "1 - s" if ds else "s"}
        written.append((" & ".join(tests), f"({rate}) * ({factor})", updates))
    return xq.Chain.from_rules({"a": 0, "b": 0, "s": 0}, written, continuous=True)


def _cut(rules, rates, function, height):
    """The mean, and the mass in the outer half. A queue that would overflow stays full."""
    states = list(product(range(height), range(height), range(1 + any(x[2][2] for x in rules))))
    numbers, entries = {state: k for k, state in enumerate(states)}, []
    for (a, b, s), ((guard, factor, (da, db, ds)), rate) in product(
        states, list(zip(rules, rates, strict=True))
    ):
        if min(a + da, b + db) >= 0 and GUARDS[guard](a, b, s):
            target = min(a + da, height - 1), min(b + db, height - 1), (s + ds) % 2
            entries.append(
                (float(rate) * FACTORS[factor](a, b, s), numbers[target], numbers[a, b, s])
            )
    weights, *places = zip(*entries, strict=True)
    flows = coo_array((weights, places), shape=(len(states),) * 2).tocsc()
    law = spsolve(
        (diags_array(flows.sum(axis=0) + 1e-11) - flows).tocsc(), np.arange(len(states)) == 0
    )
    law /= law.sum()
    outer = [2 * max(a, b) >= height for a, b, _ in states]
    return law @ [function(*state) for state in states], law @ outer


def trial(seed):
    draw = random.Random(seed)
    rules, count = _rules(draw)
    load = draw.choice([1, 1, 2, 2, 3, 4, 6])
    rates = [
        Fraction(load * draw.randint(1, 2), 2) if k < count else Fraction(draw.randint(3, 9))
        for k in range(len(rules))
    ]
    text = draw.choice(list(FUNCTIONS))
    (short, _), (long, outer) = (_cut(rules, rates, FUNCTIONS[text], x) for x in _CUTS)

    def outcome(mean):
        try:
            value = float(mean().decimal(9))
        except xq.ExactqError as error:
            if "is unstable" not in str(error) or "not known" in str(error):
                return "refused"
            return "wrong" if outer < 1e-3 else "rightly unstable"
        if outer > 0.6:
            return "wrong"
        if abs(long - short) > 1e-4 * abs(long) or outer > 1e-4:
            return "unjudged"
        return "right" if abs(value - long) < _CLOSE * (1 + long) + abs(long - short) else "wrong"

    def in_symbols():
        """The closed form alone, wherever its listed conditions hold."""
        names = {f"r_{k}": rate for k, rate in enumerate(rates)}
        mean = _chain(rules, list(names)).stationary_mean(text)
        point = {symbol: names[symbol.name] for x in mean.conditions for symbol in x.free_symbols}
        if not all(condition.subs(point) for condition in mean.conditions):
            raise xq.InputError("a condition fails")
        return xq.Formula(mean.expr.subs(point))

    in_numbers = outcome(lambda: _chain(rules, rates).stationary_mean(text))
    return (rules, list(map(str, rates)), text), [
        in_numbers,
        f"{outcome(in_symbols)}".replace("refused", "no closed form"),
    ]


if __name__ == "__main__":
    main(trial)
