"""The states of a chain with large symbolic sizes, in finitely many places.

One variable is the *level*, and the others make the *phase*. The *anchors* are 0 and the sizes, in
rising order. Each has a zone of single levels around it. Between two zones lies a *stretch*, on
which the rules do not change, and beyond the outermost zones a stretch has no end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.polynomials import by_monomials
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import FALSE, TRUE, Comparison, indicator
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, whole_number
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import has_cases, plain, tree_at
from exactq.chains.graph import State
from exactq.chains.rules.program import Program
from exactq.chains.rules.reading import Starts
from exactq.errors import NotApplicableError

_MOST_PHASES, _WIDEST_ZONE = 24, 24


class NoClosedFormError(NotApplicableError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"there is no closed form in the size here: {reason}; give it a number")
        self.reason = reason

    def __reduce__(self) -> tuple[Any, ...]:
        return NoClosedFormError, (self.reason,)


class Place(NamedTuple):
    """The level ``offset`` from an anchor, or with None the stretch above that anchor's zone."""

    anchor: int
    offset: int | None
    phase: State


class Step(NamedTuple):
    rate: Any
    target: Place
    #: By how much the level rises, or None if it is set.
    rise: int | None


class _WiderError(Exception):
    pass


class Places:
    """They hold every state that is reached before ``stop`` holds, and perhaps others."""

    def __init__(
        self,
        program: Program,
        starts: Starts,
        level: int,
        sizes: Sequence[Symbol],
        trees: Sequence[Node],
        margin: int,
    ) -> None:
        """The first of the ``trees`` is ``stop``. The others keep one form on each place too."""
        self._program, self._position, self._trees = program, level, trees
        self.level, self.anchors = Symbol(program.names[level]), [ZERO, *sizes]
        self.zones = [range(-margin, margin + 1) for _ in self.anchors]
        #: The longest jump.
        self.reach = 1
        while True:
            try:
                self.starts = [(self._start(values), weight) for values, weight in starts]
                self._fill()
                return
            except _WiderError:
                if max(map(len, self.zones)) > _WIDEST_ZONE:
                    raise NoClosedFormError("its rules change at too many levels") from None

    def least_gaps(self) -> list[int]:
        """From each anchor to the next, so that no jump passes over a stretch."""
        pairs = zip(self.zones, self.zones[1:], strict=False)
        return [below[-1] + self.reach + 1 - above[0] for below, above in pairs]

    def at(self, place: Place) -> Node:
        """The level there."""
        return self.level if place.offset is None else self.anchors[place.anchor] + place.offset

    def edge(self, place: Place, step: Step) -> Iterator[Place]:
        """The single levels in which a step from a stretch may end."""
        k = place.anchor + ((rise := step.rise or 0) > 0)
        if place.offset is None and rise and 0 <= k < len(self.zones):
            offsets = self.zones[k][:rise] if rise > 0 else self.zones[k][rise:]
            yield from (Place(k, offset, step.target.phase) for offset in offsets)

    def _fill(self) -> None:
        self.steps: dict[Place, list[Step]] = {}
        self.values: dict[Place, list[Node]] = {}
        waiting = [place for place, _ in self.starts]
        while waiting:
            if (place := waiting.pop()) in self.steps:
                continue
            stop, *values = (self._settled(tree, place) for tree in self._trees)
            self.values[place] = [stop, *map(indicator, values)]
            self.steps[place] = steps = [] if stop == TRUE else list(self._steps(place))
            waiting += (x for step in steps for x in (step.target, *self.edge(place, step)))
            if len({place.phase for place in self.steps}) > _MOST_PHASES:
                raise NoClosedFormError("the other variables take too many values")

    def _steps(self, place: Place) -> Iterator[Step]:
        for guard, ((weight, updates),), where, _ in self._program.rules:
            if self._settled(guard, place) == FALSE:
                continue
            if self.level.name in (rate := indicator(self._settled(weight, place))).symbols:
                raise NoClosedFormError(f"the weight of {where} keeps changing with the state")
            if exact_value(rate) == 0:
                continue
            new = {p: indicator(self._settled(tree, place)) for p, tree in updates}
            level = new.pop(self._position, self.at(place))
            phase = tuple(
                whole_number(plain(new[p])) if p in new else x for p, x in enumerate(place.phase)
            )
            if None in phase:
                raise NoClosedFormError(f"{where} sets a second variable by the size or the level")
            yield Step(exact_value(rate), *self._target(place, level, phase))

    def _target(self, place: Place, level: Node, phase: State) -> tuple[Place, int | None]:
        if (rise := whole_number(plain(level - self.at(place)))) is None:
            return Place(*self._covered(level), phase), None
        if abs(rise) > self.reach:
            self.reach = abs(rise)
            self.zones = [range(min(z[0], z[-1] + 1 - self.reach), z[-1] + 1) for z in self.zones]
            raise _WiderError
        if place.offset is None:
            return Place(place.anchor, None, phase), rise
        zone, offset = self.zones[place.anchor], place.offset + rise
        if offset in zone:
            return Place(place.anchor, offset, phase), rise
        return Place(place.anchor - (rise < 0), None, phase), rise

    def _start(self, values: Sequence[Node]) -> Place:
        phase = tuple(0 if p == self._position else whole_number(x) for p, x in enumerate(values))
        if None in phase:
            raise NoClosedFormError("only the variable that meets it may start at a symbol")
        return Place(*self._covered(values[self._position]), phase)

    def _covered(self, level: Node, is_whole: bool = True) -> tuple[int, int]:
        """Its anchor and offset, once the zone holds it."""
        for k, anchor in enumerate(self.anchors):
            if isinstance(gap := exact_value(level - anchor), fmpq) and (
                gap.q == 1 or not is_whole
            ):
                zone, low, high = self.zones[k], int(gap.floor()), int(gap.ceil())
                if low in zone and high in zone:
                    return k, low
                self.zones[k] = range(min(zone[0], low), max(zone[-1], high) + 1)
                raise _WiderError
        raise NoClosedFormError("a level is not one size plus a number")

    def _settled(self, tree: Node, place: Place) -> Node:
        def decided(comparison: Comparison) -> bool:
            value = None if has_cases(comparison.value) else exact_value(comparison.value)
            terms = {} if value is None else by_monomials(value, [self.level])
            slope = terms.pop((1,), None)
            if not isinstance(slope, fmpq) or terms.keys() - {(0,)}:
                raise NoClosedFormError("a comparison is not of one variable with a size")
            k, _ = self._covered(root := Worked(-terms.get((0,), fmpq(0)) / slope), is_whole=False)
            if place.offset is not None and k == place.anchor:
                side: Any = place.offset - exact_value(root - self.anchors[k])
            else:
                side = 1 if k <= place.anchor else -1
            return bool(comparison.given_sign(side * slope))

        pairs = zip(self._program.names, place.phase, strict=True)
        found = tree_at(tree, {name: x for name, x in pairs if name != self.level.name}, decided)
        return replaced(found, {self.level.name: self.at(place)})
