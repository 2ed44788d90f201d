"""Certified digits of an inverse Laplace transform that is algebraic for a large argument.

Bromwich's line is bent into a path that runs off to the left, outside a disc. A bound on the tree
beyond that disc shows that no singularity is passed, and bounds the part of the path that is cut.
"""

from __future__ import annotations

from math import prod
from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from exactq.algebra.fields.evaluation import BallField
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import generators_in
from exactq.algebra.rings.tails import tolerance
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Number, Pow, Symbol, add, mul
from exactq.algebra.trees.shapes import factors_in, terms_in
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.infinite_sums import SummingBallField
from exactq.errors import NotApplicableError
from exactq.limits import check_work
from exactq.precision import working_precision

_NO_BOUND = "no bound is known on this transform in the complex plane, so its inverse has no digits"
_RADII = [fmpq(2) ** k for k in range(-40, 60)]


class _Size(NamedTuple):
    """Beyond the disc, the modulus lies between ``low`` and ``high`` times |s|^order."""

    order: fmpq
    low: arb
    high: arb


def inverted(tree: Node, s: Symbol, time: arb, bits: int, is_regular: bool) -> arb:
    """At a positive time. It ``is_regular`` if no singularity has a positive real part."""
    for radius in map(arb, _RADII):
        size = _Bounds(s, radius, SummingBallField(64))(tree)
        if size.order < 0 and size.high.is_finite() and radius * time > 1 / 8:
            break
    else:
        raise NotApplicableError(_NO_BOUND)
    radius *= 2  # So that the path keeps away from what lies within.
    right = radius.min(2 / time).mid() if is_regular else radius
    bound = size.high * radius**size.order
    precision = bits + 30 + int(float((right * time + (1 + bound).log()).upper()) * 3 / 2)
    turns = float((radius * time).upper()) + precision / 4
    check_work(turns * tree.node_count * precision**1.5 * 3e-8, "this law", "take a shorter time")
    with working_precision(precision):
        field, left = SummingBallField(precision), (bits / time).upper()

        def integrand(point: acb, analytic: bool) -> Any:
            return (point * time).exp() * _value(tree, s, point, field, analytic)

        corners = acb(right), acb(right, radius), acb(-left, radius)
        goal = tolerance(bits + 8)
        whole = sum(
            acb.integral(
                integrand, *ends, abs_tol=goal, rel_tol=tolerance(precision - 10), eval_limit=10**6
            )
            for ends in (corners[:2], corners[1:])
        )
        return arb((acb(whole).imag + arb(0, 1) * bound * (-left * time).exp() / time) / arb.pi())


def _value(tree: Node, s: Symbol, point: acb, field: BallField, analytic: bool) -> Any:
    if s.name not in tree.symbols or tree == s:
        return point if tree == s else field(tree)
    parts = [_value(child, s, point, field, analytic) for child in tree.children]
    if isinstance(tree, Pow) and isinstance(tree.exponent, Number) and tree.exponent.value.q == 1:
        count = int(tree.exponent.value)
        return parts[0] ** count if count >= 0 else 1 / parts[0] ** -count
    if isinstance(tree, Pow):
        return parts[0].pow(acb(parts[1]), analytic=analytic)
    return (
        sum(parts)
        if isinstance(tree, Add)
        else prod(parts)
        if isinstance(tree, Mul)
        else parts[0].exp()
    )


class _Bounds:
    """For |s| above the radius and off the negative axis. Finite ones show the tree is analytic."""

    def __init__(self, s: Symbol, radius: arb, field: BallField) -> None:
        self._s, self._radius, self._field = s, radius, field

    def __call__(self, tree: Node) -> _Size:
        if self._s.name not in tree.symbols:
            return _Size(fmpq(0), self._field(tree).abs_lower(), self._field(tree).abs_upper())
        match tree:
            case Symbol():
                return _Size(fmpq(1), arb(1), arb(1))
            case Add(terms):
                fixed = [x for x in terms if not x.symbols]
                return self._sum([*map(self, [add(*fixed), *(x for x in terms if x.symbols)])])
            case Mul(factors):
                orders, lows, highs = zip(*map(self, factors), strict=True)
                low, high = (prod(x, start=arb(1)) for x in (lows, highs))
                return _Size(sum(orders, fmpq(0)), low.lower(), high.upper())
            case Pow(base, Number(power)) if power.q == 1 or self._has_its_cut_on_the_left(base):
                order, *ends = self(base)
                low, high = (_raised(x, power) for x in ends[:: 1 if power > 0 else -1])
                low = low if low.is_finite() else arb(0)
                return _Size(order * power, low.lower(), high.upper())
            case Call("exp", (exponent,)):
                return self._exponential(exponent)
        raise NotApplicableError(_NO_BOUND)

    def _sum(self, sizes: list[_Size]) -> _Size:
        order = max(size.order for size in sizes if not size.high.is_zero())
        highs = [x.high * self._radius ** (x.order - order) for x in sizes]
        whole = sum(highs, arb(0))
        lows = (
            x.low + own - whole for x, own in zip(sizes, highs, strict=True) if x.order == order
        )
        return _Size(order, max([arb(0), *(x.lower() for x in lows if x > 0)]), whole.upper())

    def _exponential(self, exponent: Node) -> _Size:
        """A square root has no negative real part, so minus one adds nothing to the bound."""
        terms = terms_in(exponent)
        others = [term for term in terms if not self._is_minus_a_root(term)]
        order, _, high = self(add(*others))
        if order > 0:
            raise NotApplicableError(_NO_BOUND)
        largest = (high * self._radius**order).exp().upper()
        return _Size(fmpq(0), (1 / largest).lower() * (len(others) == len(terms)), largest)

    def _is_minus_a_root(self, term: Node) -> bool:
        root, *others = [x for x in factors_in(term) if x.symbols] or [term]
        return (
            not others
            and isinstance(root, Pow)
            and isinstance(root.exponent, Number)
            and 0 < root.exponent.value <= fmpq(1, 2)
            and self._has_its_cut_on_the_left(root.base)
            and self._field(mul(*(x for x in factors_in(term) if not x.symbols))) < 0
        )

    def _has_its_cut_on_the_left(self, base: Node) -> bool:
        """Whether it is a + b s or the reciprocal of that, with a >= 0 and b > 0."""
        if generators_in(value := exact_value(base)) != [self._s]:
            return False
        top, bottom = (dense(part, self._s) for part in top_and_bottom(value))
        return len(top) + len(bottom) == 3 and all(x >= 0 for x in (*top, *bottom))


def _raised(bound: arb, power: fmpq) -> arb:
    if not bound > 0:
        return arb(0) if power > 0 and bound.is_finite() else arb.nan()
    return arb(bound**power) if bound.is_finite() else arb.nan()
