"""Plain functions to try in the place of unknown ones."""

from collections.abc import Callable, Iterator, Sequence

from exactq.algebra.trees.constructs import Infinity, Operation, has_infinite_sum
from exactq.algebra.trees.nodes import Node, Symbol, add, as_node, walk
from exactq.algebra.trees.unknowns import SLOT, filled, heads_in, parts_of_head
from exactq.algebra.values.definitions import Definition

#: Each takes a weighted sum of the arguments, and a number that tells the functions apart.
_SHAPES: tuple[Callable[[Node, int], Node], ...] = (
    lambda x, c: x**2 + c * x + (c + 1),
    lambda x, c: (x + (c + 1)) / as_node(c + 1) ** x,
    lambda x, c: c + as_node(c + 1) ** -x,
    lambda x, c: (c + 1) * x,
    lambda x, c: 1 - c * x**3,
)


def examples_of(trees: Sequence[Node]) -> Iterator[list[Definition]]:
    """Plain functions for all unknown ones. Those that suit its limits or its sums come first."""
    heads = list(dict.fromkeys(map(_undifferentiated, heads_in(trees))))
    is_long = any(
        has_infinite_sum(x) or any(isinstance(y, Infinity) for y in walk(x)) for x in trees
    )
    has_limit = any(
        isinstance(x, Operation) and x.kind == "Limit" for tree in trees for x in walk(tree)
    )
    first = _SHAPES[3:4] if has_limit else _SHAPES[1:3] if is_long else ()
    for shape in dict.fromkeys((*first, *_SHAPES)):
        yield [_example(head, shape, place + 1) for place, head in enumerate(heads)]


def _undifferentiated(head: str) -> str:
    parts = parts_of_head(head)
    return str(parts._replace(primes=0)) if parts and parts.arity == 1 else head


def _example(head: str, shape: Callable[[Node, int], Node], number: int) -> Definition:
    count = head.count(SLOT)
    letters = "kjm" if (parts := parts_of_head(head)) and not parts.arity else "xyz"
    names = letters[:count] if count < 4 else [f"x_{k + 1}" for k in range(count)]
    parameters = tuple(map(Symbol, names))
    weighted = add(*((k + 1) * x for k, x in enumerate(parameters)))
    return Definition(head, shape(weighted, number), parameters)


def in_words(examples: Sequence[Definition]) -> dict[str, Node]:
    return {filled(x.name, [own.name for own in x.parameters]): x.body for x in examples}
