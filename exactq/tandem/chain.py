"""The processes of the paper as Markov chains. A formula enters only as a proposal for a proof."""

from collections.abc import Sequence

from exactq.chains.chain import Chain
from exactq.chains.ordered import Order, OrderedCounts
from exactq.tandem.network import Vector
from exactq.tandem.w_generating import weight
from exactq.trees.nodes import ONE, Node


def queue_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """Q, the gaps of D: the event of rate nu_k moves a customer from queue k to queue k + 1."""
    moves = OrderedCounts(tuple(rates), Order(killed=False), weight, as_gaps=True)
    return Chain(start, moves, continuous=True)


def departure_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """D: a count rises unless it would pass the one before."""
    return Chain(start, OrderedCounts(tuple(rates), Order(killed=False), weight), continuous=True)


def killed_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """X, which goes to the empty tuple when it leaves the Weyl chamber."""
    return Chain(start, OrderedCounts(tuple(rates), Order(killed=True), _plain), continuous=True)


def _plain(rates: Sequence[Node], i: int, j: int, y: Node) -> Node:
    return ONE
