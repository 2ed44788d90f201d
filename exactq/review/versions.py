"""A step with some of the manuscript's equations put in, and the search for those that it needs."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count, islice

from exactq.algebra.trees.constructs import Iterated, Operation
from exactq.algebra.trees.logic import (
    COMPARE,
    RELATIONS,
    Piecewise,
    all_of,
    piecewise,
    requirements_of,
)
from exactq.algebra.trees.nodes import ONE, Node, Symbol, symbols_of, walk
from exactq.algebra.trees.unknowns import (
    SLOT,
    has_unknown,
    head_of,
    heads_in,
    is_unknown,
    numbers_in,
    unknowns_in,
)
from exactq.algebra.values.definitions import Definition, Definitions
from exactq.caching import kept
from exactq.errors import LimitError, NotApplicableError, passing_over
from exactq.formats.reading.latex.families import with_families
from exactq.methods.unknowns.shifting import is_moving
from exactq.review.context import Fact
from exactq.review.equations import key_of_whole
from exactq.review.rough import (
    LARGER,
    SIGNED,
    USUAL,
    Budget,
    Compiler,
    counts_among,
    tolerance,
    values_at,
)

_LARGEST, _DEEPEST = 600, 5


@dataclass(frozen=True)
class Use:
    fact: Fact
    #: The one value or sum that it replaces, unless it is put in everywhere.
    target: Node | None = None


@dataclass(frozen=True, eq=False)
class Version:
    written: tuple[Node, Node]
    sign: str
    #: What is assumed in any case, and what only guides the choice of points.
    guards: tuple[Node, ...]
    hints: tuple[Node, ...]
    given: tuple[Definition, ...]
    uses: tuple[Use, ...] = ()
    #: Its points are from the first of these attempts in which its ranges are met.
    tries: tuple[range, ...] = (USUAL, LARGER, SIGNED)
    #: Shared by all the versions of a step, as are the attempts that meet its ranges.
    budget: Budget = field(default_factory=Budget)
    attempts: dict[tuple[int, ...], list[int]] = field(default_factory=dict)

    def put(self, tree: Node) -> Node:
        tree = self._definitions(tree)
        for use in (x for x in self.uses if x.target is not None):
            tree = self._definitions(_with_one_replaced(tree, use))
        return tree

    def _side(self, written: Node) -> Node:
        x = self.antiderivative_in
        return self.put(written if x is None else Operation("Derivative", written, x, (ONE,)))

    @kept
    def antiderivative_in(self) -> Symbol | None:
        """An integral without ends has any constant, so derivatives are compared."""
        parts = (x for tree in self.written for x in walk(tree) if isinstance(x, Operation))
        return next((x.variable for x in parts if x.kind == "Integral" and not x.given), None)

    @kept
    def _definitions(self) -> Definitions:
        rules = [x.fact.rule.definition for x in self.uses if x.target is None]
        return Definitions([*self.given, *filter(None, rules)], moves=True)

    @kept
    def trees(self) -> tuple[Node, Node]:
        left, right = with_families([*map(self._side, self.written)])
        return left, right

    @kept
    def unguarded(self) -> list[Node]:
        """Its sides, as if the equations that were put in held everywhere."""
        return [*map(_unguarded, self.trees)]

    @kept
    def imbalance(self) -> int:
        """How many names stand on one side only."""
        heads = heads_in(self.unguarded)

        def names(tree: Node) -> set[str]:
            return {next((h for h in heads if numbers_in(x, h)), x) for x in tree.symbols}

        constants = {"C", "c", "K"} if self.antiderivative_in else set()
        return len((names(self.unguarded[0]) ^ names(self.unguarded[1])) - constants)

    @kept
    def distance(self) -> float:
        """The same, and a little for each value of a function that stands on one side only."""
        left, right = ({*map(key_of_whole, unknowns_in(tree))} for tree in self.unguarded)
        return self.imbalance + min(len(left ^ right), 4) / 5

    @property
    def facts(self) -> tuple[Fact, ...]:
        return tuple(dict.fromkeys(use.fact for use in self.uses))

    @property
    def remark(self) -> str:
        x = self.antiderivative_in
        return "" if x is None else f" (for the derivatives of its sides in {x.name})"

    def hides_a_dependence(self, facts: Sequence[Fact]) -> bool:
        """In d/dx of rho, a rho that the manuscript ties to x is no constant. Nor is a lone y."""
        operations = [x for tree in self.trees for x in walk(tree) if isinstance(x, Operation)]
        rules = {(x.rule.key, x.is_solved): x.rule for x in reversed(facts) if not x.is_weak}
        for operation in operations:
            name = operation.variable.name
            if (
                operation.kind == "Derivative"
                and name not in operation.body.symbols
                and not self.remark
            ):
                return True
            reached = [other for other in operation.body.symbols if other != name]
            for other in reached:
                own = (
                    x.definition for (key, _), x in rules.items() if key == other and not x.recurs
                )
                reached += {new for x in own if x for new in x.others} - set(reached)
            if name in reached:
                return True
        return False

    @property
    def has_cases(self) -> bool:
        """Whether it may hold at many points and fail at others."""
        names = (getattr(x, "name", type(x).__name__) for tree in self.trees for x in walk(tree))
        return self.sign != "=" or not {"Min", "Max", "Abs", "Piecewise"}.isdisjoint(names)

    def trials(self) -> Iterator[tuple[int, bool]]:
        """The attempts at which both sides have values, each with whether the step holds."""
        trees = self.trees
        compiler, (relation, side) = Compiler(trees, self.budget), RELATIONS[self.sign]
        sides, slack, misses = [*map(compiler, trees)], tolerance(trees), count()
        for attempt, point in self.points(trees):
            floats = {name: float(x) for name, x in point.items()}
            left = compiler.value(sides[0], floats)
            right = None if left is None else compiler.value(sides[1], floats)
            if left is None or right is None:
                if next(misses) > 5:
                    return
                continue
            size = abs(left) + abs(right) if (left and right) or slack < 1e-6 else 1e-3
            is_tie = abs(left - right) <= slack * size
            yield attempt, COMPARE[relation](0 if is_tie else side * (left - right), 0)

    def may_hold_with(self, side: int, written: Node) -> bool:
        """A quick test, at one point, of the step with that side changed."""
        if (target := self._targets[1 - side]) is None:
            return False
        attempt, wanted = target
        tree = with_families([self._side(written), *self.trees])[0]
        point = values_at(_names_in([tree]), self._whole, attempt)
        compiler = Compiler([tree, *self.trees], self.budget)
        found = compiler.value(compiler(tree), {name: float(x) for name, x in point.items()})
        return found is not None and abs(found - wanted) <= 1e-3 * abs(wanted) + 1e-6 * (not wanted)

    @kept
    def _targets(self) -> list[tuple[int, float] | None]:
        """For each side its rough value at an attempt, if possible one at which the step fails."""
        compiler = Compiler(self.trees, self.budget)
        failing = {
            attempt
            for attempt, holds in islice(self.trials(), 12 if self.has_cases else 1)
            if not holds
        }
        points = sorted(islice(self.points(self.trees), 12), key=lambda x: x[0] not in failing)[:4]
        found: list[tuple[int, float] | None] = []
        for side in map(compiler, self.trees):
            values = (
                (k, compiler.value(side, {x: float(y) for x, y in at.items()})) for k, at in points
            )
            found.append(next(((k, x) for k, x in values if x is not None), None))
        return found

    @kept
    def _whole(self) -> set[str]:
        stated = (x for guard in (*self.guards, *self.hints) for x in requirements_of(guard))
        return counts_among(self.trees) | {*symbols_of(x for x in stated if x.relation == "whole")}

    def points(self, trees: Sequence[Node]) -> Iterator[tuple[int, dict[str, Fraction]]]:
        """Inside the ranges, if any point is found there."""
        names = _names_in(trees)
        attempts = self._found(with_hints=True) or self._found(with_hints=False)
        return ((attempt, values_at(names, self._whole, attempt)) for attempt in attempts)

    @property
    def meets_its_ranges(self) -> bool:
        return bool(self._found(with_hints=True))

    def _found(self, with_hints: bool) -> list[int]:
        if (key := (with_hints, *(id(use.fact) for use in self.uses))) not in self.attempts:
            own = symbols_of([*self.written, *self.trees]).keys()
            hints = [hint for hint in self.hints if with_hints and hint.symbols.keys() <= own]
            options = (self._meeting([*self.guards, *hints], self._whole, x) for x in self.tries)
            self.attempts[key] = next(filter(None, options), [])
        return self.attempts[key]

    def _meeting(self, guards: Sequence[Node], whole: set[str], tries: range) -> list[int]:
        """The attempts whose points meet those of the guards that are quick to test."""
        stated = (self.put(guard) for guard in guards)
        guard = all_of(
            *(x for x in stated if not any(isinstance(y, Iterated | Operation) for y in walk(x)))
        )
        compiler, names = Compiler([guard], self.budget), _names_in([guard])
        holds = compiler(guard)
        points = ((k, values_at(names, whole, k).items()) for k in tries)
        found = (k for k, point in points if compiler.value(holds, {x: float(y) for x, y in point}))
        return list(islice(found, 24))

    @kept
    def seems_true(self) -> bool | None:
        """None if the sides have no rough values."""
        found = None
        for _, holds in islice(self.trials(), 12 if self.has_cases else 3):
            if not holds:
                return False
            found = True
        return found


def is_guarded(node: Node) -> bool:
    """Whether it is what an equation gives in its range, and unknown outside that."""
    return isinstance(node, Piecewise) and is_unknown(node.otherwise)


def _unguarded(tree: Node) -> Node:
    if not has_unknown(tree):
        return tree
    if is_guarded(tree):
        return _unguarded(tree.children[0])
    return tree.rebuilt([_unguarded(child) for child in tree.children])


def _names_in(trees: Sequence[Node]) -> list[str]:
    return [name for name in symbols_of(trees) if SLOT not in name]


def _is_target(tree: Node, target: Node | None) -> bool:
    is_alike = (
        target and type(tree) is type(target) and tree.symbols.keys() == target.symbols.keys()
    )
    if not is_alike or not (is_unknown(tree) or is_moving(tree)):
        return tree == target
    return key_of_whole(tree) == target


def _with_one_replaced(tree: Node, use: Use, bound: frozenset[str] = frozenset()) -> Node:
    rule = use.fact.rule
    if rule.key not in tree.symbols:
        return tree
    if _is_target(tree, use.target):
        brought = rule.body.symbols if rule.definition is None else rule.definition.others
        if not bound.isdisjoint(brought):
            raise NotApplicableError("the equation speaks of a variable that is bound here")
        if rule.definition is None:
            return rule.body
        return piecewise([rule.definition.at(tree.children[1:])], tree)
    if isinstance(tree, Iterated | Operation):
        bound |= {tree.index.name if isinstance(tree, Iterated) else tree.variable.name}
    if isinstance(tree, Piecewise):
        return tree.mapped(lambda part: _with_one_replaced(part, use, bound))
    parts = (
        x if isinstance(x, Symbol) else _with_one_replaced(x, use, bound) for x in tree.children
    )
    return tree.rebuilt([*parts])


def versions_of(start: Version, facts: Sequence[Fact], most: int) -> Iterator[Version]:
    """Those with few equations, near ones, and the same names on both sides come first."""
    order, seen = count(), {start.trees}
    waiting = [(0.0, next(order), start)]
    while waiting and (version := heapq.heappop(waiting)[2]):
        yield version
        for use in _next_uses(version, facts) if len(version.uses) < _DEEPEST else ():
            if len(seen) > 2 * most:
                break
            longer = replace(version, uses=(*version.uses, use))
            with passing_over(LimitError):
                size = sum(tree.node_count for tree in longer.trees)
                if longer.trees not in seen and size < _LARGEST:
                    seen.add(longer.trees)
                    cost = sum(1 + x.fact.is_solved for x in longer.uses) + size / 100
                    cost += longer.distance + len(heads_in(longer.unguarded))
                    heapq.heappush(waiting, (cost, next(order), longer))


def weak_versions(start: Version, facts: Sequence[Fact]) -> Iterator[Version]:
    """Each starts from one equation that a proof may not use, and goes on with others."""
    strong = [fact for fact in facts if not fact.is_weak]
    for use in islice(_next_uses(start, [fact for fact in facts if fact.is_weak]), 12):
        with passing_over(LimitError):
            yield from islice(versions_of(replace(start, uses=(use,)), strong, 4), 4)


def _next_uses(version: Version, facts: Sequence[Fact]) -> Iterator[Use]:
    """One equation for each name, so that no two of them contradict each other."""
    taken = {use.fact.rule.key: use.fact for use in version.uses}
    settled = {definition.name for definition in version.given}
    equations = {(use.fact.chain, use.fact.sides): use.fact for use in version.uses}
    for fact in facts:
        rule, other = fact.rule, equations.get((fact.chain, fact.sides), fact)
        if rule.key in settled or taken.get(rule.key, fact) is not fact or other is not fact:
            continue
        if rule.definition is not None and not rule.recurs:
            is_there = Definitions([rule.definition]).covers
            if rule.key not in taken and any(map(is_there, symbols_of(version.trees))):
                yield Use(fact)
            continue
        parts = (x for tree in version.trees for x in walk(tree) if rule.key in x.symbols)
        if rule.recurs:
            calls = (x for x in parts if is_unknown(x) and head_of(x) == rule.key)
            yield from (Use(fact, x) for x in dict.fromkeys(map(key_of_whole, calls)))
        elif any(_is_target(x, rule.target) for x in parts):
            yield Use(fact, rule.target)


def has_equation(version: Version, name: Node, facts: Sequence[Fact]) -> bool:
    return any(_next_uses(replace(version, written=(name, name)), facts))


def is_consistent(version: Version) -> bool:
    """Whether each equation holds once all are put in, as p(0) = 1 and p(n) = 2^n p(0) do."""
    general = [x.fact.rule.definition for x in version.uses if x.target is None]
    for definition in filter(None, general):
        names = [*definition.others, *(use.fact.rule.key for use in version.uses)]
        for name in names if definition.parameters else ():
            if SLOT not in name and (numbers := numbers_in(name, definition.name)) is not None:
                pair = Symbol(name), piecewise([definition.at(numbers)], Symbol(name))
                if replace(version, written=pair, sign="=").seems_true is not True:
                    return False
    return True
