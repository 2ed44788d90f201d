"""A proof that a tree is defined and continuous in one symbol, wherever the assumptions hold."""

from collections.abc import Sequence

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import Function, Region, defined_tree, function_of
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import Comparison, Guard, Piecewise
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Pow, Symbol, whole_number


def is_continuous(tree: Node, name: str, known: Assumptions) -> bool:
    """A part that is free of the symbol counts as a constant."""
    if name not in tree.symbols:
        return True
    if isinstance(tree, Iterated):
        tree = tree.apart_from({**tree.symbols, name: Symbol(name)})
        finite = tree.last is not None and all(name not in x.symbols for x in tree.children[1:])
        return finite and is_continuous(tree.body, name, known.within(tree, tree.index))
    if isinstance(tree, Entry):
        given = tree.computation.parameters
        smooth = isinstance(given, Parameters) and given.continuous
        return smooth and all(is_continuous(x, name, known) for x in given.children)
    if type(function_of(tree)).continuous_on is Function.continuous_on:
        tree = defined_tree(tree) or tree
    inside = (known.shows(*region) for region in _regions(tree, name))
    return any(inside) and all(is_continuous(child, name, known) for child in tree.children)


def _regions(node: Node, name: str) -> Sequence[Region]:
    match node:
        case Pow(base, exponent) if (whole := whole_number(exponent)) is not None:
            return [[Comparison(base, "!=")] * (whole < 0)]
        case Pow(base, exponent):
            regions = [
                [Comparison(base, ">")],
                [Comparison(base, ">="), Comparison(exponent, ">")],
            ]
            polynomial = [Comparison(exponent, "whole"), Comparison(exponent, ">=")]
            return regions if name in exponent.symbols else [*regions, polynomial]
        case Call(_, arguments):
            # A value that moves is whole only at single points.
            return [
                region
                for region in function_of(node).continuous_on(*arguments)
                if not any(r.relation == "whole" and name in r.symbols for r in region)
            ]
        case Piecewise():
            gaps = (test.value for test in node.tests)
            return [[Comparison(gap, "!=") for gap in gaps if name in gap.symbols]]
    return [[]] if isinstance(node, Add | Mul | Symbol | Guard) else []
