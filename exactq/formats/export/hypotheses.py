"""The requirements on a formula's symbols as a reader wants them: few, and in plain terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from exactq.algebra.rings.forms import expanded, factored
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    factors_of,
    generators_in,
    is_plainly_nonnegative,
)
from exactq.algebra.simplify.exponentials import is_exponential
from exactq.algebra.trees.domains import Relation, Requirement
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, add, symbols_of
from exactq.algebra.trees.shapes import signed_terms
from exactq.algebra.values.exact import exact_value
from exactq.errors import LimitError
from exactq.formats.export.presentation import described


class Hypothesis(NamedTuple):
    """``large`` stands in that relation to ``small``, or is a whole number."""

    small: Node
    large: Node
    relation: Relation

    def mapped(self, change: Callable[[Node], Node]) -> Hypothesis:
        return Hypothesis(change(self.small), change(self.large), self.relation)


class _Claim(NamedTuple):
    value: Any
    relation: Relation


def hypotheses(requirements: Iterable[Requirement]) -> list[Hypothesis]:
    """Together they imply every requirement.

    They ask a little more in two ways: a symbol below a fraction bar is positive, and a product
    is not negative without the help of a factor that may be 0.
    """
    claims, unsimplified = [], []
    for value, relation in dict.fromkeys(required[:2] for required in requirements):
        try:
            claims.append(_Claim(exact_value(value), relation))
        except LimitError:
            unsimplified.append(Hypothesis(ZERO, value, relation))
    signs = _Signs()
    claims = [claim for claim in claims if isinstance(claim.value, RationalFunction)]
    # What is known of single factors shortens the products that they occur in.
    order = sorted(range(len(claims)), key=lambda k: _size(claims[k]))
    reduced = {k: list(signs.reduced(claims[k])) for k in order}
    kept = _strongest(claim for k in range(len(claims)) for claim in reduced[k])
    return [*(_written(claim).mapped(described) for claim in _needed(kept)), *unsimplified]


def joined(phrases: Iterable[str]) -> str:
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def _size(claim: _Claim) -> tuple[bool, int, int]:
    top, bottom = claim.value.numerator, claim.value.denominator
    return claim.relation == "!=", int(top.total_degree() + bottom.total_degree()), len(top)


class _Signs:
    """The polynomials that are known not to be negative, and which of them are positive."""

    def __init__(self) -> None:
        self._strict: dict[Node, bool] = {}

    def reduced(self, claim: _Claim) -> Iterator[_Claim]:
        value, relation = claim
        if relation in ("whole", "=="):
            yield claim
            return
        top, bottom = value.parts()
        if relation == "!=":
            for factor in (f for f, _ in factors_of(top) if not self._sign(f, strictly=True)):
                sign = self._sign(factor, strictly=False)
                yield _Claim(sign * factor, ">") if sign else _Claim(factor, "!=")
            return
        for factor, _ in factors_of(bottom):
            plain = isinstance(factored(factor), Symbol) and not self._sign(factor, True)
            if plain and not _has_only_plus_signs(-top):
                yield from self.reduced(_Claim(factor, ">"))
        for part, side in ((top, 1), (bottom, -1)):
            for factor, count in factors_of(part):
                if sign := self._sign(factor, strictly=relation == ">" or side < 0):
                    value /= (sign * factor) ** (side * count)
        for factor, count in factors_of(value) if relation == ">=" else ():
            value /= factor ** (count - count % 2)
        if isinstance(value, RationalFunction):
            value *= _scale(value)
            key = expanded(value)
            self._strict[key] = self._strict.get(key, False) or relation == ">"
            yield _Claim(value, relation)
        elif value < 0:  # It conflicts with another, but for where both are 0.
            yield claim

    def _sign(self, factor: Any, strictly: bool) -> int:
        """1 or -1 if the factor is known to have that sign, or to be 0 if not ``strictly``."""
        for sign in (1, -1):
            if self._strict.get(expanded(sign * factor)) in (True, strictly):
                return sign
        used = generators_in(factor)
        weak = [g for g in used if not (is_exponential(g) or self._strict.get(g))]
        if min(factor.numerator.coeffs()) < 0 or any(g not in self._strict for g in weak):
            return 0
        places = [factor.generators.index(g) for g in weak]
        positive = any(not any(m[p] for p in places) for m in factor.numerator.monoms())
        return int(positive or not strictly)


def _has_only_plus_signs(value: Any) -> bool:
    return is_plainly_nonnegative(value, symbols_of(generators_in(value)))


def _scale(value: RationalFunction) -> fmpq:
    top, bottom = (
        reduce(fmpz.gcd, p.coeffs(), fmpz(0)) for p in (value.numerator, value.denominator)
    )
    return fmpq(bottom, top)


def _strongest(claims: Iterable[_Claim]) -> list[_Claim]:
    """Of the inequalities that differ by a constant, the one that implies the others."""
    best: dict[object, tuple[tuple[fmpq, bool], _Claim]] = {}
    for claim in claims:
        value, relation = claim
        constant = fmpq(0)
        if relation in (">", ">=") and value.denominator.is_one():
            constant = fmpq(value.numerator[(0,) * len(value.generators)])
        key = expanded(value - constant), relation[0]
        weakness = constant, relation == ">="
        if key not in best or weakness < best[key][0]:
            best[key] = weakness, claim
    return [claim for _, claim in best.values()]


def _needed(claims: list[_Claim]) -> list[_Claim]:
    """Without the sign of a symbol that stands above another, as v does in 0 <= u <= v."""
    signs: dict[Node, _Claim] = {
        g: c for c in claims if c.relation[0] == ">" and isinstance(g := expanded(c.value), Symbol)
    }
    floors: dict[Node, list[tuple[Node, bool]]] = {}
    for claim in (c for c in claims if c.relation[0] == ">"):
        small, large, relation = _written(claim)
        if large in signs and small != ZERO and _has_only_plus_signs(exact_value(small)):
            floors.setdefault(large, []).append((small, relation == ">"))
    # For each symbol whose sign is settled, whether it is positive.
    known, implied = {g: c.relation == ">" for g, c in signs.items() if g not in floors}, set()
    for _ in floors:
        for symbol in floors.keys() - known.keys():
            for small, strict in floors[symbol]:
                if known.keys() >= set(small.symbols.values()):
                    above = strict or not small.symbols or known.get(small, False)
                    known[symbol] = above or signs[symbol].relation == ">"
                    implied |= {symbol} if above == known[symbol] else set()
    return [c for c in claims if c.relation[0] != ">" or expanded(c.value) not in implied]


def _written(claim: _Claim) -> Hypothesis:
    value, relation = claim
    if relation == "whole" or not value.denominator.is_constant() or len(factors_of(value)) > 1:
        return Hypothesis(ZERO, factored(value), relation)
    terms = signed_terms(expanded(value))
    small, large = (add(*(t for minus, t in terms if minus == side)) for side in (True, False))
    return Hypothesis(small, large, relation)
