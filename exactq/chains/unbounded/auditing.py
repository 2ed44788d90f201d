"""An infinite chain's answer, put back into the equations of the states that it really reaches.

The equations come from the rules, state by state, and not from the cells that gave the answer.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NoReturn

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.rational_functions import as_exact, opaque_in
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.nodes import ONE, ZERO, Node, add
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.zero import Zero
from exactq.audit.trial import Finding
from exactq.chains.graph import SECOND_LOOK, Graph, State
from exactq.chains.rules.program import Program
from exactq.chains.rules.stepper import Stepper, described
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.tails import Law
from exactq.errors import NotEstablishedError
from exactq.results.auditing import Point, report_catch, tried
from exactq.results.claims import Claim
from exactq.results.formula_parts import Inside

#: How many states of each tail have their equations checked.
_DEPTH = 2
_FIRST_STATES = 24
_STRAY = "has mass on a state that was not reached"


def require_balanced(
    layout: Layout, starts: Collection[State], law: Law, field: Field[Any]
) -> None:
    """Refuse a law that puts mass where the start does not lead, or whose flows do not balance."""
    program, stepper = layout.program, Stepper(layout.program)
    masses, checked = dict(law.core), list(law.core)
    for cell, tail in law.tails.items():
        ((p, step),) = layout.rays(cell).items()
        moves = (move for move in layout.moves[cell] if not move.resets)
        last = _DEPTH + max((abs((m.target[p] - cell[p]) // step) for m in moves), default=0) + 1
        masses |= {layout.along(cell, j): tail.term(j) for j in range(last)}
        # From here on only a reset leads to a state that is checked, and at one same rate.
        masses[layout.along(cell, last)] = tail.moment(last, 0, fmpq(1)) if _resets(layout) else 0
        checked += (layout.along(cell, j) for j in range(_DEPTH))
    graph = Graph(dict.fromkeys([next(iter(starts))], ONE), stepper, program.continuous, True)
    if missing := _unreached(graph, starts, [s for s in checked if _is_not_zero(masses[s])]):
        _refuse(program, _STRAY, missing[0])
    flows = defaultdict[State, list[Any]](list)
    for state, mass in masses.items():
        for target, weight in graph.row(state).items() if mass != 0 else ():
            flows[target].append(flow := mass * field(weight))
            flows[state].append(-flow)
    tidy = law.numbers.tidy if law.numbers else lambda x: x
    for state in checked:
        if _is_not_zero(tidy(total(flows[state]))):
            _refuse(program, "does not balance", state)


def fault_of_candidate(layout: Layout, graph: Graph, candidate: Node, witness: Point) -> str:
    """At the witness, a state with more flow in than out, or one with mass that is not reached."""
    program, states = layout.program, graph.explore(room=_FIRST_STATES).states

    def mass(state: State) -> Node:
        return layout.at(candidate, state)

    def fails(left: Node, sign: str, right: Node) -> bool:
        return tried(Claim(Inside(left), sign, Inside(right)), witness).finding is Finding.FAILS

    flows = [(s, to, mass(s) * x) for s in states for to, x in graph.row(s).items() if to != s]
    for state in states[: _FIRST_STATES // 4]:
        inflow = add(*(flow for _, target, flow in flows if target == state))
        if fails(inflow, "<=", add(*(flow for source, _, flow in flows if source == state))):
            return _reported(program, "has more flow in than out", state)
    near = [cell for cell in layout.moves if not layout.rays(cell)]
    missing = _unreached(graph, graph.starts, [s for s in near if fails(mass(s), "=", ZERO)])
    return _reported(program, _STRAY, missing[0]) if missing else ""


def require_first_steps(
    program: Program,
    states: Iterable[State],
    value: Callable[[State], Node],
    earned: Callable[[State], Node],
) -> None:
    """Refuse values whose mean fall from one of these states is not what is ``earned`` there."""
    stepper = Stepper(program)
    for state in states:
        row: Mapping[State, Node] = stepper(state)
        changes = (weight * (value(target) - value(state)) for target, weight in row.items())
        if _is_not_zero(exact_value(add(earned(state), *changes))):
            _refuse(program, "fails its equation", state)


def _resets(layout: Layout) -> bool:
    return any(move.resets for moves in layout.moves.values() for move in moves)


def _unreached(graph: Graph, starts: Collection[State], states: list[State]) -> list[State]:
    for room in (4 * len(states), 4 * len(states) + SECOND_LOOK):
        part = graph.explore(room=room + len(starts), starts=dict.fromkeys(starts, ONE))
        if not (missing := set(states).difference(part.states)):
            break
    return sorted(missing)


def _is_not_zero(value: Any) -> bool:
    """False also where that cannot be told."""
    if isinstance(value, arb):
        return bool(value.is_finite() and not value.contains(0))
    if (value := as_exact(value)) == 0 or not opaque_in(value):
        return bool(value != 0)
    return is_zero(Worked(value)) is Zero.NO


def _refuse(program: Program, fault: str, state: State) -> NoReturn:
    subject = _reported(program, fault, state)
    raise NotEstablishedError(f"found no answer for this chain that passed the audit: {subject}")


def _reported(program: Program, fault: str, state: State) -> str:
    report_catch(subject := f"it {fault}, at {described(program, state)}")
    return subject
