"""The requirements on a formula's symbols as a reader wants them: few, and in plain terms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any

from flint import fmpq, fmpz

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import Worked, expanded, factored
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    factors_of,
    generators_in,
    is_plainly_nonnegative,
)
from exactq.algebra.trees.logic import Comparison, indicated
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, symbols_of
from exactq.algebra.trees.shapes import sides
from exactq.algebra.values.exact import exact_value
from exactq.errors import LimitError
from exactq.formats.export.presentation import described


def hypotheses(requirements: Iterable[Comparison]) -> list[Comparison]:
    """Conditions with terms on both sides, which together imply every requirement.

    They ask a little more in two ways: a symbol below a fraction bar is positive, and a product
    is not negative without the help of a factor that may be 0.
    """
    claims, unsimplified = [], []
    for required in Assumptions().including(*requirements).requirements:
        try:
            value = None if alternatives(required) else exact_value(required.value)
        except LimitError:
            value = None
        if value is None:
            unsimplified.append(required)
        elif isinstance(value, RationalFunction):
            claims.append(Comparison(Worked(value), required.relation))
    known, shorter = Assumptions(), {}
    # What is known of single factors shortens the products that they occur in.
    for claim in sorted(claims, key=_size):
        shorter[claim] = list(_reduced(claim, known))
        known = _remembering(known, shorter[claim])
    strongest = _strongest(each for claim in claims for each in shorter[claim])
    return [*(_written(claim).mapped(described) for claim in _needed(strongest)), *unsimplified]


def alternatives(required: Comparison) -> Node | None:
    """The guard with an "or" in it that the requirement stands for, if there is one."""
    return indicated(required.value) if required.relation == ">" else None


def joined(phrases: Iterable[str]) -> str:
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def _value(claim: Comparison) -> Any:
    assert isinstance(claim.large, Worked)
    return claim.large.value


def _size(claim: Comparison) -> tuple[bool, int, int]:
    top, bottom = _value(claim).numerator, _value(claim).denominator
    return claim.relation == "!=", int(top.total_degree() + bottom.total_degree()), len(top)


def _remembering(known: Assumptions, claims: Iterable[Comparison]) -> Assumptions:
    signs = (c for c in claims if c.relation[0] == ">")
    return known.including(*(Comparison(expanded(_value(c)), c.relation) for c in signs))


def _reduced(claim: Comparison, known: Assumptions) -> Iterator[Comparison]:
    """The same claim without the factors whose signs are known."""
    value, relation = _value(claim), claim.relation
    if relation == "whole" and value.denominator.is_one():
        constant = value.numerator[(0,) * len(value.generators)]
        yield Comparison(Worked(value - constant), relation)
        return
    if relation in ("whole", "=="):
        yield claim
        return
    top, bottom = value.parts()
    if relation == "!=":
        for factor in (f for f, _ in factors_of(top) if not known.sign(f, solver=False)):
            sign = known.sign(factor, strictly=False, solver=False)
            yield Comparison(Worked((sign or 1) * factor), ">" if sign else "!=")
        return
    for factor, _ in factors_of(bottom):
        is_open = isinstance(factored(factor), Symbol) and not known.sign(factor, solver=False)
        if is_open and not _has_only_plus_signs(-top):
            yield (positive := Comparison(Worked(factor), ">"))
            known = _remembering(known, [positive])
    for part, side in ((top, 1), (bottom, -1)):
        for factor, count in factors_of(part):
            if sign := known.sign(factor, strictly=relation == ">" or side < 0, solver=False):
                value /= (sign * factor) ** (side * count)
    for factor, count in factors_of(value) if relation == ">=" else ():
        value /= factor ** (count - count % 2)
    if isinstance(value, RationalFunction):
        yield Comparison(Worked(value * _scale(value)), relation)
    elif value < 0:  # It conflicts with another, but for where both are 0.
        yield claim


def _has_only_plus_signs(value: Any) -> bool:
    return is_plainly_nonnegative(value, symbols_of(generators_in(value)))


def _scale(value: RationalFunction) -> fmpq:
    top, bottom = (
        reduce(fmpz.gcd, p.coeffs(), fmpz(0)) for p in (value.numerator, value.denominator)
    )
    return fmpq(bottom, top)


def _strongest(claims: Iterable[Comparison]) -> list[Comparison]:
    """Of the inequalities that differ by a constant, the one that implies the others."""
    best: dict[object, tuple[tuple[fmpq, bool], Comparison]] = {}
    for claim in claims:
        value, relation, constant = _value(claim), claim.relation, fmpq(0)
        if relation in (">", ">=") and value.denominator.is_one():
            constant = fmpq(value.numerator[(0,) * len(value.generators)])
        key = expanded(value - constant), relation[0]
        weakness = constant, relation == ">="
        if key not in best or weakness < best[key][0]:
            best[key] = weakness, claim
    return [claim for _, claim in best.values()]


def _needed(claims: list[Comparison]) -> list[Comparison]:
    """Without the sign of a symbol that stands above another, as v does in 0 <= u <= v."""
    ordered = {c: _written(c) for c in claims if c.relation[0] == ">"}
    signs: dict[Node, Comparison] = {
        x.large: c for c, x in ordered.items() if x.small == ZERO and isinstance(x.large, Symbol)
    }
    floors = [x for x in ordered.values() if x.large in signs and x.small != ZERO]
    waiting = {floor.large for floor in floors}
    known = Assumptions().including(*(ordered[c] for g, c in signs.items() if g not in waiting))
    implied = set()
    while ready := [
        x for x in floors if x.large in waiting and known.implies(x.small, ">=", solver=False)
    ]:
        for floor in ready:
            sign = ordered[signs[floor.large]]
            is_enough = floor.relation == ">" or sign.relation == ">="
            if is_enough or known.implies(floor.small, ">", solver=False):
                implied.add(signs[floor.large])
            known = known.including(sign, *[Comparison(floor.large, ">")] * (floor.relation == ">"))
            waiting.discard(floor.large)
    return [claim for claim in claims if claim not in implied]


def _written(claim: Comparison) -> Comparison:
    value, relation = _value(claim), claim.relation
    if relation == "whole" or not value.denominator.is_constant() or len(factors_of(value)) > 1:
        return Comparison(factored(value), relation)
    small, large = sides(expanded(value))
    return Comparison(large, relation, small=small)
