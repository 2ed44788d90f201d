"""A proof that a chain is infinite: a path that can be repeated, and always leads further."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from exactq.algebra.trees.logic import FALSE, TRUE, Piecewise, indicator
from exactq.algebra.trees.nodes import ONE, Node, Symbol, walk
from exactq.chains.graph import Explored, State
from exactq.chains.rules.program import Program
from exactq.chains.unbounded.regions import FurtherError, Region
from exactq.errors import LimitError, passing_over

_TIMES = Symbol("(times)")
_LONGEST_PATH, _MOST_ENDS = 120, 3


class Pump(NamedTuple):
    """Each of these states is reached, and so is each plus any multiple of the gain."""

    path: Sequence[State]
    gain: tuple[int, ...]

    def far_states(self) -> Iterator[State]:
        for times in (10**k + extra for k in (2, 3, 4, 6, 9, 15) for extra in range(2)):
            for state in self.path[:3]:
                yield _moved(state, self.gain, times)


def pump_in(
    part: Explored,
    program: Program,
    stop: Node = FALSE,
    sure: bool = True,
    times: int | None = None,
) -> Pump | None:
    """A pump from the shortest paths to a few states. Unless ``sure``, a symbolic weight will do.

    With ``times``, the path need only repeat that often.
    """
    parents: dict[int, int] = {}
    for i, row in enumerate(part.structure.rows):
        parents.update({j: i for j in row if j > i and j not in parents})
    ends = [
        max(part.frontier, key=lambda i: max(map(abs, part.states[i]))),
        *part.frontier[:: len(part.frontier) // _MOST_ENDS + 1],
    ]
    # A shortest path may end with a few steps of its own, after the part that repeats.
    way = [ends[0]]
    while way[-1] in parents:
        way.append(parents[way[-1]])
    for end in dict.fromkeys([*ends, *way[1:2], way[len(way) // 4]]):
        path = [end]
        while path[0] in parents and len(path) <= _LONGEST_PATH:
            path.insert(0, parents[path[0]])
            states = [part.states[i] for i in path]
            gain = tuple(b - a for a, b in zip(states[0], states[-1], strict=True))
            fixed = all(
                v.span is None or not d or (times and x + times * d in v.span)
                for v, x, d in zip(program.variables, states[-1], gain, strict=True)
            )
            if fixed and all(
                _repeats(program, *step, gain, stop, sure, times) for step in pairwise(states)
            ):
                return Pump(states[:-1], gain)
    return None


def _moved(state: State, gain: Sequence[int], times: int) -> State:
    return tuple(x + times * d if d else x for x, d in zip(state, gain, strict=True))


def _repeats(
    program: Program,
    here: State,
    there: State,
    gain: Sequence[int],
    stop: Node,
    sure: bool,
    times: int | None,
) -> bool:
    """Whether some rule takes that step from every multiple of the gain onward."""
    source, target = (
        Region(program.names, s, {_TIMES: dict(enumerate(gain))}, times) for s in (here, there)
    )
    rules = []
    with passing_over(LimitError):
        rules = list(program.enabled(_moved(here, gain, times or 10**12)))
    for guard, ((weight, updates),), *_ in rules:
        with passing_over(FurtherError, LimitError):
            if source.settled(guard) != TRUE:
                continue
            new = {p: Symbol(name) for p, name in enumerate(program.names)} | dict(updates)
            trees = [source.settled(tree) for tree in (weight, *new.values())]
            if has_symbol := not sure and bool(trees[0].symbols.keys() - set(program.names)):
                trees[0] = ONE
            if any(isinstance(part, Piecewise) for tree in trees for part in walk(tree)):
                continue
            rate, *values = (source.exact(indicator(tree)) for tree in trees)
            wanted = [target.exact(target.settled(Symbol(name))) for name in program.names]
            if values == wanted and rate != 0 and (has_symbol or source.keeps_its_sign(rate)):
                return source.settled(stop) == FALSE
    return False
