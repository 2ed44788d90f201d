"""Points at which a tree can be evaluated: inside its model's domain, and whole where need be."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from flint import fmpq

from exactq.algebra.functions import function_of
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import Call, Node, Number, Pow, symbols_of, walk
from exactq.errors import NO_ANSWER

Subject = TypeVar("Subject")


def counts_in(trees: Iterable[Node]) -> set[str]:
    """The symbols that count terms or factors, or are the exponent of a negative number."""
    counting: list[Node] = []
    for node in (node for tree in trees for node in walk(tree)):
        match node:
            case Iterated():
                counting += node.children[1:]
            case Call(_, arguments):
                counting += function_of(node).counts(*arguments)
            case Pow(Number(base), exponent) if base < 0:
                counting.append(exponent)
    return set(symbols_of(counting))


def steered(
    subject: Subject,
    choices: Mapping[str, Iterable[fmpq]],
    substituted: Callable[[Subject, str, Node], Subject],
) -> tuple[dict[str, Node], Subject] | None:
    """Each symbol gets the first of its choices that is accepted, given the earlier ones."""
    point: dict[str, Node] = {}
    for name, values in choices.items():
        for value in map(Number, values):
            try:
                subject, point[name] = substituted(subject, name, value), value
                break
            except NO_ANSWER:
                continue
        else:
            return None
    return point, subject
