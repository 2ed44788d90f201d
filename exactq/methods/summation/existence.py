"""A proof that a tree of numbers has a value, even where no digits of it are to be had."""

from collections.abc import Collection

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.needs import needs_of
from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import factors_of
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.constructs import Determinant, Iterated
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Pow, walk, walk_parts, whole_number
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero
from exactq.errors import LimitError, NotApplicableError, NoValueError, passing_over
from exactq.methods.certificates.setting import Setting
from exactq.methods.summation.budget import searching


def has_value(tree: Node, convergent: Collection[Node] = ()) -> bool:
    """False means only that nothing was shown. The sums in ``convergent`` are taken on trust."""
    if hides_a_gap(tree):
        return False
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


def hides_a_gap(tree: Node) -> bool:
    """Whether a sum may have a term with no value, through a root or a divisor that cancels."""
    for whole in (x for x in walk_parts(tree) if isinstance(x, Iterated) and not has_quantity(x)):
        name, known = whole.index.name, Assumptions().within(whole, whole.index)
        parts = walk(whole.body, lambda x: () if isinstance(x, Piecewise) else x.children)
        needs = [r for x in parts for r in needs_of(x) if r.symbols.keys() == {name}]
        if needs and whole.last is None and not whole.first.symbols:
            worked = walk(factored(exact_value(whole.body)))
            shown = {key for x in worked for r in needs_of(x) for key in _parts(r)}
            if not known.shows(*(x for r in needs for x in _parts(r) if x not in shown)):
                return True
    return False


def _parts(need: Comparison) -> list[Comparison]:
    """In one form, and for a divisor factor by factor."""
    value = exact_value(need.value)
    values = (
        [f for f, _ in factors_of(top_and_bottom(value)[0])] if need.relation == "!=" else [value]
    )
    return [Comparison(factored(x), need.relation) for x in values]
