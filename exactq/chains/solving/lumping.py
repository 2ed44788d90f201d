"""Merging states that the question cannot tell apart.

Hashed signatures propose the blocks, and exact sums accept them. Importing this imports NumPy.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactq.algebra.rings.null_space import residues
from exactq.chains.solving.systems import Row, Rows, distinct

_PRIME = 2**31 - 1
# A round sees one step further, so on a deep chain the rounds cost more than they save.
_MOST_ROUNDS = 120


class Lumped(NamedTuple):
    rows: Rows
    values: Row
    #: The block of each state.
    blocks: list[int]


def lumped(rows: Rows, values: Row) -> Lumped | None:
    """States of a block have one value, and the same rate into each other block.

    None if that would save little.
    """
    if (proposed := _proposed(rows, values)) is None:
        return None
    count, zero = max(proposed) + 1, fmpq(0)
    blocks = [*proposed, count]
    quotient: dict[int, tuple[dict[int, Any], Any]] = {}
    for i, row in enumerate(rows):
        own, sums = blocks[i], dict[int, Any]()
        for j, weight in row.items():
            if (block := blocks[j]) != own:
                sums[block] = sums[block] + weight if block in sums else weight
        if quotient.setdefault(own, found := (sums, values.get(i, zero))) != found:
            return None
    kept = {block: value for block, (_, value) in quotient.items() if value != 0}
    return Lumped([quotient[block][0] for block in range(count)], kept, proposed)


def _proposed(rows: Rows, values: Row) -> list[int] | None:
    size, given = len(rows), distinct([*rows, values])
    codes = dict(zip(given, map(int, residues(list(given.values()), _PRIME)), strict=True))
    sources = np.repeat(np.arange(size), [len(row) for row in rows])
    ends = np.array([j for row in rows for j in row], dtype=np.int64)
    if _layers(sources, ends, size) > _MOST_ROUNDS:
        return None
    weights = np.array([codes[id(w)] for row in rows for w in row.values()], dtype=np.int64)
    keys = np.zeros(size, dtype=np.int64)
    keys[list(values)] = [codes[id(value)] for value in values.values()]
    random, count = np.random.default_rng(0), 0
    for _ in range(_MOST_ROUNDS):
        labels, blocks = np.unique(keys, return_inverse=True)
        if 4 * len(labels) > 3 * size:
            return None
        if len(labels) == count:
            return list(blocks.tolist())
        count = len(labels)
        marks = random.integers(_PRIME, size=count + 1)[np.append(blocks, count)]
        flows = (marks[ends] - marks[sources]) * weights % _PRIME
        signatures = np.bincount(sources, flows, size).astype(np.int64) % _PRIME
        keys = blocks * _PRIME + signatures
    return None


def _layers(sources: Any, ends: Any, size: int) -> int:
    """How deep the chain is, since its states are numbered nearest first."""
    furthest = np.arange(size)
    np.maximum.at(furthest, sources, np.where(ends < size, ends, 0))
    furthest, last, count = np.maximum.accumulate(furthest), 0, 0
    while count <= _MOST_ROUNDS and furthest[last] > last:
        last, count = furthest[last], count + 1
    return count
