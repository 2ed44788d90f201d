"""What a tree needs of its symbols to have a real value."""

from collections.abc import Iterator

from exactq.algebra.functions import function_of
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import Call, Continued, Label, Node, Number, Pow


def needs_of(node: Node) -> Iterator[Comparison]:
    """What this node itself needs of its children, to have a value."""
    match node:
        case Pow(base, Number(exponent)):
            yield from [Comparison(base, "!=")] * bool(exponent < 0)
            yield from [Comparison(base, ">=")] * (exponent.q != 1)
        case Call(_, (argument,)) if function_of(node).needs_positive_argument:
            yield Comparison(argument, ">")


def needed_by(tree: Node) -> Iterator[Comparison]:
    """The same for a whole tree, leaving out its pieces and sums, which need not apply."""
    if tree.symbols and not isinstance(
        tree, Piecewise | Iterated | Entry | Parameters | Continued | Label
    ):
        yield from (need for need in needs_of(tree) if need.relation != "!=")
        for part in tree.parts:
            yield from needed_by(part)
