"""Carrying out the integrals, derivatives and limits that have been written into a tree.

Those of an unknown function stay as they are, but for derivatives, which become primes.
"""

from collections.abc import Callable

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation, fresh_symbol, replaced
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Symbol, symbols_of, walk_parts, whole_number
from exactq.algebra.trees.unknowns import unknowns_in
from exactq.algebra.values.enforced import Proviso
from exactq.algebra.values.exact import exact_value
from exactq.errors import NotApplicableError, NotEstablishedError, OutsideDomainError
from exactq.formats.reading.values import read_integer
from exactq.methods.calculus.derived import Derived, enforced
from exactq.methods.calculus.expansions import around, derivative
from exactq.methods.calculus.integrals import indefinite_integral, integral
from exactq.methods.calculus.limiting import limit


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
    elif isinstance(tree, Operation) and tree.binds:
        inside = known.without(tree.variable.name)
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
    if _stays(tree):
        if tree.binds and tree.variable.name in symbols_of(conditions):
            raise NotEstablishedError(
                f"what stands in this {tree.kind} holds only under conditions"
            )
        return Derived(tree, conditions)
    if tree.kind in ("Limit", "Subs"):
        return _at_a_point(tree, conditions, known)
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


def _stays(tree: Operation) -> bool:
    name = tree.variable.name
    inner = [x for x in walk_parts(tree.body) if isinstance(x, Operation) and name in x.symbols]
    if tree.kind == "Subs":
        return any(not x.binds for x in inner)
    moving = [call for call in unknowns_in(tree.body) if name in call.symbols]
    if tree.kind != "Derivative":
        return bool(inner or moving)
    places = ((x, k) for x in moving for k, y in enumerate(x.arguments) if name in y.symbols)
    in_series = any(isinstance(x, Iterated) and x.last is None for x in walk_parts(tree.body))
    return bool(inner or (moving and in_series)) or any(
        function_of(x).derivative(k, *x.arguments) is None for x, k in places
    )


def _at_a_point(tree: Operation, conditions: tuple[Node, ...], known: Assumptions) -> Derived:
    # An assumption on a symbol of the same name outside says nothing of the variable.
    taken = symbols_of([tree, tree.body, *known.requirements])
    x = fresh_symbol(tree.variable.name, taken.keys() - {tree.variable.name})
    if x.name in symbols_of([*known.requirements, *tree.given]):
        x = fresh_symbol(x.name, taken)
    body, *inner = (replaced(part, {tree.variable.name: x}) for part in (tree.body, *conditions))
    try:
        if tree.kind == "Subs":
            put = Substitution({x.name: tree.given[0]})
            return Derived(put(body, inner), tuple(c for c in map(put, inner) if c.symbols))
        nearby = known.including(*Assumptions.of(inner).requirements)
        found = limit(body, x.name, tree.given[0], whole_number(tree.given[1]) or None, nearby)
    except (NotApplicableError, OutsideDomainError) as error:
        raise NotEstablishedError(str(error)) from None
    needs = enforced(requirements_in(found.conditions), "this limit", Proviso)
    return Derived(found.tree, (*(c for c in inner if x.name not in c.symbols), *needs))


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
