"""Kernels for the properties that the other questions of a finite chain do not cover."""

from collections.abc import Callable, Collection, Sequence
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
    fingerprinted,
)
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.nodes import ZERO, Label, Meaning, Node, walk
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation
from exactq.chains.finite import Finite, Places, placed
from exactq.chains.graph import Structure
from exactq.chains.reachability import leading_to
from exactq.chains.solving.systems import Row, Rows, Vector, distinct
from exactq.chains.steps import advanced, in_field
from exactq.chains.transient import closed_forms
from exactq.chains.uniformization import means_at
from exactq.errors import NotApplicableError, NoValueError
from exactq.formats.reading.values import read_integer
from exactq.limits import check_limit
from exactq.progress import track

_LARGEST_CLOSED_FORM, _WORTH_LUMPING = 300, 100
_NO_SERIES = "this value has digits, but no closed form to take a series of"
_VALUE = "$v$ is a value of the chain with no closed form here, but with certified digits."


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


def at_time(
    field: Field[Any], given: Arguments, structure: Structure, places: Places, accumulated: bool
) -> Indexed | None:
    """From each start, the mean of a function of the state at a time, or its integral."""
    weights, nodes, timed = given.values
    starts, time = list(structure.start), timed.children[0]
    own = field if isinstance(field, BallField) else ExactField()
    chain, values = Finite.of(own, weights, structure), placed(own, nodes, places)
    # From the other states the function never changes.
    changing = _changing(chain.rows, places) if sign(time) != 0 else set()
    trees = dict.fromkeys(starts, ZERO) | {i: nodes.children[place] for i, place in places}
    known = {
        k: field(trees[i] * time if accumulated else trees[i])
        for k, i in enumerate(starts)
        if i not in changing
    }
    if len(known) == len(starts) or not values:
        return known if values else [0] * len(starts)
    if isinstance(field, BallField):
        means = _means(field, chain.rows, values, time, accumulated)
        return [known.get(k, means[i]) for k, i in enumerate(starts)]
    is_small = len(starts) == 1 and len(structure.rows) <= _LARGEST_CLOSED_FORM
    if is_small and (found := closed_forms(chain, [values], time, given, accumulated)):
        return [field(found[0])]
    if not isinstance(field, ExactField):
        raise NotApplicableError(_NO_SERIES)
    return known


def _changing(rows: Rows, places: Places) -> set[int]:
    kinds = dict(places)
    edges = (i for i, row in enumerate(rows) if any(kinds.get(j) != kinds.get(i) for j in row))
    return leading_to(rows, edges)


def _means(
    field: BallField, rows: Rows, values: Row, time: Node, accumulated: bool = False
) -> list[Any]:
    """States that have the same future are merged first."""
    blocks: Sequence[int] = range(len(rows))
    is_rational = all(isinstance(x, fmpq) for x in distinct([*rows, values]).values())
    if len(rows) > _WORTH_LUMPING and is_rational:
        from exactq.chains.solving.lumping import lumped

        rows, values, blocks = lumped(rows, values) or (rows, values, blocks)
    means = means_at(rows, values, field(time), field.precision, accumulated)
    return [means[block] for block in blocks]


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
        raise NotApplicableError(_NO_SERIES)
    chain = Finite.of(field, weights, structure)
    rows, later = _among(chain.rows, staying), dict[int, Any](dict.fromkeys(targets, fmpq(1)))
    stopped = chain._replace(rows=_among(rows, staying - targets))
    if not length:
        before = leading_to(stopped.rows, targets).difference(targets)
        found = stopped.rewards(before, stopped.flows_into(later))
        later |= {i: found[i] for i in before}
    elif sign(time := length[0].children[0]) != 0:
        later = dict(enumerate(_means(field, stopped.rows, later, time)))
    means = _means(field, rows, {i: later[i] for i in staying & later.keys()}, first.children[0])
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
    return _value(list(given.symbols.values()), (name, positions, list(sources.values())))


def named(kernel: Callable[..., Any], given: Arguments, *options: Any) -> Computation:
    """The values of a kernel that may have no closed form, as functions of its symbols."""
    values = Valuation.of(given.symbols.values(), requirements_in([given]))
    return Computation(_with_values, values, (kernel, given, *options), _described)


def _with_values(
    field: Field[Any], values: Valuation, kernel: Callable[..., Any], given: Node, *options: Any
) -> Any:
    return kernel(field, values.put(given), *options)


def _described(values: Valuation, position: int, _: Any, *options: Any) -> Description:
    return _value(values.values, (position, options))


def _value(arguments: Sequence[Node], identity: object) -> Description:
    name = fingerprinted("property", identity)
    slots = f"({', '.join('#' * len(arguments))})" * bool(arguments)
    return Description(Label(f"v{slots}", f"v{slots}", tuple(arguments), Meaning(_VALUE)), name)
