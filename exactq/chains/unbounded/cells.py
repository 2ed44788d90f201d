"""The states of an infinite chain in finitely many cells, on each of which the rules are fixed.

Each variable keeps its values between two cuts. Beyond a cut only its remainder counts, so a cell
is written as the state at its corner. The cells hold every state that can be reached, and may hold
others. So a path between cells need not be one between states: ``descent`` proves those.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from math import gcd, lcm
from typing import NamedTuple

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Comparison,
    Piecewise,
    comparisons,
    conjuncts,
    indicator,
)
from exactq.algebra.trees.nodes import ONE, Call, Mul, Node, Number, Symbol, add, walk
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain, tree_at, value_at
from exactq.caching import remembered
from exactq.chains.graph import FIRST_LOOK, NEGATIVE, Graph, State
from exactq.chains.reachability import periods
from exactq.chains.rules.program import Command, Program
from exactq.chains.rules.stepper import Stepper, described, require_weight, written
from exactq.chains.unbounded.regions import FurtherError, NoStructureError, Region
from exactq.errors import InputError
from exactq.limits import check_limit, check_work

#: In seconds, for one rule on one cell that has infinitely many states.
_PRICE = 1e-3
_LONGEST_STEP = 60


class Cut(NamedTuple):
    low: int
    high: int
    step: int

    def direction(self, x: int) -> int:
        return self.step if x >= self.high else -self.step if x <= self.low else 0

    def folded(self, x: int) -> int:
        if x >= self.high:
            return self.high + (x - self.high) % self.step
        return self.low - (self.low - x) % self.step if x <= self.low else x


class Move(NamedTuple):
    """Its trees are in the variables that run through the cell."""

    #: True, unless it compares such variables with one another.
    guard: Node
    weight: Node
    #: Where it leads from the corner.
    target: State
    #: The positions of the running variables that it sets, where it shifts the others.
    resets: frozenset[int] = frozenset()


def index_of(position: int) -> Symbol:
    return Symbol(f"(steps {position})")


class Layout:
    """A cell in which ``stop`` holds has no moves. The ``watched`` trees are fixed on each too."""

    def __init__(
        self,
        program: Program,
        starts: Collection[State],
        stop: Node = FALSE,
        watched: Sequence[Node] = (),
        anywhere: int | None = None,
        is_coarse: bool = False,
        folds_starts: bool = False,
    ) -> None:
        """The variable at the position ``anywhere`` may also start at any larger value.

        Unless it ``is_coarse``, remainders that no state has are left out. If it ``folds_starts``,
        a start that lies far out may share its cell.
        """
        self.program, self._stop, self._watched = program, stop, watched
        self._stepper = Stepper(program)
        self.cuts = self._first_cuts(starts, folds_starts)
        self.moves: dict[State, list[Move]] = {}
        self._spent = 0.0
        #: The probabilities of staying put, which are no moves but must not be negative.
        self._stays: dict[Node, None] = {}
        self._lay_out(starts, anywhere)
        for p in range(len(self.cuts)) if anywhere is None and not is_coarse else ():
            self._refine(starts, p)

    def rays(self, cell: State) -> dict[int, int]:
        """The step of each variable that runs through the cell."""
        return {p: d for p, cut in enumerate(self.cuts) if (d := cut.direction(cell[p]))}

    def fold(self, state: State) -> State:
        return tuple(cut.folded(x) for cut, x in zip(self.cuts, state, strict=True))

    def region(self, corner: State, rays: dict[int, int] | None = None) -> Region:
        rays = self.rays(corner) if rays is None else rays
        return Region(self.program.names, corner, {index_of(p): {p: d} for p, d in rays.items()})

    def along(self, cell: State, steps: int) -> State:
        """The state that is so far from the corner, in a cell that one variable runs through."""
        ((p, step),) = self.rays(cell).items()
        return (*cell[:p], cell[p] + steps * step, *cell[p + 1 :])

    def at(self, tree: Node, state: State) -> Node:
        return tree_at(tree, dict(zip(self.program.names, state, strict=True)))

    def successors(self, cell: State) -> Iterator[State]:
        return (end for move in self.moves[cell] for end in self._ends(cell, move))

    def links(self) -> list[list[int]]:
        """The successors, with each cell as its place in ``moves``."""
        numbers = {cell: k for k, cell in enumerate(self.moves)}
        return [[numbers[end] for end in self.successors(cell)] for cell in numbers]

    def requirements(self) -> Iterator[Comparison]:
        """What the layout takes for granted. One without a refusal may fail, and change it."""
        yield from (Comparison(x, ">=", NEGATIVE) for x in self._stays if x.symbols)
        for cell, moves in self.moves.items():
            for move in (m for m in moves if m.weight.symbols):
                if (weight := plain(self.at(move.weight, cell))).symbols:
                    yield Comparison(weight, ">=", NEGATIVE)
                    factors = weight.factors if isinstance(weight, Mul) else ()
                    yield from (Comparison(f, ">") for f in factors if isinstance(f, Symbol))
                    yield Comparison(weight, ">")
                if not move.weight.symbols.keys().isdisjoint(self.program.names):
                    yield from (Comparison(s, ">") for s in weight.symbols.values())

    def _ends(self, cell: State, move: Move) -> Iterator[State]:
        """The cells that the move leads to, from any state of this one."""
        rays, options = self.rays(cell), [[x] for x in move.target]
        for p in rays.keys() - move.resets:
            reach = abs((move.target[p] - cell[p]) // rays[p]) + 2
            options[p] = [move.target[p] + k * rays[p] for k in range(reach)]
        folded = ({*map(cut.folded, xs)} for cut, xs in zip(self.cuts, options, strict=True))
        return product(*map(sorted, folded))

    def _lay_out(self, starts: Collection[State], anywhere: int | None = None) -> None:
        while True:
            try:
                return self._fill([*map(self.fold, starts), *self._larger(starts, anywhere)])
            except _CutError as error:
                self.cuts[error.position] = error.cut

    def _refine(self, starts: Collection[State], p: int) -> None:
        """Take the period of the jumps as the step of a variable, if that leaves out any state."""
        cut, far = self.cuts[p], [cell for cell in self.moves if p in self.rays(cell)]
        numbers = {cell: k for k, cell in enumerate(far)}
        jumps = [
            [
                (numbers[end], int(move.target[p] - cell[p]))
                for move in self.moves[cell]
                for end in self._ends(cell, move)
                if p not in move.resets and cut.direction(end[p]) == cut.direction(cell[p])
            ]
            for cell in far
        ]
        if not cut.step < (step := lcm(cut.step, *periods(jumps))) <= _LONGEST_STEP:
            return
        coarse, held = (self.cuts[:], self.moves, dict(self._stays)), list(self.moves)
        self.cuts[p] = cut._replace(step=step)
        self._lay_out(starts)
        if all(
            self.fold((*cell[:p], cell[p] + k * cut.direction(cell[p]), *cell[p + 1 :]))
            in self.moves
            for cell in held
            for k in range(step // cut.step)
        ):
            self.cuts, self.moves, self._stays = coarse

    def _first_cuts(self, starts: Collection[State], folds_starts: bool) -> list[Cut]:
        """Only a guess, which saves work. Any cuts would be sound."""
        graph = Graph(next(iter(starts)), self._stepper, self.program.continuous, checked=True)
        stop, first = lambda s: self.at(self._stop, s) == TRUE, dict.fromkeys(starts, ONE)
        seen, *_, frontier = graph.explore(stop, room=FIRST_LOOK + len(starts), starts=first)
        cuts = []
        for p, variable in enumerate(self.program.variables):
            if variable.span is not None:
                cuts.append(Cut(variable.span.start - 1, variable.span.stop, 1))
                continue
            ends, spreads = [], False
            for extreme in (min, max):
                early, late = (
                    extreme(s[p] for s in part) for part in (seen[: len(seen) // 2 + 1], seen)
                )
                ends.append(
                    late if early == late or not frontier else extreme(s[p] for s in starts)
                )
                spreads |= early != late
            if folds_starts and frontier and spreads:
                ends = [0, 0]
            cuts.append(Cut(ends[0] - 1, ends[1] + 1, self._period(p)))
        return cuts

    def _period(self, position: int) -> int:
        """Of the shifts of a variable, and of the remainders that the rules take of it."""
        x, shifts, period = Symbol(self.program.names[position]), [], 1
        trees = [self._stop, *self._watched]
        for guard, ((weight, updates),), *_ in self.program.rules:
            trees += [guard, weight, *(tree for _, tree in updates)]
            for tree in (t for p, t in updates if p == position and x.name in t.symbols):
                shift = None if any(comparisons(tree)) else exact_value(tree - x)
                shifts.append(int(shift) if isinstance(shift, fmpq) else 1)
        for part in (part for tree in trees for part in walk(tree)):
            if (
                isinstance(part, Call)
                and part.name in ("floor", "ceiling")
                and x.name in part.symbols
            ):
                divisor = (
                    None
                    if any(comparisons(part))
                    else top_and_bottom(exact_value(*part.children))[1]
                )
                period = lcm(period, int(divisor)) if isinstance(divisor, fmpq) else period
        return lcm(period, gcd(*shifts) or 1)

    def _larger(self, starts: Iterable[State], position: int | None) -> Iterator[State]:
        if position is None:
            return
        for start in starts:
            cut = self.cuts[position]
            for x in range(start[position], cut.high + cut.step):
                yield (*start[:position], x, *start[position + 1 :])

    def _fill(self, starts: Iterable[State]) -> None:
        self.moves, cells = {}, list(dict.fromkeys(starts))
        seen = set(cells)
        for cell in cells:
            check_limit("listed_terms", len(cells), "the part of this chain that does not repeat")
            self.moves[cell] = self._far_moves(cell) if self.rays(cell) else self._near_moves(cell)
            for following in self.successors(cell):
                if following not in seen:
                    seen.add(following)
                    cells.append(following)

    def _near_moves(self, state: State) -> list[Move]:
        row = {} if self.at(self._stop, state) == TRUE else self._stepper(state)
        if state in row:
            self._stays.update(
                (move.weight, None) for to, move in self._stepper.moves(state) if to == state
            )
        return [Move(TRUE, weight, target) for target, weight in row.items() if target != state]

    def _far_moves(self, cell: State) -> list[Move]:
        region = self.region(cell)
        rules = [rule for rule in self.program.rules if not _is_off(rule.guard, region.fixed)]
        self._spent += _PRICE * (len(rules) + len(self.program.rules) / 50)
        check_work(10 * self._spent, "finding how this chain repeats", "take fewer variables")
        try:
            for tree in self._watched:
                region.settled(tree)
            if (stopped := region.settled(self._stop)) == TRUE:
                return []
            if stopped != FALSE:
                raise NoStructureError("its target compares variables that are unbounded")
            moves = [m for rule in rules if (m := self._move(rule, cell, region))]
        except FurtherError as error:
            p = next(p for p in self.rays(cell) if index_of(p) == error.index)
            raise self._moved_cut(p, cell[p] + error.count * self.rays(cell)[p]) from None
        if not (self.program.continuous or self.program.chooses):
            self._require_one(cell, region, moves)
        stays = (m.weight for m in moves if m.target == cell and not m.resets and m.guard == TRUE)
        self._stays.update((plain(self.at(weight, cell)), None) for weight in stays)
        return [move for move in moves if move.target != cell or move.resets]

    def _move(self, rule: Command, cell: State, region: Region) -> Move | None:
        if (guard := region.settled(rule.guard)) == FALSE:
            return None
        ((weight, updates),) = rule.branches
        trees = [indicator(region.settled(tree)) for tree in (weight, *(x for _, x in updates))]
        if any(isinstance(part, Piecewise) for tree in trees for part in walk(tree)):
            raise NoStructureError(
                f"{rule.place} compares an unbounded variable with another, or with a symbol"
            )
        if (rate := region.exact(trees[0])) == 0:
            return None
        if not region.keeps_its_sign(rate):
            raise NoStructureError(f"the weight of {rule.place} is not known to stay positive")
        if guard == TRUE:
            try:
                require_weight(plain(self.at(trees[0], cell)), rule.place)
            except InputError as error:
                raise type(error)(
                    f"{error}, in the state {described(self.program, cell)}"
                ) from None
        target, resets, rays = list(cell), set(), self.rays(cell)
        for (p, _), tree in zip(updates, trees[1:], strict=True):
            name, value = self.program.names[p], region.exact(tree)
            if p in rays and not isinstance(value, fmpq):
                value += cell[p] - region.exact(Symbol(name))
            elif p in rays:
                resets.add(p)
            span = self.program.variables[p].span
            if not isinstance(value, fmpq) or value.q != 1 or (span and int(value) not in span):
                raise NoStructureError(f"{rule.place} changes {written(name)} by no fixed amount")
            target[p] = int(value)
            if p in resets and (direction := self.cuts[p].direction(target[p])):
                raise self._moved_cut(p, target[p] + direction)
        return Move(guard, trees[0], tuple(target), frozenset(resets))

    def _require_one(self, cell: State, region: Region, moves: list[Move]) -> None:
        whole = add(*(indicator(move.guard) * move.weight for move in moves))
        if moves and not region.known.implies(factored(region.exact(whole - 1)), "=="):
            self._stepper(cell)
            raise NoStructureError("its probabilities are not known to sum to 1 everywhere")

    def _moved_cut(self, position: int, x: int) -> _CutError:
        cut = self.cuts[position]
        return _CutError(position, cut._replace(high=x) if x >= cut.high else cut._replace(low=x))


@remembered(16)
def laid_out(
    program: Program,
    starts: tuple[State, ...],
    watched: tuple[Node, ...],
    is_coarse: bool,
    folds_starts: bool,
) -> Layout:
    """Several methods may try one chain, and they share its layout."""
    return Layout(program, starts, watched=watched, is_coarse=is_coarse, folds_starts=folds_starts)


def floors_in(trees: Iterable[Node]) -> tuple[Node, ...]:
    """A question about remainders needs cells that keep those apart."""
    parts = (part for tree in trees for part in walk(tree))
    floors = (p for p in parts if isinstance(p, Call) and p.name in ("floor", "ceiling"))
    return tuple(dict.fromkeys(floors))


def _is_off(guard: Node, fixed: dict[str, int]) -> bool:
    """A quick test for the many rules of other phases."""
    tests = (part for part in conjuncts(guard) if isinstance(part, Comparison))
    simple = (x for x in tests if all(isinstance(side, Symbol | Number) for side in x.children))
    return any(x.symbols.keys() <= fixed.keys() and not value_at(x, fixed) for x in simple)


class _CutError(Exception):
    def __init__(self, position: int, cut: Cut) -> None:
        self.position, self.cut = position, cut
