"""Kernels for the properties that the other questions of a finite chain do not cover."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.trees.computation import (
    Arguments,
    Computation,
    Description,
    Entry,
    Indexed,
)
from exactq.algebra.trees.nodes import Node, walk
from exactq.algebra.values.digits import sign
from exactq.chains.finite import Finite, Places, placed
from exactq.chains.graph import Structure
from exactq.chains.reachability import leading_to
from exactq.chains.solving.systems import Row, Rows, Vector
from exactq.chains.steps import advanced, in_field
from exactq.chains.timed_means import NO_SERIES, as_a_value, lumped_means
from exactq.errors import NotApplicableError, NoValueError
from exactq.formats.reading.values import read_integer
from exactq.limits import check_limit
from exactq.progress import track


def earned(
    field: Field[Any],
    given: Arguments,
    structure: Structure,
    places: Places,
    states: Collection[int],
) -> Any:
    """From each start, until these states are left, which is certain."""
    weights, nodes = given.values
    chain, running = Finite.of(field, weights, structure), placed(field, nodes, places)
    if len(leading_to(chain.rows, set(range(len(chain.rows))).difference(states))) < len(states):
        raise NoValueError("at these values the target may never be reached")
    if len(structure.start) > 1:
        return chain.rewards(states, running)
    return [chain.reward(set(states), running)]


def long_run_from_each(
    field: Field[Any], given: Arguments, structure: Structure, places: Places
) -> Sequence[Any]:
    weights, nodes = given.values
    chain = Finite.of(field, weights, structure)
    ends = chain.means_by_class(placed(field, nodes, places), range(len(chain.rows)))
    others = chain.rewards(leading_to(chain.rows, ends).difference(ends), chain.flows_into(ends))
    return [ends[i] if i in ends else others[i] for i in structure.start]


class Window(NamedTuple):
    """Staying among some states until a time, and from then on reaching others."""

    staying: frozenset[int]
    targets: frozenset[int]


def in_window(
    field: Field[Any], given: Arguments, structure: Structure, window: Window
) -> Indexed | None:
    """From each start. The times are the window's start, which is positive, and any length."""
    (weights, first, *length), (staying, targets) = given.values, window
    known = _settled_by_paths(given, structure, window)
    if len(known) == len(structure.start) or isinstance(field, ExactField):
        return known
    if not isinstance(field, BallField):
        raise NotApplicableError(NO_SERIES)
    chain = Finite.of(field, weights, structure)
    rows, later = _among(chain.rows, staying), dict[int, Any](dict.fromkeys(targets, fmpq(1)))
    stopped = chain._replace(rows=_among(rows, staying - targets))
    if not length:
        before = leading_to(stopped.rows, targets).difference(targets)
        found = stopped.rewards(before, stopped.flows_into(later))
        later |= {i: found[i] for i in before}
    elif sign(time := length[0].children[0]) != 0:
        later = dict(enumerate(lumped_means(field, stopped.rows, later, time)))
    means = lumped_means(
        field, rows, {i: later[i] for i in staying & later.keys()}, first.children[0]
    )
    return [known.get(k, means[i]) for k, i in enumerate(structure.start)]


def _settled_by_paths(given: Arguments, structure: Structure, window: Window) -> dict[int, int]:
    """0 or 1 where the graph shows it, since no number of digits would."""
    (weights, _, *length), (staying, targets) = given.values, window
    rows = _among(Finite.of(ExactField(), weights, structure).rows, staying)
    hopeful = leading_to(rows, targets)
    if length and sign(length[0].children[0]) == 0:
        hopeful = set(targets)
    # A weight that is a symbol may yet be 0, and cut a path.
    sure = staying & (targets if length or weights.symbols else hopeful)
    may_hold = leading_to(rows, staying & hopeful)
    may_fail = leading_to(rows, set(range(len(rows))) - sure)
    starts = enumerate(structure.start)
    return {k: int(i in may_hold) for k, i in starts if i not in may_hold or i not in may_fail}


def in_window_of_steps(
    field: Field[Any], given: Arguments, structure: Structure, window: Window
) -> Sequence[Any]:
    """The same in discrete time, from one start."""
    (weights, first, *length), (staying, targets) = given.values, window
    if staying.isdisjoint(
        leading_to(_among(structure.rows, staying), targets) & {*structure.start}
    ):
        return [0]
    chain = Finite.of(field, weights, structure)
    lost = {len(chain.rows): fmpq(1)}
    rows = [row or {i: fmpq(1)} if i in staying else lost for i, row in enumerate(chain.rows)]
    law = _after(field, [*rows, {}], chain.start, first)
    law = {i: x for i, x in law.items() if i in staying or i in targets}
    ends, stopped = dict.fromkeys(targets, fmpq(1)), _among(chain.rows, staying - targets)
    if not length:
        return [chain._replace(rows=stopped, start=law).value_on(ends)]
    rows = [{i: fmpq(1)} if i in ends else row for i, row in enumerate(stopped)]
    return [Vector(_after(field, rows, law, length[0])).mass(ends)]


def _among(rows: Rows, states: Collection[int]) -> Rows:
    """The other states absorb."""
    return [row if i in states else {} for i, row in enumerate(rows)]


def _after(field: Field[Any], rows: list[Row], law: Row, timed: Node) -> Row:
    steps = read_integer(timed.children[0], "a bound on the steps")
    check_limit("ball_steps", steps * sum(map(len, rows)), "this many steps")
    if not isinstance(field, BallField):
        check_limit("exponent", steps, "this exact form", "ask for digits")
    *moves, law = in_field(field, [*rows, law])
    for _ in track(range(steps), steps, "steps"):
        law = advanced(law, moves)
    return law


def extreme(given: Sequence[Node], name: str) -> Node:
    return Computation(_extreme, Arguments(tuple(given)), (name,), _described_extreme)[0]


def _extreme(field: Field[Any], given: Arguments, name: str) -> Sequence[Any] | None:
    """States that were merged share one value, which is compared once."""
    values = list({id(value): value for value in map(field, given.values)}.values())
    if isinstance(field, ExactField) and any(
        isinstance(part, Entry) for value in values for part in opaque_in(value)
    ):
        return None  # Digits cannot tell which of two equal values is the better.
    return [field.call(name, values)]


def _described_extreme(given: Arguments, _: int, name: str) -> Description:
    entries = [part for value in given.values for part in walk(value) if isinstance(part, Entry)]
    sources = {id(entry.computation): entry.computation for entry in entries}
    positions = [entry.position for entry in entries]
    return as_a_value(list(given.symbols.values()), (name, positions, list(sources.values())))
