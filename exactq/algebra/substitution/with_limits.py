"""Substitution into a tree, with the limit at a removable singularity."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import function_of, with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.substitution.equations import assumed_solution
from exactq.algebra.substitution.replacement import Replacement, exponents_of_zero, singular_parts
from exactq.algebra.substitution.singularities import NoLimitError, Singularity
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import (
    Add,
    Call,
    Mul,
    Node,
    Pow,
    Symbol,
    symbols_of,
    walk,
    whole_number,
)
from exactq.algebra.values.enforced import Assumption
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.sampling import counts_in
from exactq.algebra.values.zero import Zero
from exactq.errors import (
    NO_ANSWER,
    DivisionByZeroError,
    LimitError,
    NotApplicableError,
    passing_over,
)


class LimitNotFoundError(DivisionByZeroError):
    """A formula is singular at a point, and it is not known whether it has a limit there."""


class Substitution(Replacement):
    def __call__(self, node: Node, domain: Collection[Node] = ()) -> Node:
        with suppress(DivisionByZeroError):
            return self._regular(node, domain)
        if (fixed := assumed_solution(Assumptions.of(domain))) is not None:
            put_in = Substitution(fixed)
            return Substitution(self.values)(put_in(node), [put_in(part) for part in domain])
        for part in walk(node):
            if isinstance(part, Parameters):
                super().__call__(part)  # The exact value has forgotten the model's domain.
        # Under other names, the symbols that move cannot be confused with any in their values.
        moving = {name: Symbol(f"({name})") for name in self.values if name in node.symbols}
        values = {symbol.name: self.values[name] for name, symbol in moving.items()}
        known = Assumptions.of([node, *domain]).renamed(moving)
        place = f"the formula is singular at the given {', '.join(moving)}"
        try:
            tree = replaced(factored(exact_value(node)), moving)
            if _jumps_there(replaced(node, moving), values, known):
                return Singularity(tree, values, known).limit()
            found = _limit(tree, values, known)
            if any(known.implies(-x, ">") for x in exponents_of_zero(found)):
                raise NotApplicableError("it has a negative power of 0")
            return found
        except NoLimitError as error:
            raise DivisionByZeroError(f"{place}, and has no limit there: {error}") from None
        except NO_ANSWER as error:
            failure = LimitNotFoundError(f"{place}, and a limit could not be found: {error}")
        if len(groups := _apart(node, moving)) > 1:
            with suppress(DivisionByZeroError):
                return node.rebuilt([self(group, domain) for group in groups])
        orders = {name: x for name, x in self.values.items() if _is_an_order(name, x, node)}
        if orders and len(orders) < len(moving):
            rest = {name: x for name, x in self.values.items() if name not in orders}
            put_in = Substitution(orders)
            return Substitution(rest)(put_in(node, domain), [put_in(part) for part in domain])
        raise failure

    def _regular(self, node: Node, domain: Collection[Node]) -> Node:
        """The plain replacement, unless the assumptions make that singular throughout."""
        result = super().__call__(node, domain)
        if result.symbols and any(isinstance(part, Assumption) for part in domain):
            known = Assumptions.of(Replacement(self.values)(part) for part in domain)
            if any(known.implies(-x, ">") for x in exponents_of_zero(result)):
                raise DivisionByZeroError
            rest = result
            while (fixed := assumed_solution(known)) is not None:
                rest, known = Replacement(fixed)(rest), known.renamed(fixed)
        return result


def _jumps_there(tree: Node, values: Mapping[str, Node], known: Assumptions) -> bool:
    """Whether a piece ends at the singular point, so that cancelling does not give the limit."""
    counts = counts_in([tree]) | {x for x in values if known.implies(Symbol(x), "whole", False)}
    culprits = (symbols_of(singular_parts(tree)).keys() & values.keys()) - counts
    edges: list[Node] = []
    for part in with_definitions(tree) if culprits else ():
        if isinstance(part, Piecewise):
            edges += (test.value for test in part.tests)
        elif isinstance(part, Call):
            edges += function_of(part).jumps(*part.arguments)
    for edge in (x for x in edges if x.symbols.keys() & culprits):
        with passing_over():
            if is_zero(Replacement(values)(edge)) is Zero.YES:
                return True
    return False


def _is_an_order(name: str, value: Node, tree: Node) -> bool:
    """Whether a whole number is given for a symbol that is only an exponent or an order.

    It must be that of something with a symbol. In 4^x alone, x is a variable like any other.
    """

    def elsewhere(node: Node) -> Sequence[Node]:
        if isinstance(node, Pow):
            return node.children[:1]
        return node.arguments[-1:] if isinstance(node, Call) else node.children

    own = (x for x in walk(tree) if isinstance(x, Pow | Call) and name in x.symbols)
    counts = any(part.symbols and name not in part.symbols for x in own for part in elsewhere(x))
    return whole_number(value) is not None and counts and Symbol(name) not in walk(tree, elsewhere)


def _limit(tree: Node, values: Mapping[str, Node], known: Assumptions) -> Node:
    """``tree`` is in lowest terms."""
    values = {name: value for name, value in values.items() if name in tree.symbols}
    with suppress(DivisionByZeroError):
        return Replacement(values, as_limit=True)(tree)
    if counts := {name: values[name] for name in counts_in([tree]) if name in values}:
        # A count has no neighbours to come from.
        return _limit(factored(exact_value(Replacement(counts)(tree))), values, known)
    with passing_over(LimitError):
        normal = factored(normal_form(exact_value(tree), known))
        return Replacement(values, as_limit=True)(normal)
    return Singularity(tree, values, known).limit()


def _apart(node: Node, moving: Collection[str]) -> list[Node]:
    """The terms of a sum, or the factors of a product in groups that share no moving symbol."""
    if isinstance(node, Add):
        return list(node.terms)
    groups: list[Node] = []
    for factor in node.factors if isinstance(node, Mul) else ():
        linked = [g for g in groups if g.symbols.keys() & factor.symbols.keys() & set(moving)]
        groups = [g for g in groups if not any(g is other for other in linked)]
        groups.append(node.rebuilt([*linked, factor]))
    return groups
