"""A proof that an infinite chain never reaches a target: no cell of its layout meets it."""

from contextlib import suppress
from typing import Any

from exactq.algebra.trees.logic import FALSE
from exactq.algebra.trees.nodes import ONE, as_node
from exactq.chains.graph import FIRST_LOOK, Graph, State
from exactq.chains.rules.program import Action, Branch, Command, Program, Variable
from exactq.chains.rules.ruled import Ruled
from exactq.chains.targets import Target
from exactq.chains.unbounded.cells import Layout
from exactq.errors import InputError, LimitError
from exactq.formats.reading.tracing import traced_moves
from exactq.limits import briefly


def never_reaches(graph: Graph, rules: Ruled | None, wanted: Target) -> bool:
    """False means only that nothing was shown."""
    part = graph.explore(room=FIRST_LOOK)
    if not part.frontier or any(map(wanted, part.states)):
        return False
    with suppress(InputError, LimitError), briefly(100):
        if rules is None:
            rules, wanted = _outline(graph, part.states[: part.frontier.start], wanted)
        guard = rules.guard(wanted, own := rules.graph())
        layout = Layout(rules.program, (own or graph).starts, guard)
        return all(layout.at(guard, cell) == FALSE for cell in layout.moves)
    return False


def _outline(graph: Graph, states: list[State], wanted: Target) -> tuple[Ruled, Target]:
    """Rules that have each move of a transition function, at the rate 1, and the target in them."""
    is_tuple = isinstance(graph.start, tuple)

    def listed(state: State) -> Any:
        return state if is_tuple else (state,)

    names = [f"x{k}" for k in range(len(listed(graph.start)))]
    members = wanted.members if isinstance(wanted.members, frozenset) else ()
    for values in map(listed, (*states, *graph.starts, *members)):
        if not isinstance(values, tuple) or [*map(type, values)] != [int] * len(names):
            raise InputError("the states are not whole numbers")
    moves = traced_moves(graph.rules, names, {state: graph.row(state) for state in states[:60]})
    commands = (Command(guard, (Branch(ONE, (*enumerate(to),)),), "a move") for guard, to in moves)
    program = Program((*map(Variable, names),), (Action("", ((*commands,),)),), continuous=True)
    starts = tuple(((*map(as_node, listed(s)),), weight) for s, weight in graph.starts.items())
    if isinstance(test := wanted.members, frozenset):
        return Ruled(program, starts), Target(frozenset(map(listed, test)))
    return Ruled(program, starts), wanted if is_tuple else Target(lambda state: test(state[0]))
