"""What a probability or a mean in the variables of a chain is called."""

from collections.abc import Sequence

from exactq.algebra.trees.constructs import Mention, replaced
from exactq.algebra.trees.logic import Comparison, Junction, comparisons, indicated
from exactq.algebra.trees.nodes import Label, Node, walk
from exactq.algebra.trees.shapes import sides

_SIGNS = {">": (">", ">"), ">=": (">=", r"\ge"), "==": ("=", "="), "!=": ("!=", r"\ne")}
_TURNED = {">": ("<", "<"), ">=": ("<=", r"\le")}
_MOST_PARTS = 30


def mean_label(tree: Node, names: Sequence[str]) -> Label | None:
    """Such as E[n^2], or P(n = 0) for an indicator. None if that would not be short and plain."""
    if sum(1 for _ in walk(tree)) > _MOST_PARTS:
        return None
    tree = replaced(tree, {name: Mention(name) for name in names})
    if not any(comparisons(tree)):
        return Label("E[#]", r"\mathbb{E}[#]", (tree,))
    if (guard := indicated(tree)) is None:
        return None
    members = guard.members if isinstance(guard, Junction) else (guard,)
    parts = [_compared(member) for member in members if isinstance(member, Comparison)]
    if len(parts) != sum(1 for _ in comparisons(guard)):
        return None
    is_either = isinstance(guard, Junction) and not guard.every
    text, latex = (" or ", r" \text{ or } ") if is_either else (", ", ", ")
    return Label(
        f"P({text.join(part.text for part in parts)})",
        rf"\mathbb{{P}}({latex.join(part.latex for part in parts)})",
        tuple(side for part in parts for side in part.children),
    )


def _compared(comparison: Comparison) -> Label:
    """With a variable on the left."""
    pair, signs = sides(comparison.value), _SIGNS[comparison.relation]
    if any(isinstance(part, Mention) for part in walk(pair[1])):
        pair = pair[::-1]
    else:
        signs = _TURNED.get(comparison.relation, signs)
    return Label(f"# {signs[0]} #", f"# {signs[1]} #", pair)
