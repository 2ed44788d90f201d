"""What a probability, a mean or a rule in the variables of a chain is called."""

from collections.abc import Sequence

from exactq.algebra.trees.constructs import Mention, replaced
from exactq.algebra.trees.logic import TRUE, Comparison, Guard, Junction, comparisons, indicated
from exactq.algebra.trees.nodes import Label, Node, Symbol, walk
from exactq.algebra.trees.shapes import sides
from exactq.chains.rules.program import Program

_SIGNS = {">": (">", ">"), ">=": (">=", r"\ge"), "==": ("=", "="), "!=": ("!=", r"\ne")}
_TURNED = {">": ("<", "<"), ">=": ("<=", r"\le")}
_MOST_PARTS, _MOST_RULES = 30, 8


def mean_label(tree: Node, names: Sequence[str], time: Node | None = None) -> Label | None:
    """Such as E[n^2], or P(n = 0) for an indicator. None if that would not be short and plain."""
    if sum(1 for _ in walk(tree)) > _MOST_PARTS:
        return None
    tree = replaced(tree, mentions_of(names, time))
    if not any(comparisons(tree)):
        return Label("E[#]", r"\mathbb{E}[#]", (tree,))
    if (guard := indicated(tree)) is None or (event := _event(guard)) is None:
        return None
    return Label("P(#)", r"\mathbb{P}(#)", (event,))


def event_label(guard: Node, names: Sequence[str], time: Node | None = None) -> Label | None:
    """Such as n = 0, or with a time n(t) = 0. None if that would not be short and plain."""
    if guard.node_count > _MOST_PARTS:
        return None
    return _event(replaced(guard, mentions_of(names, time)))


def mentions_of(names: Sequence[str], time: Node | None = None) -> dict[str, Node]:
    """Each variable as a word, such as n or n(t)."""
    if time is None:
        return {name: Mention(name) for name in names}
    return {name: Label("#(#)", "#(#)", (Mention(name), time)) for name in names}


def move_labels(program: Program) -> tuple[Node, ...]:
    """Each rule in words, or nothing if they are many or long."""
    if (
        program.chooses
        or len(program.actions) > 1
        or sum(1 for _ in program.commands()) > _MOST_RULES
    ):
        return ()
    mentions, labels = {name: Mention(name) for name in program.names}, []
    for guard, branches, *_ in program.commands():
        event = None if guard == TRUE else event_label(guard, program.names)
        for weight, updates in branches:
            parts = [x for p, new in updates for x in (Symbol(program.names[p]), new)] + [weight]
            if (event is None and guard != TRUE) or any(map(_has_guards, parts)) or not updates:
                return ()
            words = " at rate " if program.continuous else " with probability "
            text = ", ".join(["# -> #"] * len(updates)) + f"{words}#" + " if #" * bool(event)
            latex = r",\ ".join([r"# \to #"] * len(updates)) + rf" \text{{{words}}} #"
            values = (*(replaced(x, mentions) for x in parts), *filter(None, [event]))
            labels.append(Label(text, latex + r" \text{ if } #" * bool(event), values))
    return tuple(labels)


def _has_guards(tree: Node) -> bool:
    return tree.node_count > _MOST_PARTS or any(isinstance(part, Guard) for part in walk(tree))


def _event(guard: Node) -> Label | None:
    members = guard.members if isinstance(guard, Junction) else (guard,)
    parts = [_compared(member) for member in members if isinstance(member, Comparison)]
    if not parts or len(parts) != sum(1 for _ in comparisons(guard)):
        return None
    is_either = isinstance(guard, Junction) and not guard.every
    text, latex = (" or ", r" \text{ or } ") if is_either else (", ", ", ")
    return Label(
        text.join(part.text for part in parts),
        latex.join(part.latex for part in parts),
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
