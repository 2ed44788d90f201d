"""Rule chains with common factors in their jumps, rules that never fire and rates of 0.

Each answer is compared with the same chain cut at two heights, and solved in doubles.
At length: python -m tests.differential.edge_chains 2000
"""

import random
from math import inf

import numpy as np
from scipy.sparse.csgraph import connected_components

import exactq as xq
from tests.differential.running import main

_CUTS = 90, 180
_CLOSE = 1e-7


def _guard(draw, step):
    """As text, and as a function of the level n and the phase p."""
    c = draw.randint(0, 2 * step + 1)
    return draw.choice(
        [
            *[("true", lambda n, p: True)] * 3,
            (f"n != {c}", lambda n, p: n != c),
            (f"n != {c}", lambda n, p: n != c),
            (f"n >= {c}", lambda n, p: n >= c),
            (f"n = {c}", lambda n, p: n == c),
            (f"n % 2 = {c % 2}", lambda n, p: n % 2 == c % 2),
            (f"p = {c % 2}", lambda n, p: p == c % 2),
            ("n < 0", lambda n, p: n < 0),
        ]
    )


def _rule(draw, step, kind):
    """A guard and updates as text, and a function from a state to the next, or to None."""
    text, holds = _guard(draw, step)
    jump, c = step * draw.choice([1, 1, 1, 2]), draw.randint(0, 3)
    if draw.random() < 0.08:
        jump += 1
    guard, updates, move = {
        "up": ("true", {"n": f"n + {jump}"}, lambda n, p: (n + jump, p)),
        "down": (f"n >= {jump}", {"n": f"n - {jump}"}, lambda n, p: n >= jump and (n - jump, p)),
        "floor": ("true", {"n": f"Max(n - {jump}, 0)"}, lambda n, p: (max(n - jump, 0), p)),
        "reset": ("true", {"n": c}, lambda n, p: (c, p)),
        "switch": ("true", {"p": "1 - p"}, lambda n, p: (n, 1 - p)),
        "both": ("true", {"n": "n + 1", "p": "1 - p"}, lambda n, p: (n + 1, 1 - p)),
    }[kind]
    return f"({text}) & ({guard})", updates, lambda n, p: holds(n, p) and move(n, p)


def _times(rates, exits, start):
    """The mean time in each state before an exit, by an elimination that never subtracts."""
    totals, times = np.zeros(len(start)), np.zeros(len(start))
    for k in reversed(range(len(start))):
        totals[k] = rates[k, :k].sum() + exits[k]
        start[:k] += start[k] * rates[k, :k] / totals[k]
        exits[:k] += rates[:k, k] * exits[k] / totals[k]
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k] / totals[k])
    for k in range(len(start)):
        times[k] = (start[k] + times[:k] @ rates[:k, k]) / totals[k]
    return times


class Cut:
    """The states up to a height. A move beyond it leads back to the start."""

    def __init__(self, start, moves, height):
        self.states, numbers, entries = [start], {start: 0}, []
        for i, state in enumerate(self.states):
            for rate, move in moves:
                if rate and (end := move(*state)) and end != state:
                    if (end := end if end[0] <= height else start) not in numbers:
                        numbers[end] = len(self.states)
                        self.states.append(end)
                    entries.append((i, numbers[end], rate))
        self.rates = np.zeros((len(self.states),) * 2)
        for i, j, rate in entries:
            self.rates[i, j] += rate
        self.levels = np.array([n for n, _ in self.states])
        self.is_high = self.levels > height - 12

    def _ending(self, stopped):
        """The closed classes, each with the chance of ending there, and the times before."""
        rates = np.where(stopped[:, None], 0, self.rates)
        count, labels = connected_components(rates, connection="strong")
        parts = (labels == k for k in range(count))
        classes = [part for part in parts if not rates[part][:, ~part].any()]
        before, start = ~np.any(classes, axis=0), np.eye(len(rates))[0]
        times, own = np.zeros(len(rates)), rates[before]
        times[before] = _times(own[:, before], own[:, ~before].sum(axis=1), start[before])
        return [(part, (start + times @ rates)[part].sum()) for part in classes], times

    def law(self):
        """None if the cut matters."""
        classes, times = self._ending(np.zeros(len(self.states), bool))
        law = np.zeros(len(self.states))
        for part, share in classes:
            own = self.rates[part][:, part]
            cycle = np.append(1, _times(own[1:, 1:], own[1:, 0], own[0, 1:]))
            law[part] = share * cycle / cycle.sum()
        return law if (law + times)[self.is_high].sum() < _CLOSE else None

    def stationary(self, level):
        return None if (law := self.law()) is None else law[self.levels == level].sum()

    def mean(self, _):
        return None if (law := self.law()) is None else law @ self.levels

    def chance(self, level):
        """A chain that comes near the cut counts as lost."""
        classes, _ = self._ending((self.levels == level) | self.is_high)
        return sum(share for part, share in classes if (self.levels[part] == level).all())

    def time(self, level):
        if level not in self.levels:
            return inf
        classes, times = self._ending((self.levels == level) | self.is_high)
        missed = ((part, x) for part, x in classes if (self.levels[part] != level).any())
        lost = [(self.is_high[part].all(), share) for part, share in missed]
        if any(share > (_CLOSE if is_high else 0) for is_high, share in lost):
            return inf if any(x > 0 and not is_high for is_high, x in lost) else None
        return times.sum()


_QUESTIONS = [
    (lambda chain, k: chain.stationary(f"n = {k}"), Cut.stationary),
    (lambda chain, k: chain.stationary_mean("n"), Cut.mean),
    (lambda chain, k: chain.hitting_probability(f"n = {k}"), Cut.chance),
    (lambda chain, k: chain.mean_hitting_time(f"n = {k}"), Cut.time),
]


def _outcome(ask, values):
    """A refusal that calls a mean infinite or a chain unstable is an answer too."""
    near, far = values
    is_settled = None not in values and (near == far or abs(near - far) < _CLOSE * (1 + far) < inf)
    try:
        found = float(ask().decimal(12))
    except xq.ExactqError as error:
        if "is unstable" in str(error):
            return "wrong" if is_settled else "unstable"
        if not any(x in str(error) for x in ("is infinite", "cannot be reached")):
            return "refused"
        found = inf
    if not is_settled:
        return "beyond the cut"
    return "right" if found == far or abs(found - far) < 100 * _CLOSE * (1 + far) < inf else "wrong"


def trial(seed):
    draw = random.Random(f"chain {seed}")
    step = draw.choice([1, 2, 2, 2, 3])
    more = draw.choices(["up", "down", "floor", "reset", "switch", "both"], k=draw.randint(0, 2))
    kinds = ["up", draw.choice(["down", "floor"]), *more]
    rules = [_rule(draw, step, kind) for kind in kinds]
    rates = [draw.randint(4, 9) if x in ("down", "floor") else draw.randint(1, 2) for x in kinds]
    # One rate is a symbol at first, and is then given its value, which is often 0.
    weights, place = list(rates), draw.randrange(len(rules))
    if draw.random() < 0.4:
        weights[place], rates[place] = "a", draw.choice([0, 0, rates[place]])
    elif draw.random() < 0.15:
        weights[place] = rates[place] = 0
    start, level = (draw.randint(0, 2 * step), 0), draw.randint(0, 2 * step)
    written = [(guard, w, updates) for (guard, updates, _), w in zip(rules, weights, strict=True)]
    chain = xq.Chain.from_rules({"n": start[0], "p": 0}, written, continuous=True)
    moves = [(rate, move) for rate, (*_, move) in zip(rates, rules, strict=True)]
    cuts = [Cut(start, moves, height) for height in _CUTS]

    def answer(question):
        try:
            found = question(chain, level)
        except xq.ExactqError as error:
            # That was said of a positive rate.
            raise (
                xq.InputError("refused") if rates[place] == 0 and "a" in weights else error
            ) from None
        return found.subs(a=rates[place]) if "a" in found.symbols else found

    outcomes = [
        _outcome(lambda q=question: answer(q), [reference(cut, level) for cut in cuts])
        for question, reference in _QUESTIONS
    ]
    return (start, written, rates[place], level), outcomes


if __name__ == "__main__":
    main(trial)
