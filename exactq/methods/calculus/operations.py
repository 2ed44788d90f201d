"""Carrying out the integrals and derivatives that text or SymPy has written into a tree."""

from collections.abc import Callable

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Symbol, walk_parts
from exactq.algebra.values.exact import exact_value
from exactq.errors import NotApplicableError, NotEstablishedError
from exactq.formats.reading.values import read_integer
from exactq.methods.calculus.derived import Derived
from exactq.methods.calculus.expansions import around, derivative
from exactq.methods.calculus.integrals import indefinite_integral, integral


def has_operations(tree: Node) -> bool:
    return any(isinstance(node, Operation) for node in walk_parts(tree))


def carried_out(
    tree: Node,
    known: Assumptions,
    otherwise: Callable[[Operation, NotEstablishedError], Derived] | None = None,
) -> Derived:
    """A definite integral that is not found goes to ``otherwise``, with the reason."""
    if not has_operations(tree):
        return Derived(tree)
    inside, bound = known, None
    if isinstance(tree, Iterated):
        inside, bound = known.within(tree, tree.index), tree.index.name
    elif isinstance(tree, Operation) and tree.kind == "Integral" and tree.given:
        inside, bound = _between(tree, known), tree.variable.name
    elif isinstance(tree, Operation):
        inside = around(known, tree.variable.name)
    parts = [carried_out(c, known if k else inside, otherwise) for k, c in enumerate(tree.children)]
    conditions = tuple(condition for part in parts for condition in part.conditions)
    tree = tree.rebuilt([part.tree for part in parts])
    if isinstance(tree, Iterated) and any(bound in c.symbols for c in parts[0].conditions):
        raise NotApplicableError(
            f"each term of this {tree.kind} holds under a condition of its own"
        )
    if not isinstance(tree, Operation):
        return Derived(tree, conditions)
    own = Assumptions.of([*conditions, tree.body]).requirements
    if tree.kind == "Derivative":
        order = read_integer(tree.given[0], "the order of a Derivative")
        found = derivative(tree.body, tree.variable.name, order, known.including(*own))
    elif bound is None:
        found = indefinite_integral(tree.body, tree.variable, known.including(*own))
    else:
        # An assumption on a symbol of the same name outside says nothing of the variable.
        inner = Symbol(f"({bound} inside)")
        own_inside = Assumptions(own).renamed({bound: inner}).requirements
        body = replaced(tree.body, {bound: inner})
        lower, upper = tree.given
        try:
            found = integral(body, inner, lower, upper, known.including(*own_inside), bound)
        except NotEstablishedError as error:
            if otherwise is None:
                raise
            found = otherwise(tree, error)
        conditions = tuple(c for c in conditions if bound not in c.symbols)
    return Derived(factored(exact_value(found.tree)), (*conditions, *found.conditions))


def _between(tree: Operation, known: Assumptions) -> Assumptions:
    t, (lower, upper) = tree.variable, tree.given
    finite = [
        (side, end) for side, end in ((1, lower), (-1, upper)) if not isinstance(end, Infinity)
    ]
    rising = (
        known.implies(upper - lower, ">=")
        if len(finite) == 2
        else Infinity(-1) != upper and Infinity(1) != lower
    )
    usable = rising and not any(t.name in end.symbols for _, end in finite)
    return known.without(t.name).including(
        *(Comparison(s * (t - end), ">") for s, end in finite if usable)
    )
