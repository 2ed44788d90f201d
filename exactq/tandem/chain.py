"""The processes of the paper as Markov chains, with none of its formulas."""

from collections.abc import Sequence

from exactq.chains.chain import Chain
from exactq.tandem.network import Vector
from exactq.trees.nodes import Node


def _stepped(state: Vector, up: int, down: int = -1) -> Vector:
    return tuple(x + (k == up) - (k == down) for k, x in enumerate(state))


def queue_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """Q: the event of rate nu_k moves a customer from queue k to queue k + 1."""

    def moves(queues: Vector) -> dict[Vector, Node]:
        return {
            _stepped(queues, k, k - 1): r for k, r in enumerate(rates) if not k or queues[k - 1]
        }

    return Chain(start, moves, continuous=True)


def departure_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """D: a count rises unless it would pass the one before."""

    def moves(d: Vector) -> dict[Vector, Node]:
        return {_stepped(d, k): r for k, r in enumerate(rates) if not k or d[k] < d[k - 1]}

    return Chain(start, moves, continuous=True)


def killed_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """X, which goes to the empty tuple when it leaves the Weyl chamber."""

    def moves(x: Vector) -> dict[Vector, Node]:
        row: dict[Vector, Node] = {}
        for k, rate in enumerate(rates if x else ()):
            target = _stepped(x, k) if not k or x[k] < x[k - 1] else ()
            row[target] = row[target] + rate if target in row else rate
        return row

    return Chain(start, moves, continuous=True)
