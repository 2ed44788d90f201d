"""Formulas with unknown functions as formulas in more symbols, so that what follows holds for all.

Over one range a sum is linear in its term. So terms are brought to one normal form, and the sum of
each product in it is a symbol. Integrals and products go alike.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions, index_range
from exactq.algebra.conditions.cases import settled
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import (
    by_monomials,
    generators_where,
    monomial_of,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import factors_of
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation, replaced
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, Node, Symbol, add, mul, symbols_of
from exactq.algebra.trees.unknowns import SLOT, Head, applied, has_unknown, is_unknown
from exactq.algebra.values.exact import exact_value
from exactq.errors import LimitError, passing_over
from exactq.limits import check_limit
from exactq.methods.calculus.operations import carried_out, has_operations
from exactq.methods.summation.closed_forms import closed_form
from exactq.methods.unknowns.cutting import Cutter, changed, far_ends, found_in, outermost
from exactq.methods.unknowns.shifting import is_moving, tidied, variable_of

_DEEPEST = 6
_BOUND = Symbol("(variable)")


class Abstraction:
    """With ``shifts`` variables are moved. Only an equality ``takes_limits``."""

    def __init__(self, shifts: bool, takes_limits: bool) -> None:
        self.cutter = Cutter(shifts, takes_limits)
        self._atoms: dict[tuple[object, ...], Node] = {}
        self._symbols: dict[Node, Node] = {}

    def reduced(self, trees: Sequence[Node], known: Assumptions, depth: int = 0) -> list[Node]:
        """With an unknown function of its symbols in place of each sum of that kind."""
        check_limit("nesting", depth * _DEEPEST, "this sum of unknown functions")
        trees = self.cutter.cut(trees, known, depth)
        groups: dict[tuple[object, ...], list[Any]] = defaultdict(list)
        for node in found_in(trees):
            if isinstance(node, Iterated) and node.last is not None:
                groups[node.kind, node.first, node.last].append(node)
            elif isinstance(node, Operation) and node.is_definite:
                groups["Integral",].append(node)
        values: dict[Node, Node] = {}
        for nodes in groups.values():
            values.update(zip(nodes, self._together(nodes, known, depth), strict=True))
        return changed(trees, values)

    def in_symbols(self, tree: Node) -> Node:
        """With a symbol for each value of an unknown function, and for what is left of sums."""
        if isinstance(tree, Iterated | Operation) and has_operations(tree):
            with passing_over():
                if not (plain := carried_out(tree, Assumptions())).conditions:
                    tree = plain.tree
        if isinstance(tree, Iterated | Operation) and has_operations(tree):
            return self._symbols.setdefault(tree, Symbol(f"(value {len(self._symbols)})"))
        if not (has_unknown(tree) or has_operations(tree)):
            return tree
        if is_unknown(tree) or is_moving(tree):
            if not has_unknown(key := factored(exact_value(tree))):
                return key
            return self._symbols.setdefault(key, Symbol(f"(value {len(self._symbols)})"))
        return tree.rebuilt([self.in_symbols(child) for child in tree.children])

    def _together(self, nodes: Sequence[Any], known: Assumptions, depth: int) -> list[Node]:
        x, first = Symbol(f"(variable {depth})"), nodes[0]
        bodies = [replaced(node.body, {variable_of(node).name: x}) for node in nodes]
        if isinstance(first, Iterated):
            known = known.including(*(Comparison(far, "whole") for far in far_ends(first)))
            known = known.including(*index_range(x, first.first, first.last))
            bodies = [outermost(settled(body, known), partial(_closed, known)) for body in bodies]
        with nullcontext() if isinstance(first, Iterated) else self.cutter.in_an_integral():
            bodies = self.reduced(bodies, known, depth + 1)
        if first.kind == "Product":
            return [self._product(replace(first, body=body, index=x)) for body in bodies]
        marks = [Symbol(f"(term {k})") for k in range(len(bodies))]
        whole = normal_form(exact_value(add(*map(mul, marks, bodies))), known)
        divisor = _part_with(top_and_bottom(whole)[1], x)
        moving = generators_where(whole * divisor, lambda g: x.name in g.symbols)
        terms = by_monomials(whole * divisor, [*marks, *moving])
        found = []
        for place, node in enumerate(nodes):
            own = ((key[len(marks) :], c) for key, c in terms.items() if key[place])
            pairs = [(monomial_of(moving, key), c) for key, c in own]
            found.append(
                add(*(factored(c) * self._of(node, x, m, divisor, known) for m, c in pairs))
            )
        return found

    def _of(self, node: Any, x: Symbol, monomial: Any, divisor: Any, known: Assumptions) -> Node:
        """The sum or the integral, over the range of the node, of one product over the divisor."""
        term = factored(monomial / divisor)
        if not has_unknown(term):
            if isinstance(node, Iterated):
                count = (node.last or ONE) - node.first + 1
                return count if term == ONE else replace(node, body=term, index=x)
            with passing_over():
                plain = carried_out(replace(node, body=term, variable=x), known)
                if divisor == 1 and not plain.conditions:
                    return plain.tree
        moving = generators_where(divisor, lambda g: x.name in g.symbols)
        weights = [(monomial_of(moving, k), c) for k, c in by_monomials(divisor, moving).items()]
        lead = next((m for m, c in weights if isinstance(c, fmpq)), None)
        if has_unknown(factored(divisor)) and lead is not None and monomial == lead:
            # The terms of the divisor, each over it, add up to 1.
            rest = (
                factored(c) * self._of(node, x, m, divisor, known) for m, c in weights if m != lead
            )
            share = next(c for m, c in weights if m == lead)
            return (self._of(node, x, fmpq(1), fmpq(1), known) - add(*rest)) / factored(share)
        if isinstance(node, Iterated):
            return self._atom("Sum", term, x, node.first, node.last or ONE)
        lower, upper = (self._atom("Integral", term, x, end) for end in node.given)
        return upper - lower

    def _product(self, node: Iterated) -> Node:
        value: Any = exact_value(node.body)
        parts = []
        for polynomial, side in zip(top_and_bottom(value), (1, -1), strict=True):
            for factor, count in factors_of(polynomial):
                if node.index.name in (term := factored(factor)).symbols and has_unknown(term):
                    atom = self._atom("Product", term, node.index, *node.children[1:])
                    parts.append(atom ** (side * count))
                    value /= factor ** (side * count)
        return mul(*parts, replace(node, body=factored(value)))

    def _atom(self, kind: str, term: Node, x: Symbol, *ends: Node) -> Node:
        ends = tuple(end if isinstance(end, Infinity) else tidied(end) for end in ends)
        if (key := (kind, tidied(replaced(term, {x.name: _BOUND})), *ends)) not in self._atoms:
            free = symbols_of([term, *ends]).values()
            given = [ONE, *(own for own in free if own != x and SLOT not in own.name)]
            self._atoms[key] = applied(Head(f"(part {len(self._atoms)})", arity=len(given)), given)
        return self._atoms[key]


def _closed(known: Assumptions, node: Iterated | Operation, _: bool) -> Node:
    """A plain sum inside a term, in closed form if that asks for nothing more."""
    with passing_over(LimitError):
        if isinstance(node, Iterated) and not has_unknown(node) and not has_operations(node):
            found = closed_form(node, known)
            return found.tree if known.shows(*requirements_in(found.conditions)) else node
    return node


def _part_with(polynomial: Any, x: Symbol) -> Any:
    """The product of its factors that have that symbol."""
    part: Any = fmpq(1)
    for factor, count in factors_of(polynomial):
        part *= factor**count if x.name in factored(factor).symbols else 1
    return part
