"""Infinitely many states at once: a corner, and any number of steps in some directions."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import by_monomials, top_and_bottom
from exactq.algebra.rings.rational_functions import Exact, factors_of, generators_in, opaque_in
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import COMPARE, Comparison
from exactq.algebra.trees.nodes import Node, Symbol, add, walk
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import tree_at
from exactq.chains.graph import State
from exactq.errors import NotApplicableError


class NoStructureError(NotApplicableError):
    """The chain is infinite, and none of the known methods applies."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(
            f"this chain has infinitely many states and {reason}, so it cannot be solved here; "
            "you can still ask for transient, step and verify_stationary, or bound it with a guard"
            + advice
        )
        self.reason, self.advice = reason, advice

    def __reduce__(self) -> tuple[Any, ...]:
        return NoStructureError, (self.reason, self.advice)


class FurtherError(Exception):
    """Something changes within the region, but not after ``count`` steps along ``index``."""

    def __init__(self, index: Node, count: int) -> None:
        self.index, self.count = index, count


class Region:
    """``directions`` gives, for each index from 0 up, the step of each variable by position."""

    def __init__(
        self,
        names: Sequence[str],
        corner: State,
        directions: Mapping[Symbol, Mapping[int, int]],
        horizon: int | None = None,
    ) -> None:
        """A linear comparison that changes only beyond ``horizon`` steps counts as settled."""
        self._horizon = horizon
        self.indices = list(directions)
        self.fixed: dict[str, int] = {}
        self.moving: dict[str, Node] = {}
        for p, (name, x) in enumerate(zip(names, corner, strict=True)):
            if steps := [d[p] * index for index, d in directions.items() if d.get(p)]:
                self.moving[name] = add(int(x), *steps)
            else:
                self.fixed[name] = x
        self.known = Assumptions(
            tuple(Comparison(j, relation) for j in self.indices for relation in ("whole", ">="))
        )

    def settled(self, tree: Node) -> Node:
        """In the variables that move, with the choices made that are the same throughout."""
        return tree_at(tree, self.fixed, self._decided)

    def exact(self, settled: Node) -> Any:
        """In the indices."""
        value = exact_value(replaced(settled, self.moving))
        has_floor = any(getattr(g, "name", "") in ("floor", "ceiling") for g in opaque_in(value))
        return normal_form(value, self.known) if has_floor else value

    def has_index(self, value: Exact) -> bool:
        return any(j.name in g.symbols for g in generators_in(value) for j in self.indices)

    def keeps_its_sign(self, weight: Exact) -> bool:
        """Whether it is never 0 or infinite here, when its symbols are positive."""
        for part in top_and_bottom(weight):
            for factor in (f for f, _ in factors_of(part) if self.has_index(f)):
                if (signs := self._signs(factor)) is None:
                    symbols = factored(factor).symbols.values()
                    positive = (Comparison(s, ">") for s in symbols if s not in self.indices)
                    if not self.known.including(*positive).sign(factor):
                        return False
                elif len(signs) > 1:
                    self._look_further(factor, "==")
                    return False
        return True

    def _decided(self, comparison: Comparison) -> bool | Node:
        if any(isinstance(part, Comparison) for part in walk(comparison.value)):
            return comparison
        value = self.exact(comparison.value)
        if (signs := self._signs(value)) is not None:
            if len(outcomes := {COMPARE[comparison.relation](s, 0) for s in signs}) == 1:
                return bool(outcomes.pop())
            if (outcome := self._within_horizon(value, comparison)) is not None:
                return outcome
            self._look_further(prod(top_and_bottom(value)), comparison.relation)
        return comparison

    def _within_horizon(self, value: Exact, comparison: Comparison) -> bool | None:
        if self._horizon is None or generators_in(top_and_bottom(value)[1]):
            return None
        first, slope, *higher = dense(value, self.indices[0])
        if higher or abs(first / slope) <= self._horizon:
            return None
        return comparison.given_sign(1 if first > 0 else -1)

    def _signs(self, value: Exact) -> set[int] | None:
        """Those that it may have, if it is a rational function of the indices alone."""
        if isinstance(value, fmpq):
            return {(value > 0) - (value < 0)}
        if any(g not in self.indices for g in generators_in(value)):
            return None
        terms = by_monomials(prod(top_and_bottom(value), start=fmpq(1)), self.indices)
        signs = {1 if c > 0 else -1 for c in terms.values()}
        return signs if len(signs) == 1 and (0,) * len(self.indices) in terms else {0, *signs}

    def _look_further(self, polynomial: Any, relation: str) -> None:
        """Raises, unless it keeps changing its sign however far one goes."""
        index, *others = generators_in(polynomial)
        terms = by_monomials(polynomial, [index, *others])
        constant = terms.pop((0,) * (1 + len(others)), fmpq(0))
        if max(map(sum, terms)) == 1 and len({c > 0 for c in terms.values()}) == 1:
            root = -constant / (slope := terms[1, *[0] * len(others)])
            same = COMPARE[relation](0, 0) == COMPARE[relation](slope, 0)
            raise FurtherError(index, max(int(root.ceil() if same else root.floor() + 1), 1))
        if not others:
            # Far enough along, every coefficient has the sign of the leading one.
            *lower, lead = dense(polynomial, index)
            sizes = (float(abs(c / lead)) ** (1 / (len(lower) - k)) for k, c in enumerate(lower))
            raise FurtherError(index, int(2 * max(sizes)) + 1)
