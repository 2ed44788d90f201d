"""What is known of the symbols: from the user, from SymPy's symbols, and from the models."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField, plain_enclosure
from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import expanded
from exactq.algebra.rings.polynomials import coefficient
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    generators_in,
    opaque_in,
)
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.domains import Relation, Requirement, requirements_in
from exactq.algebra.trees.nodes import Node, Number, Symbol, symbols_of, walk
from exactq.errors import InputError, LimitError

if TYPE_CHECKING:
    from exactq.algebra.conditions.smt import Problem


@dataclass(frozen=True)
class Assumptions:
    """Its answers are one-sided: True is a proof, and False says only that none was found."""

    requirements: tuple[Requirement, ...] = ()

    @classmethod
    def of(cls, nodes: Iterable[Node]) -> Assumptions:
        nodes = list(nodes)
        declared = (fact for symbol in symbols_of(nodes).values() for fact in _declared(symbol))
        return cls().including(*declared, *requirements_in(nodes, in_pieces=False))

    def including(self, *more: Requirement) -> Assumptions:
        bare = (Requirement(*required[:2]) for required in (*self.requirements, *more))
        return Assumptions(tuple(dict.fromkeys(bare)))

    def without(self, name: str) -> Assumptions:
        return Assumptions(tuple(r for r in self.requirements if name not in r.value.symbols))

    def renamed(self, names: Mapping[str, Node]) -> Assumptions:
        return Assumptions(
            tuple(r._replace(value=replaced(r.value, names)) for r in self.requirements)
        )

    def within(self, node: Iterated, index: Symbol) -> Assumptions:
        """For the terms of a sum. Its index is another symbol than any of its name outside."""
        inside = [Requirement(index, "whole"), Requirement(index - node.first, ">=")]
        inside += [] if node.last is None else [Requirement(node.last - index, ">=")]
        return self.without(index.name).including(*inside)

    @cached_property
    def nonnegative(self) -> frozenset[str]:
        """The symbols that plainly are."""
        return frozenset(self._signs)

    @cached_property
    def isolated(self) -> frozenset[str]:
        """The symbols that may be kept to single values, where nothing is generic."""
        kept = (r.value for r in self.requirements if r.relation in ("whole", "=="))
        return frozenset(symbols_of(kept))

    @cached_property
    def are_signs_only(self) -> bool:
        """Whether they say no more than that some symbols are positive, or not negative."""
        return all(isinstance(r.value, Symbol) and r.relation[0] == ">" for r in self.requirements)

    def implies(self, value: Node, relation: Relation) -> bool:
        with suppress(InputError, LimitError):
            return self.holds(ExactField()(value), relation)
        return False

    def holds(self, value: Exact, relation: Relation) -> bool:
        """Wherever the value is defined."""
        if not isinstance(value, RationalFunction):
            known = {">": value > 0, ">=": value >= 0, "==": value == 0, "!=": value != 0}
            return value.q == 1 if relation == "whole" else bool(known[relation])
        if self.plainly(value, relation):
            return True
        if relation[0] == ">" and _is_linear(value) and self._by_bounds(value, relation, 4):
            return True
        tree = expanded(value)
        if not tree.symbols and relation != "whole" and (side := _sign_by_digits(tree)):
            return relation == "!=" or (relation[0] == ">" and side > 0)
        relevant = self._bearing_on(tree)
        if (
            not opaque_in(value)
            and relevant.are_signs_only
            and (relation in ("==", "whole") or _is_linear(value))
        ):
            return False
        return _follows(relevant, tree, relation)

    def without_solver(self, value: Exact, relation: Relation) -> bool:
        """That an inequality is plain, follows from a few bounds, or is one that was stated."""
        if not isinstance(value, RationalFunction):
            return self.holds(value, relation)
        if self.plainly(value, relation) or (
            _is_linear(value) and self._by_bounds(value, relation, 4)
        ):
            return True
        stated = (r.value for r in self.requirements if r.relation in (">", relation))
        shares = (ExactField()(tree) / value for tree in stated)
        return any(isinstance(share, fmpq) and share > 0 for share in shares)

    def sign(self, value: Exact) -> int | None:
        if value == 0:
            return 0
        return next((side for side in (1, -1) if self.holds(side * value, ">")), None)

    def only_value(self, value: Node) -> fmpq | None:
        """The one rational that it can be, if that is so."""
        if (relevant := self._bearing_on(value)).are_signs_only:
            return None
        with suppress(InputError, LimitError):
            problem = relevant.problem()
            problem.state(problem.holds(value - _CANDIDATE, "=="))
            found = problem.solve().point.get(_CANDIDATE.name)
            if found is not None and self.implies(value - found, "=="):
                return found
        return None

    def problem(self) -> Problem:
        from exactq.algebra.conditions.smt import Problem

        return Problem(self.requirements)

    @cached_property
    def _signs(self) -> dict[str, bool]:
        """For each symbol that plainly is not negative, whether it is positive."""
        signs: dict[str, bool] = {}
        for value, relation, *_ in self.requirements:
            if isinstance(value, Symbol) and relation[0] == ">":
                signs[value.name] = signs.get(value.name, False) or relation == ">"
        return signs

    def plainly(self, value: RationalFunction, relation: Relation) -> bool:
        """By the signs of its coefficients alone."""
        if relation == "whole":
            whole = [r.value for r in self.requirements if r.relation == "whole"]
            return value.denominator.is_one() and all(g in whole for g in generators_in(value))
        if relation == "!=":
            return self.plainly(value, ">") or self.plainly(-value, ">")
        weak = []
        for generator in generators_in(value):
            if isinstance(generator, Symbol) and generator.name in self._signs:
                weak += [] if self._signs[generator.name] else [value.generators.index(generator)]
            elif not function_of(generator).always_positive:
                return False
        top, bottom = value.numerator, value.denominator
        if relation == "==" or min(*top.coeffs(), *bottom.coeffs()) < 0:
            return False
        return relation == ">=" or any(not any(m[k] for k in weak) for m in top.monoms())

    @cached_property
    def _linear_bounds(self) -> list[tuple[RationalFunction, bool]]:
        """Each with whether it is strict."""
        field, bounds = ExactField(), []
        for tree, relation, *_ in (r for r in self.requirements if r.relation[0] == ">"):
            with suppress(InputError, LimitError):
                if isinstance(value := field(tree), RationalFunction) and _is_linear(value):
                    bounds.append((value, relation == ">"))
        return bounds

    def _by_bounds(self, value: Exact, relation: Relation, depth: int) -> bool:
        """By taking off positive multiples of a few bounds, which is quicker than the solver."""
        if not isinstance(value, RationalFunction):
            return bool(value > 0 or (value == 0 and relation == ">="))
        generator = generators_in(value)[-1]
        for bound, strict in self._linear_bounds if depth else ():
            if (slope := coefficient(bound, generator, 1)) != 0:
                share = coefficient(value, generator, 1) / slope
                weaker = ">=" if strict else relation
                if share > 0 and self._by_bounds(value - share * bound, weaker, depth - 1):
                    return True
        return False

    def _bearing_on(self, tree: Node) -> Assumptions:
        """Those that share a symbol with it, directly or through others."""
        names, count = set(tree.symbols), -1
        kept: list[Requirement] = []
        while len(kept) > count:
            count, kept = (
                len(kept),
                [r for r in self.requirements if names & r.value.symbols.keys()],
            )
            names.update(symbols_of(r.value for r in kept))
        return Assumptions(tuple(kept))


NOTHING_ASSUMED = Assumptions()
_CANDIDATE = Symbol("(candidate)")


@lru_cache(maxsize=4096)
def _follows(known: Assumptions, tree: Node, relation: Relation) -> bool:
    with suppress(InputError, LimitError):
        problem = known.problem()
        return problem.solve(problem.defined(tree), problem.fails(tree, relation)).possible is False
    return False


def _sign_by_digits(number: Node) -> int:
    """0 if one ball does not show it."""
    with suppress(InputError, LimitError):
        if not any(isinstance(node, Entry) for node in walk(number)):
            ball = plain_enclosure(number, 256)
            return int(ball > 0) - int(ball < 0)
    return 0


def _is_linear(value: RationalFunction) -> bool:
    return value.denominator.is_constant() and value.numerator.total_degree() <= 1


def _declared(symbol: Symbol) -> Iterator[Requirement]:
    """The assumptions of the caller's SymPy symbol."""
    if (origin := symbol.origin) is None:
        return
    for side, strictly, weakly in ((1, "positive", "nonnegative"), (-1, "negative", "nonpositive")):
        if getattr(origin, f"is_{weakly}"):
            yield Requirement(side * symbol, ">" if getattr(origin, f"is_{strictly}") else ">=")
    if origin.is_nonzero and not (origin.is_positive or origin.is_negative):
        yield Requirement(symbol, "!=")
    if origin.is_integer:
        yield Requirement(symbol, "whole")
    if origin.is_even or origin.is_odd:
        yield Requirement((symbol + Number(fmpq(bool(origin.is_odd)))) / 2, "whole")
