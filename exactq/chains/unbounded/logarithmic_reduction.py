"""Balls for a tail with many phases, from the matrices G and R.

Several levels make one block, so that a jump leads at most to the next block. The partial sums of
the reduction rise to G, which is stochastic, so what their rows lack of 1 bounds every error.

References: Neuts (1981), chapter 3; Latouche and Ramaswami (1993).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import comb
from operator import add, sub
from typing import Any, NamedTuple

from flint import arb, arb_mat

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField
from exactq.algebra.rings.balls import as_ball, power_of
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.tails import tolerance, up_to
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.infinite_sums import SummingBallField
from exactq.chains.graph import State
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.quasi_birth_death import Jump, Phases
from exactq.chains.unbounded.tails import Law, Tail
from exactq.errors import NotApplicableError
from exactq.limits import check_work
from exactq.precision import working_precision
from exactq.progress import track

_FEWEST_PHASES, _GUARD_BITS, _MOST_DOUBLINGS = 6, 100, 200


def is_for_matrices(phases: Phases) -> bool:
    """A reset would make G fall short of stochastic, and long jumps make the blocks large."""
    rises = [jump.rise for jumps in phases.jumps.values() for jump in jumps]
    is_short = all(rise is not None and abs(rise) <= len(phases.cells) for rise in rises)
    return is_short and len(phases.cells) >= _FEWEST_PHASES


def guarded(field: BallField) -> BallField:
    return SummingBallField(field.precision + _GUARD_BITS + field.surplus)


class Blocks(NamedTuple):
    """The generator from one block to the one below, itself and the one above."""

    down: arb_mat
    level: arb_mat
    up: arb_mat

    @classmethod
    def of(
        cls,
        field: BallField,
        jumps: Mapping[State, Sequence[Jump]],
        cells: Sequence[State],
        height: int,
    ) -> Blocks:
        size, numbers = height * len(cells), {cell: k for k, cell in enumerate(cells)}
        check_work(size**3 * 4e-6 * max(field.precision / 256, 1), "this tail", "take fewer phases")
        blocks = cls(*(arb_mat(size, size) for _ in range(3)))
        for i in range(size):
            level, k = divmod(i, len(cells))
            for end, rise, rate in jumps[cells[k]]:
                block, slot = divmod(level + (rise or 0), height)
                blocks[block + 1][i, slot * len(cells) + numbers[end]] += (
                    ball := field(factored(rate))
                )
                blocks.level[i, i] -= ball
        return blocks

    def censored(self, bits: int) -> arb_mat:
        """The generator within a block, where visits above it take no time."""
        stay = (-self.level).inv()
        down, up = stay * self.down, stay * self.up
        first, through, one = down, up, identity(down.nrows())
        for _ in track(range(_MOST_DOUBLINGS), 0, "doublings"):
            lacks = [arb(1) - sum(row) for row in first.tolist()]
            if all(lack.lower() < tolerance(bits) for lack in lacks):
                break
            stay = (one - down * up - up * down).inv()
            down, up = stay * (down * down), stay * (up * up)
            first, through = first + through * down, through * up
        errors = arb_mat([[up_to(lack.abs_upper())] * len(lacks) for lack in lacks])
        return self.level + self.up * (first + errors)

    def rate_matrix(self, censored: arb_mat) -> arb_mat:
        return self.up * (-censored).inv()


def matrix_law(
    field: BallField, layout: Layout, phases: Phases, recurrent: Sequence[State]
) -> Law | None:
    """On the one closed class of cells. None if this precision is too low."""
    cells = [cell for cell in recurrent if cell in phases.jumps]
    core = [cell for cell in recurrent if cell not in phases.jumps]
    height = max(abs(jump.rise or 1) for cell in cells for jump in phases.jumps[cell])
    entries = (move.target for state in core for move in layout.moves[state])
    deepest = max((phases.placed(x)[1] for x in entries if layout.fold(x) in cells), default=0)
    count = (deepest // height + 1) * height
    states = [*core, *(phases.moved(cell, level) for level in range(count) for cell in cells)]
    own = guarded(field)
    with working_precision(own.precision):
        blocks = Blocks.of(own, phases.jumps, cells, height)
        try:
            censored = blocks.censored(field.precision + _GUARD_BITS // 2)
            rate = blocks.rate_matrix(censored)
            law = first_states(_rows(own, layout, states), censored, rate)
        except ZeroDivisionError:
            return None
    powers = _Powers(own, law[len(core) :], rate)
    tails: dict[State, Tail] = {c: _MatrixTail(powers, k, len(cells)) for k, c in enumerate(cells)}
    return Law(dict(zip(core, law, strict=False)), tails)


def _rows(field: BallField, layout: Layout, states: list[State]) -> list[list[tuple[int, arb]]]:
    numbers, rows = {state: k for k, state in enumerate(states)}, []
    for state in states:
        moves = layout.moves[cell := layout.fold(state)]
        ends = (tuple(map(sub, map(add, state, move.target), cell)) for move in moves)
        pairs = zip(ends, moves, strict=True)
        rows.append([(numbers.get(end, len(states)), field(move.weight)) for end, move in pairs])
    return rows


def first_states(
    rows: Sequence[Iterable[tuple[int, arb]]], censored: arb_mat, rate: arb_mat
) -> list[arb]:
    """Their probabilities. The last block of them has the ``censored`` generator."""
    check_work((size := len(rows)) ** 3 * 2e-7, "the states before this tail")
    flows, last = arb_mat(size, size), size - rate.nrows()
    for i, moves in enumerate(rows):
        for j, weight in moves:
            if min(i, j) < last:
                flows[j, i] += weight
            flows[i, i] -= weight * (i < last)
    for i, row in enumerate(censored.tolist(), last):
        for j, x in enumerate(row, last):
            flows[j, i] = x
    beyond = (identity(rate.nrows()) - rate).solve(arb_mat([[1]] * rate.nrows()))
    for i in range(size):  # The total takes the place of one equation.
        flows[0, i] = 1 if i < last else beyond[i - last, 0]
    return list(flows.solve(arb_mat([[int(i == 0)] for i in range(size)])).entries())


class _Powers:
    """The probabilities along the tail, a block at a time. Each block is the last times R."""

    def __init__(self, field: BallField, first: list[arb], rate: arb_mat) -> None:
        self.field, self._rate, self.size = field, rate, rate.nrows()
        rows = (first[k : k + self.size] for k in range(0, len(first), self.size))
        self._blocks = {k: arb_mat([row]) for k, row in enumerate(rows)}
        #: From this block on, R serves.
        self.regular = len(self._blocks) - 1
        self._sums: dict[tuple[int, int, str], arb_mat] = {}

    def block(self, k: int) -> arb_mat:
        while (known := len(self._blocks)) <= k:
            self._blocks[known] = self._blocks[known - 1] * self._rate
        return self._blocks[k]

    def summed(self, first: int, power: int, base: arb) -> arb_mat:
        """The sum over k >= 0 of k^power base^k times the block first + k."""
        if (key := (first, power, base.repr())) not in self._sums:
            step = self._rate * base
            terms = (self.summed(first, i, base) * comb(power, i) for i in range(power))
            right = sum(terms, arb_mat(1, self.size)) * step if power else self.block(first)
            system = (identity(self.size) - step).transpose()
            self._sums[key] = system.solve(right.transpose(), nonstop=True).transpose()
        return self._sums[key]


class _MatrixTail(Tail):
    def __init__(self, powers: _Powers, phase: int, phases: int) -> None:
        self._powers, self._phase, self._phases = powers, phase, phases

    def term(self, j: int) -> Any:
        block, place = divmod(j * self._phases + self._phase, self._powers.size)
        with working_precision(self._powers.field.precision):
            return self._powers.block(block)[0, place]

    def moment(self, start: int, power: int, base: Any) -> Any:
        powers, height = self._powers, self._powers.size // self._phases
        with working_precision(powers.field.precision):
            z, early = as_ball(powers.field(Worked(base))), max(powers.regular * height - start, 0)
            whole = sum(j**power * power_of(z, j) * self.term(start + j) for j in range(early))
            for j in range(early, early + height):
                block, place = divmod((start + j) * self._phases + self._phase, powers.size)
                for k in range(power + 1):
                    factor = comb(power, k) * height**k * j ** (power - k) * power_of(z, j)
                    whole += factor * powers.summed(block, k, power_of(z, height))[0, place]
            return whole

    def at(self, j: Node, known: Assumptions) -> Node:
        raise NotApplicableError("balls give no formula in a symbol")

    beyond = at


def identity(size: int) -> arb_mat:
    return arb_mat(size, size, 1)
