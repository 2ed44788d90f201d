"""The exact value of a tree, and whether two trees have the same one."""

from collections.abc import Iterable

from flint import fmpq

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.rings.rational_functions import Exact, opaque_in
from exactq.algebra.simplify.exponentials import merge_exponentials
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.nodes import ZERO, Node
from exactq.algebra.values.checked import CheckedField
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero, zero_test
from exactq.errors import LimitError, UndecidedError, passing_over


def exact_value(node: Node) -> Exact:
    field = CheckedField()
    return merge_exponentials(field.value(node), field)


def normal_value(node: Node, domain: Iterable[Node] = (), generic: bool = False) -> Exact:
    """The exact value, after every known relation between its opaque parts has been used."""
    value = CheckedField().value(node)
    if not opaque_in(value):
        return value
    return normal_form(value, Assumptions.of((node, *domain)), generic)


def exact_difference(left: Node, right: Node) -> Exact:
    """It holds wherever both are defined, so a divisor that they share may cancel untested."""
    field = CheckedField()
    return merge_exponentials(field.value(left) - field.value(right), field)


def are_equal(left: Node, right: Node, domain: Iterable[Node] = ()) -> Zero:
    """The zero test for trees. Numbers are tried as balls first, which builds no exact form."""
    if not (left.symbols or right.symbols):
        with passing_over(LimitError):  # Exact algebra may yet cancel what has no ball.
            if not enclosure(left - right, 64).contains(0):
                return Zero.NO
    gap = exact_difference(left, right)
    return zero_test(
        gap, Assumptions.of((left, right, *domain)) if opaque_in(gap) else NOTHING_ASSUMED
    )


def is_zero(node: Node, domain: Iterable[Node] = ()) -> Zero:
    return are_equal(node, ZERO, domain)


def known_rational(node: Node) -> fmpq | None:
    """The value if it is a rational number that can be computed within the limits."""
    try:
        value = normal_value(node)
    except (LimitError, UndecidedError):
        return None
    return value if isinstance(value, fmpq) else None
