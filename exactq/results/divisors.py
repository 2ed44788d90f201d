"""The divisors of a printed form that may be 0 where its conditions hold."""

from collections.abc import Iterator

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction, factors_of, opaque_in
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, has_sums
from exactq.algebra.trees.logic import Comparison, Piecewise, negation
from exactq.algebra.trees.nodes import Node, Pow, whole_number
from exactq.algebra.trees.shapes import factors_in
from exactq.algebra.values.exact import exact_value

#: A longer factor is a determinant or a normalising constant, which the solver would labour over.
_MOST_TERMS, _HIGHEST_DEGREE = 12, 4


def open_divisors(tree: Node, known: Assumptions) -> Iterator[Comparison]:
    """That each is not 0. In a piece of a Piecewise its guard may say so already."""
    if not tree.symbols or isinstance(tree, Entry):
        return
    if isinstance(tree, Piecewise):
        for value, guard in tree.pieces:
            yield from open_divisors(value, known.including(guard))
            known = known.including(negation(guard))
        yield from open_divisors(tree.otherwise, known)
    elif isinstance(tree, Iterated):
        inner = open_divisors(tree.body, known.within(tree, tree.index))
        yield from (need for need in inner if tree.index.name not in need.symbols)
    else:
        if isinstance(tree, Pow) and (whole_number(2 * tree.exponent) or 0) < 0:
            yield from (Comparison(x, "!=") for x in _vanishing(tree.base, known))
        for part in tree.children:
            yield from open_divisors(part, known)


def _vanishing(divisor: Node, known: Assumptions) -> Iterator[Node]:
    for part in factors_in(divisor):
        if isinstance(part, Pow) and not part.exponent.symbols:
            yield from _vanishing(part.base, known)
        elif not has_sums(part) and isinstance(value := exact_value(part), RationalFunction):
            for factor, _ in factors_of(value.parts()[0]):
                is_plain = all(isinstance(g, Pow) for g in opaque_in(factor))
                top = factor.numerator
                is_open = (
                    is_plain and len(top) <= _MOST_TERMS and top.total_degree() <= _HIGHEST_DEGREE
                )
                if (
                    is_open
                    and (tree := factored(factor)).symbols
                    and not known.implies(factor, "!=")
                ):
                    yield tree
