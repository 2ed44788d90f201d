"""The processes of the paper as Markov chains. A formula enters only as a proposal for a proof."""

from collections.abc import Sequence

from exactq.algebra.trees.logic import TRUE, compared
from exactq.algebra.trees.nodes import ONE, Node, Symbol, symbols_of
from exactq.chains.chain import Chain, ruled_chain
from exactq.chains.ordered import Order, OrderedCounts
from exactq.chains.rules.reading import read_program, read_start
from exactq.chains.rules.ruled import Ruled
from exactq.errors import InputError
from exactq.models.tandem.network import Vector
from exactq.models.tandem.w_generating import weight


def queue_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """Q, the gaps of D: the event of rate nu_k moves a customer from queue k to queue k + 1."""
    moves = OrderedCounts(tuple(rates), Order(killed=False), weight, as_gaps=True)
    return Chain(start, moves, continuous=True)


def ruled_queues(rates: Sequence[Node], start: Vector) -> Chain:
    """The same chain with its rules, which show how it repeats."""
    queues = [Symbol(f"q_{k}") for k in range(1, len(rates))]
    if clash := symbols_of(rates).keys() & {q.name for q in queues}:
        raise InputError(
            f"{clash.pop()} is a variable of the chain, so a rate needs another symbol"
        )
    rules = [
        (
            compared(queues[k - 1], ">", 0) if k else TRUE,
            rate,
            {q: q + (1 if j == k else -1) for j, q in enumerate(queues) if j in (k - 1, k)},
        )
        for k, rate in enumerate(rates)
    ]
    names, starts = read_start(dict(zip(queues, start, strict=True)))
    moves = OrderedCounts(tuple(rates), Order(killed=False), weight, as_gaps=True)
    return ruled_chain(Ruled(read_program(names, rules, True), starts), moves)


def departure_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """D: a count rises unless it would pass the one before."""
    return Chain(start, OrderedCounts(tuple(rates), Order(killed=False), weight), continuous=True)


def killed_chain(rates: Sequence[Node], start: Vector) -> Chain:
    """X, which goes to the empty tuple when it leaves the Weyl chamber."""
    return Chain(start, OrderedCounts(tuple(rates), Order(killed=True), _plain), continuous=True)


def _plain(rates: Sequence[Node], i: int, j: int, y: Node) -> Node:
    return ONE
