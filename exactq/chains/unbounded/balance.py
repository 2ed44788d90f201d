"""Whether a candidate is the stationary law of an infinite chain, for all its states at once.

It is, if it balances on each region, is not negative, sums to 1 and has a finite mean exit rate,
and every state leads to one same state.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.substitution.replacement import singular_parts
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, Provided, replaced, summed
from exactq.algebra.trees.logic import Comparison, indicator
from exactq.algebra.trees.nodes import (
    ZERO,
    Add,
    Node,
    Pow,
    Symbol,
    add,
    as_node,
    mul,
    symbols_of,
    walk,
    whole_number,
)
from exactq.algebra.trees.shapes import factors_in, is_plain
from exactq.algebra.values.enforced import Assumption
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.guards import has_cases, tree_at
from exactq.algebra.values.zero import Zero
from exactq.chains.candidates import Judge
from exactq.chains.graph import SECOND_LOOK, Graph, State
from exactq.chains.rules.program import Program
from exactq.chains.rules.stepper import described
from exactq.chains.unbounded.auditing import fault_of_candidate
from exactq.chains.unbounded.cells import Layout, Move
from exactq.chains.unbounded.descent import has_one_closed_class
from exactq.errors import NO_ANSWER
from exactq.limits import check_work
from exactq.methods.summation.closed_forms import closed_form
from exactq.proof.proofs import claims_of
from exactq.proof.verdict import Verdict
from exactq.results.formula import tree_of

_NEAR_A_CORNER = 4
_FIRST_STATES = 20


class Balance:
    def __init__(self, program: Program, graph: Graph, candidate: Node) -> None:
        stated = (x.required for x in walk(candidate) if isinstance(x, Assumption))
        assumed = [r for r in stated if r.symbols.keys().isdisjoint(program.names)]
        candidate = _laid_open(candidate)
        self._layout = layout = Layout(program, graph.starts, watched=[candidate])
        self._graph, self._names, self._candidate = graph, program.names, candidate
        self._values = {c: layout.region(c).settled(candidate) for c in layout.moves}
        moves = [(cell, move) for cell, own in layout.moves.items() for move in own]
        self._shifts = {_shift(cell, move) for cell, move in moves if not move.resets}
        self._resets = [(cell, move) for cell, move in moves if move.resets]
        self._reach = [
            -(-max([1, *(abs(_shift(*pair)[p]) for pair in moves)]) // cut.step)
            for p, cut in enumerate(layout.cuts)
        ]
        self._needs: list[Comparison] = []
        self._judge = Judge([*layout.requirements(), *assumed], program.names)

    def verdict(self) -> Verdict:
        layout, judge = self._layout, self._judge
        count = sum(prod(self._reach[p] + 1 for p in layout.rays(cell)) for cell in layout.moves)
        check_work(count * len(layout.program.rules) * 5e-3, "this proof", "take fewer variables")
        regions = sorted(self._regions(), key=lambda region: sum(map(abs, region[0])))
        verdicts = []
        for corner, rays in regions:
            point, bounds = self._point(corner, rays)
            verdicts.append(found := judge.equal(*self._flows(corner, point)[:2], bounds))
            if not found:
                return self._unbalanced(corner, rays, found)
        if (whole := self._closed(self._sum(self._values), verdicts)) is None:
            return self._without_a_sum()
        judge = judge.including(self._needs)
        verdicts.append(judge.total(whole))
        if not all(verdicts):
            return judge.together(verdicts, "")
        if (needs := self._finite_exit_rate()) is None:
            return Verdict("undecided", "it balances, but its mean exit rate may be infinite")
        judge = judge.including(needs)
        for corner, rays, value in self._boxes(self._values):
            point, bounds = self._point(corner, rays)
            verdicts.append(judge.not_negative(replaced(value, point), bounds))
            for divisor in filter(is_plain, singular_parts(value)):
                is_own = bool(divisor.symbols) and divisor.symbols.keys() <= set(self._names)
                if is_own and not judge.equal(replaced(divisor, point), ZERO, bounds, "!="):
                    return Verdict("undecided", "it balances, but may have no value in some state")
        if all(verdicts) and not has_one_closed_class(layout, regions):
            return Verdict("undecided", "it balances, but the chain may have other stationary laws")
        return self._audited(judge.together(verdicts, f"in all states, on {len(regions)} regions"))

    def _audited(self, verdict: Verdict) -> Verdict:
        witness = {name: tree_of(x) for name, x in (verdict.witness or {}).items()}
        fault = verdict and fault_of_candidate(self._layout, self._graph, self._candidate, witness)
        return Verdict("undecided", f"the audit stopped its proof: {fault}") if fault else verdict

    def _without_a_sum(self) -> Verdict:
        """The first states may show that it is no law, whatever the others have."""
        states = self._graph.explore(room=_FIRST_STATES).states
        points = (dict(zip(self._names, state, strict=True)) for state in states)
        values = [tree_at(self._candidate, point) for point in points]
        for found in (self._judge.not_negative(values[0], ()), self._judge.part(add(*values))):
            if found.status == "refuted":
                return found
        return Verdict("undecided", "it balances, but its sum was not found, or may diverge")

    def _regions(self) -> Iterator[tuple[State, dict[int, int]]]:
        """Finer than the cells, so that all that leads into one region comes from single cells."""
        for cell in self._layout.moves:
            rays = self._layout.rays(cell)
            for depths in product(*(range(self._reach[p] + 1) for p in rays)):
                steps = dict(zip(rays, depths, strict=True))
                corner = tuple(
                    x + rays[p] * steps[p] if p in rays else x for p, x in enumerate(cell)
                )
                yield corner, {p: d for p, d in rays.items() if steps[p] == self._reach[p]}

    def _point(
        self, corner: State, rays: dict[int, int]
    ) -> tuple[dict[str, Node], list[Comparison]]:
        """A general state of the region, and what its symbols satisfy."""
        point, bounds = {}, []
        for p, name in enumerate(self._names):
            x, first, step = Symbol(name), int(corner[p]), rays.get(p, 0)
            point[name] = as_node(first) if not step else x if abs(step) == 1 else first + step * x
            if step:
                least = step * (x - first) if abs(step) == 1 else x
                bounds += [Comparison(x, "whole"), Comparison(least, ">=")]
        return point, bounds

    def _flows(self, corner: State, point: dict[str, Node]) -> tuple[Node, Node, list[State]]:
        """Into the state and out of it, and the states that the first comes from."""
        layout, inflow, sources = self._layout, [], []

        def back(shift: State) -> tuple[State, dict[str, Node]]:
            source = tuple(x - d for x, d in zip(corner, shift, strict=True))
            return source, {n: point[n] - d for n, d in zip(self._names, shift, strict=True)}

        for shift in sorted(self._shifts):
            source, there = back(shift)
            cell = layout.fold(source)
            for move in layout.moves.get(cell, ()):
                if not move.resets and _shift(cell, move) == shift:
                    inflow.append(replaced(_rate(move) * self._values[cell], there))
                    sources.append(source)
        for cell, move in self._resets:
            source, there = back(_shift(cell, move))
            kept = [p for p in range(len(cell)) if p not in move.resets]
            if all(corner[p] == move.target[p] for p in move.resets) and all(
                layout.fold(source)[p] == cell[p] for p in kept
            ):
                rays = {p: d for p, d in layout.rays(cell).items() if p in move.resets}
                flow = self._over(_rate(move) * self._values[cell], cell, rays)
                inflow.append(replaced(flow, {self._names[p]: there[self._names[p]] for p in kept}))
        cell = layout.fold(corner)
        return add(*inflow), replaced(self._exit_rate(cell) * self._values[cell], point), sources

    def _exit_rate(self, cell: State) -> Node:
        return add(*map(_rate, self._layout.moves[cell]))

    def _unbalanced(self, corner: State, rays: dict[int, int], verdict: Verdict) -> Verdict:
        """Only a state that is reached, from others that are, refutes the candidate."""
        states = [
            tuple(x + k * rays[p] if p in rays else x for p, x in enumerate(corner))
            for k in range(_NEAR_A_CORNER if rays else 1)
        ]
        if (example := verdict.counterexample) is not None:
            values = {name: tree_of(value) for name, value in example.point.items()}
            there = [replaced(x, values) for x in self._point(corner, rays)[0].values()]
            states += [tuple(map(whole_number, there))] * (not any(x.symbols for x in there))
        reached = set(self._graph.explore(room=SECOND_LOOK // 2).states)
        for state in states:
            inflow, outflow, sources = self._flows(state, self._point(state, {})[0])
            if reached.issuperset([state, *sources]):
                name = described(self._layout.program, state)
                if (found := self._judge.balanced(inflow, outflow, name)).status == "refuted":
                    return found
        name = described(self._layout.program, corner)
        return Verdict("undecided", f"balance could not be shown from the state {name} on")

    def _boxes(self, values: dict[State, Node]) -> Iterator[tuple[State, dict[int, int], Node]]:
        """The cells, or one box for them all if they fill it and one formula serves throughout."""
        layout = self._layout
        sides = [sorted({cell[p] for cell in values}) for p in range(len(self._names))]
        rays = {p: d for cell in values for p, d in layout.rays(cell).items()}
        is_box = len(values) == prod(map(len, sides)) and all(
            d == 1
            and sides[p] == list(range(sides[p][0], layout.cuts[p].high + 1))
            and sides[p][0] > layout.cuts[p].low
            for p, d in rays.items()
        )
        if values is self._values and is_box and not has_cases(self._candidate):
            for corner in product(
                *(side[:1] if p in rays else side for p, side in enumerate(sides))
            ):
                yield corner, rays, tree_at(self._candidate, layout.region(corner, rays).fixed)
        else:
            yield from ((cell, layout.rays(cell), value) for cell, value in values.items())

    def _sum(self, values: dict[State, Node]) -> Node:
        return add(
            *(self._over(value, corner, rays) for corner, rays, value in self._boxes(values))
        )

    def _over(self, value: Node, corner: State, rays: dict[int, int]) -> Node:
        for p, step in rays.items():
            x = Symbol(self._names[p])
            if step == 1:
                value = summed(value, x, corner[p])
            else:
                value = summed(replaced(value, {x.name: corner[p] + step * x}), x, 0)
        return value

    def _closed(self, tree: Node, verdicts: list[Verdict]) -> Node | None:
        """Without its sums, the inner ones first. Each is one more claim, and may need more."""
        if not isinstance(tree, Iterated | Add) or (isinstance(tree, Iterated) and tree.last):
            return tree
        inner = [
            self._closed(part, verdicts)
            for part in (tree.terms if isinstance(tree, Add) else [tree.body])
        ]
        if len(parts := [part for part in inner if part is not None]) < len(inner):
            return None
        if isinstance(tree, Add):
            return add(*parts)
        factors = _separated(parts[0], self._judge.known)
        core = replace(tree, body=mul(*(f for f in factors if tree.index.name in f.symbols)))
        constant = mul(*(f for f in factors if tree.index.name not in f.symbols))
        if is_zero(parts[0]) is Zero.YES:
            return ZERO
        try:
            closed = closed_form(core, self._judge.known).tree
        except NO_ANSWER:
            return None
        verdicts.append(found := self._judge.equal(core, closed))
        self._needs += (need for claim in claims_of(found.proof) for need in claim.needs)
        is_uniform = symbols_of(need.value for need in self._needs).keys().isdisjoint(self._names)
        return constant * closed if found and is_uniform else None

    def _finite_exit_rate(self) -> list[Comparison] | None:
        """What that needs. Bounded rates need nothing."""
        rates = {cell: self._exit_rate(cell) for cell in self._values}
        weights = (move.weight for moves in self._layout.moves.values() for move in moves)
        if all(weight.symbols.keys().isdisjoint(self._names) for weight in weights):
            return []
        flux = self._sum({cell: value * rates[cell] for cell, value in self._values.items()})
        return None if self._closed(flux, []) is None else self._needs


def _laid_open(tree: Node) -> Node:
    """A Formula as its closed form, without its own conditions: the proof finds those it needs."""
    if isinstance(tree, Entry | Worked):
        return factored(exact_value(tree))
    if isinstance(tree, Provided):
        return _laid_open(tree.value)
    return tree.rebuilt([_laid_open(child) for child in tree.children]) if tree.symbols else tree


def _separated(term: Node, known: Assumptions) -> Sequence[Node]:
    """Its factors, with a power such as x^(m + n) in two."""
    factors = factors_in(term)
    parts: list[Node] = []
    for factor in factors:
        if (
            isinstance(factor, Pow)
            and isinstance(factor.exponent, Add)
            and known.implies(factor.base, ">")
        ):
            parts += (factor.base**exponent for exponent in factor.exponent.terms)
        else:
            parts.append(factor)
    return parts


def _shift(cell: State, move: Move) -> State:
    """It is 0 for a variable that is reset."""
    pairs = enumerate(zip(cell, move.target, strict=True))
    return tuple(0 if p in move.resets else int(b) - int(a) for p, (a, b) in pairs)


def _rate(move: Move) -> Node:
    return indicator(move.guard) * move.weight
