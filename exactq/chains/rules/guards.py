"""Which of many guards hold in a state, as the bits of one number.

Guards are cut into parts. Those on the same few variables are remembered together, and comparisons
of a variable with numbers are sorted, so that the work for a state does not grow with their count.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from math import inf, prod
from operator import or_
from typing import Any

from exactq.algebra.trees.logic import Comparison, conjuncts
from exactq.algebra.trees.nodes import Call, Node, Pow, Symbol, walk, whole_number
from exactq.algebra.values.guards import value_at
from exactq.chains.graph import State
from exactq.chains.rules.functions import Memo

_MOST_REMEMBERED = 2048


class Guards:
    def __init__(self, counts: Mapping[str, float], guards: Sequence[Node]) -> None:
        """``counts`` has the number of values of each variable, in their order."""
        groups: dict[frozenset[str], dict[Node, int]] = defaultdict(lambda: defaultdict(int))
        for bit, guard in enumerate(guards):
            # One part of a guard may be what gives the next its value.
            for part in [guard] if _may_be_undefined(guard) else conjuncts(guard):
                groups[frozenset(part.symbols)][part] |= 1 << bit
        merged: list[tuple[frozenset[str], dict[Node, int]]] = []
        for names, parts in groups.items():
            for k, (others, own) in enumerate(merged):
                if prod(counts.get(x, inf) for x in names | others) <= _MOST_REMEMBERED:
                    merged[k] = names | others, own | parts
                    break
            else:
                merged.append((names, dict(parts)))
        memos = [Memo(list(counts), parts, _Parts(parts)) for _, parts in merged]
        self._tests, self._all = [(memo.key, memo) for memo in memos], (1 << len(guards)) - 1

    def holding(self, state: State) -> int:
        enabled = self._all
        for key, memo in self._tests:
            enabled &= memo[key(state)]
        return enabled


def bits_of(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask).bit_length() - 1
        mask ^= lowest


class _Parts:
    """Gives a bit for each guard, which is 0 if one of these parts of it fails."""

    def __init__(self, parts: Mapping[Node, int]) -> None:
        self._others: dict[Node, int] = {}
        # By variable, the least value of each part, and minus its largest.
        bounds = defaultdict[tuple[str, int], list[tuple[int, int]]](list)
        for part, guards in parts.items():
            for name, side, least in (found := list(_bounds(part))):
                bounds[name, side].append((-least, guards))
            self._others |= {} if found else {part: guards}
        self._sorted = []
        for (name, side), listed in bounds.items():
            ends, masks = zip(*sorted(listed, key=lambda pair: pair[0]), strict=True)
            self._sorted.append((name, side, ends, [0, *accumulate(masks, or_)]))

    def __call__(self, values: dict[str, Any]) -> int:
        failing = 0
        for name, side, ends, masks in self._sorted:
            failing |= masks[bisect_left(ends, -side * values[name])]
        for part, guards in self._others.items():
            if not value_at(part, values):
                failing |= guards
        return ~failing


def _bounds(part: Node) -> Iterator[tuple[str, int, int]]:
    """If it compares a variable with a whole number: the least that it, or minus it, may be."""
    if isinstance(part, Comparison) and part.relation in (">", ">=", "=="):
        for side, (number, variable) in ((1, part.children), (-1, part.children[::-1])):
            if isinstance(variable, Symbol) and (x := whole_number(number)) is not None:
                yield variable.name, side, side * x + (part.relation == ">")
                yield from [(variable.name, -side, -side * x)] * (part.relation == "==")


def _may_be_undefined(guard: Node) -> bool:
    return any(
        (isinstance(part, Pow) and part.symbols and (whole_number(part.exponent) or -1) < 0)
        or (isinstance(part, Call) and part.name not in ("Min", "Max", "floor", "ceiling"))
        for part in walk(guard)
    )
