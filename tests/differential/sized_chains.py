"""Closed forms in a size K, against the chain that is built with each small K in its place.

At length: python -m tests.differential.sized_chains 500
"""

import random

import exactq as xq
from tests.differential.running import main

_GUARDS = [
    "true",
    "true",
    "n < K",
    "n >= K",
    "n > K",
    "n = K",
    "n < K - 1",
    "n > 1",
    "s = 0",
    "s = 1",
]
_QUESTIONS = [
    lambda chain, k: chain.stationary_mean("n"),
    lambda chain, k: chain.stationary_mean("n^2 + s"),
    lambda chain, k: chain.stationary(f"n >= {k}"),
    lambda chain, k: chain.stationary("n = 0"),
    lambda chain, k: chain.mean_hitting_time(f"n >= {k}"),
    lambda chain, k: chain.hitting_probability(f"n >= {k}", avoid="n = 0"),
]


def _rules(draw):
    pick, rate = draw.choice, lambda: draw.randint(1, 3)
    rules = [(pick(["n < K", "n < K", "n <= K", "true"]), rate(), {"n": "n + 1"})]
    rules.append((pick(["n > 0", "n > 0", "n > 0 & s = 1"]), rate() + 1, {"n": "n - 1"}))
    extras = [
        ("true", {"n": "n + 1"}),
        ("n > 0", {"n": "n - 1"}),
        ("n > 1", {"n": "n - 2"}),
        ("true", {"n": 0}),
        ("true", {"n": "K"}),
        ("s = 0", {"s": 1}),
        ("n = 0", {"s": 0}),
    ]
    chosen = [*draw.sample(extras, draw.randint(0, 2)), *extras[-2:] * ("s" in rules[1][0])]
    return rules + [(f"{x} & {pick(_GUARDS)}", rate(), new) for x, new in chosen]


def _chain(start, rules, size):
    def put(x):
        return x.replace("K", str(size)) if isinstance(x, str) else x

    rules = [(put(guard), x, {v: put(y) for v, y in new.items()}) for guard, x, new in rules]
    whole = ["K"] if size == "K" else None
    return xq.Chain.from_rules({"n": put(start), "s": 0}, rules, continuous=True, whole=whole)


def trial(seed):
    draw = random.Random(seed)
    rules, start = _rules(draw), draw.choice([0, 1, 1, 2, "K"])
    question = _QUESTIONS[number := draw.randrange(len(_QUESTIONS))]
    try:
        found = question(_chain(start, rules, "K"), "K")
    except xq.ExactqError:
        return (start, rules, number), ["refused"]
    outcomes = set()
    for k in range(10):
        point = dict.fromkeys((x for c in found.conditions for x in c.free_symbols), k)
        if all(condition.subs(point) for condition in found.conditions):
            try:
                plain = question(_chain(start, rules, k), k)
            except xq.ExactqError:
                outcomes.add("unjudged")
                continue
            value = xq.Formula(found.expr.subs(point))
            outcomes.add("right" if value.decimal(15) == plain.decimal(15) else "wrong")
    return (start, rules, number), sorted(outcomes)


if __name__ == "__main__":
    main(trial)
