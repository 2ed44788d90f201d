"""Targets with a symbol, such as n = k: a case for each small k, then one formula for the rest."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import substituted
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import (
    Comparison,
    comparisons,
    indicated,
)
from exactq.algebra.trees.nodes import Node, Symbol, add, as_node, symbols_of
from exactq.algebra.values.exact import exact_value
from exactq.chains.graph import State
from exactq.chains.unbounded.long_run import Analysis
from exactq.chains.unbounded.regions import FurtherError
from exactq.chains.unbounded.tails import Law
from exactq.errors import InputError
from exactq.methods.calculus.counts import by_cases

_FORM = (
    "a symbol in a target must be compared with the unbounded variable, as in n = k or n > k + 1"
)


class Threshold(NamedTuple):
    """The indicator of a guard, and the one symbol in it."""

    tree: Node
    k: Symbol

    @classmethod
    def within(cls, tree: Node, names: Collection[str]) -> Threshold | None:
        mixed = (c for c in comparisons(tree) if not c.symbols.keys().isdisjoint(names))
        if not (symbols := [s for name, s in symbols_of(mixed).items() if name not in names]):
            return None
        if symbols[1:] or indicated(tree) is None:
            raise InputError(_FORM)
        return cls(tree, symbols[0])

    def needs(self, analysis: Analysis) -> Iterator[Comparison]:
        name = self.k.name
        yield Comparison(self.k, "whole", f"{name} must be a whole number")
        least = self._range(analysis).start
        yield Comparison(self.k - least, ">=", f"{name} must be at least {least}")

    def chance(self, analysis: Analysis, law: Law) -> Node:
        listed, field = self._range(analysis), ExactField()
        regular = max((tail.regular for tail in law.tails.values()), default=0)
        far = listed.stop + regular
        terms = [self._at(analysis, state, far) * Worked(p) for state, p in law.core.items()]
        for cell, tail in law.tails.items():
            roots = self._roots(analysis, cell) or [far]
            offsets = range(min(roots) - 1, max(roots) + 2)
            # Along the tail the guard depends only on k less the steps taken.
            past, *between, early = (self._at(analysis, cell, offset) for offset in offsets)
            while past != early and between and between[0] == past:
                offsets, between = offsets[1:], between[1:]
            for offset, truth in zip(offsets[1:], between, strict=False):
                if truth != early or past != early:
                    terms.append((truth - early) * tail.at(self.k - offset, analysis.known))
            terms.append(early * Worked(tail.moment(0, 0, fmpq(1))))
            if past != early:
                terms.append((past - early) * tail.beyond(self.k - offsets[0], analysis.known))

        def value(count: int) -> Node:
            return factored(analysis.mean(field, law, self._put(count)))

        return by_cases(self.k, range(listed.start, far), value, add(*terms))

    def _range(self, analysis: Analysis) -> range:
        """The values of k at which the guard changes in some state, or at some corner."""
        roots = [root for cell in analysis.layout.moves for root in self._roots(analysis, cell)]
        if not roots:
            raise InputError(_FORM)
        return range(min(roots), max(roots) + 1)

    def _roots(self, analysis: Analysis, cell: State) -> list[int]:
        region, roots = analysis.layout.region(cell), []
        if any(step != 1 for step in analysis.layout.rays(cell).values()):
            raise InputError("a target may have a symbol only where the tail rises in steps of 1")
        try:
            settled = region.settled(self.tree)
        except FurtherError:
            raise InputError(f"{_FORM}, and with no other bound on it") from None
        for comparison in comparisons(settled):
            value: Any = region.exact(comparison.value)
            if (
                slope := substituted(value, self.k, fmpq(1)) - substituted(value, self.k, fmpq(0))
            ) == 0:
                raise InputError(_FORM)
            root = exact_value(add(self.k, *(-j for j in region.indices))) - value / slope
            if not isinstance(root, fmpq) or root.q != 1:
                raise InputError(_FORM)
            roots.append(int(root))
        return roots

    def _put(self, count: int) -> Node:
        return replaced(self.tree, {self.k.name: as_node(count)})

    def _at(self, analysis: Analysis, state: State, count: int) -> Node:
        return analysis.layout.at(self._put(count), state)
