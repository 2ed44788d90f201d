"""A proof that a tree of numbers has a value, even where no digits of it are to be had."""

from collections.abc import Collection

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import function_of
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.constructs import Determinant, Iterated
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Pow, whole_number
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero
from exactq.errors import LimitError, NotApplicableError, NoValueError, passing_over
from exactq.methods.certificates.setting import Setting
from exactq.methods.summation.budget import searching


def has_value(tree: Node, convergent: Collection[Node] = ()) -> bool:
    """False means only that nothing was shown. The sums in ``convergent`` are taken on trust."""
    if tree in convergent or isinstance(tree, Entry):
        return True  # A model checks its domain when it is given values.
    if not has_quantity(tree):
        try:
            return any(enclosure(tree, bits).is_finite() for bits in (64, 1024))
        except NoValueError:
            return False
        except (NotApplicableError, LimitError):
            pass
    if isinstance(tree, Iterated):
        with passing_over(LimitError), searching():
            return Setting(Assumptions(), frozenset()).is_regular(tree)
        return False
    parts = tree.children if tree.stands_for is None else [tree.stands_for]
    if not all(has_value(part, convergent) for part in parts):
        return False
    if isinstance(tree, Pow) and (k := whole_number(tree.exponent)) is not None:
        return k >= 0 or is_zero(tree.base) is Zero.NO
    if isinstance(tree, Add | Mul | Determinant) or tree.stands_for is not None:
        return True
    with passing_over(LimitError):
        return enclosure(tree, 64).is_finite()
    return isinstance(tree, Call) and [] in map(list, function_of(tree).continuous_on(*parts))
