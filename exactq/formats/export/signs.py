"""A printed tree, rewritten where its conditions allow: positive factors, and square roots."""

from collections.abc import Callable, Sequence

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import (
    HALF,
    Add,
    Label,
    Mul,
    Named,
    Node,
    Number,
    Pow,
    Symbol,
    add,
    is_arithmetic,
    mul,
    walk,
    whole_number,
)
from exactq.algebra.trees.shapes import factors_in, is_plain, signed_terms
from exactq.algebra.values.exact import exact_value
from exactq.caching import kept
from exactq.errors import LimitError, passing_over
from exactq.formats.export.notation import size

_MOST_TERMS = 12
_LARGEST_ROOTED = 150


class Signs:
    """The conditions are worked out only if some factor has terms of both signs."""

    def __init__(self, conditions: Callable[[], Sequence[Comparison]]) -> None:
        self._conditions = conditions

    @kept
    def _known(self) -> Assumptions:
        return Assumptions().including(*(c for c in self._conditions() if c.relation[0] == ">"))

    def applied(self, tree: Node, roots: bool) -> Node:
        """Only with ``roots`` does the value rest on the conditions."""
        if isinstance(tree, Entry | Label | Symbol | Number) or _is_polynomial(tree):
            return tree
        if isinstance(tree, Named):
            return (
                tree.rebuilt([tree.label, self.applied(tree.value, roots)])
                if tree.explained
                else tree
            )
        with passing_over(LimitError):
            tree = self._in_roots(tree) if roots else tree
        parts = [self.applied(child, roots) for child in tree.children]
        if any(new is not old for new, old in zip(parts, tree.children, strict=True)):
            tree = tree.rebuilt(parts)
        return self._positive(tree) if isinstance(tree, Mul | Pow) else tree

    def _positive(self, product: Node) -> Node:
        factors = list(factors_in(product))
        signs = {k: self._sign(base) for k, f in enumerate(factors) if (base := _difference(f))}
        turned = [k for k, sign in signs.items() if sign < 0]
        if not turned:
            return product
        odd = [k for k in signs if _exponent(factors[k]) % 2]
        flips = sum(k in odd for k in turned)
        if signed_terms(product)[0][0] != flips % 2:
            # A factor of unknown sign takes up the minus.
            spare = [k for k in odd if signs[k] == 0][:1]
            turned, flips = turned + spare, flips + len(spare)
        for k in turned:
            factors[k] = _reversed(_difference(factors[k])) ** _exponent(factors[k])
        return mul((-1) ** flips, *factors)

    def _sign(self, difference: Node) -> int:
        value = exact_value(difference)
        is_open = isinstance(value, RationalFunction)
        return (is_open and self._known.sign(value, strictly=False, solver=False)) or 0

    def _in_roots(self, tree: Node) -> Node:
        """In the square roots of its symbols, a - 2 sqrt(a b) + b is a square."""
        own = [f for f in factors_in(tree) if _is_rooted(f)]
        roots = [part for f in own for part in walk(f) if _is_root(part)]
        if not roots or size(part := mul(*own)) > _LARGEST_ROOTED:
            return tree
        names = {name for root in roots for name in root.symbols}
        values = (exact_value(Symbol(name)) for name in names)
        if not all(self._known.implies(value, ">=", solver=False) for value in values):
            return tree
        shorter = _halved(factored(exact_value(_doubled(part, names))), names)
        rest = (f for f in factors_in(tree) if not _is_rooted(f))
        return mul(shorter, *rest) if size(shorter) < size(part) else tree


def has_roots(tree: Node) -> bool:
    if isinstance(tree, Entry):
        return False
    return not _is_polynomial(tree) and (_is_root(tree) or any(map(has_roots, tree.children)))


def _is_polynomial(tree: Node) -> bool:
    """A long sum that begins as one is left alone too, which saves looking through it."""
    return isinstance(tree, Add) and all(map(_is_monomial, tree.terms[:_MOST_TERMS]))


def _is_monomial(term: Node) -> bool:
    bases = (f.base if isinstance(f, Pow) and is_arithmetic(f) else f for f in factors_in(term))
    return all(isinstance(base, Number | Symbol) for base in bases)


def _exponent(factor: Node) -> int:
    return (whole_number(factor.exponent) or 0) if isinstance(factor, Pow) else 1


def _difference(factor: Node) -> Add | None:
    base = factor.base if isinstance(factor, Pow) and is_arithmetic(factor) else factor
    if not isinstance(base, Add) or len(base.terms) > _MOST_TERMS or not is_plain(base):
        return None
    return base if any(negative for negative, _ in signed_terms(base)) else None


def _reversed(difference: Add | None) -> Node:
    assert difference is not None
    terms = sorted(signed_terms(difference), key=lambda term: not term[0])
    return add(*(term if negative else -term for negative, term in terms))


def _is_root(node: Node) -> bool:
    is_half = isinstance(node, Pow) and node.exponent in (HALF, -HALF)
    return is_half and all(isinstance(f, Symbol) for f in factors_in(node.children[0]))


def _is_rooted(node: Node) -> bool:
    return _is_root(node) or (is_arithmetic(node) and all(map(_is_rooted, node.children)))


def _doubled(tree: Node, names: set[str]) -> Node:
    """Each of those symbols now stands for its own square root."""
    if _is_root(tree):
        return tree.children[0] ** (2 * tree.children[1])
    if isinstance(tree, Symbol):
        return tree**2 if tree.name in names else tree
    return tree.rebuilt([_doubled(child, names) for child in tree.children])


def _halved(tree: Node, names: set[str]) -> Node:
    if isinstance(tree, Add):
        return add(*(_halved(term, names) for term in tree.terms))
    factors: list[Node] = []
    under: dict[int, list[Node]] = {1: [], -1: []}
    for factor in factors_in(tree):
        base, count = factor.children[0] if isinstance(factor, Pow) else factor, _exponent(factor)
        if isinstance(base, Symbol) and base.name in names:
            side = 1 if count > 0 else -1
            factors += [base ** (side * (abs(count) // 2))] * (abs(count) > 1)
            under[side] += [base] * (count % 2)
        else:
            factors.append(_halved(base, names) ** count if isinstance(base, Add) else factor)
    return mul(*factors, *(mul(*xs) ** fmpq(side, 2) for side, xs in under.items() if xs))
