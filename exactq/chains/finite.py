"""Kernels for the questions that a finite part of a chain answers.

Which states matter is worked out here, and not before, since ``subs`` may make a weight 0.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from math import comb
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.rational_functions import aligned
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.nodes import Node, Number
from exactq.algebra.values.digits import sign
from exactq.chains.graph import Structure
from exactq.chains.reachability import Links, closed_classes, leading_to, reached
from exactq.chains.solving.dispatch import Solver
from exactq.chains.solving.systems import Row, Rows, Vector, restricted
from exactq.errors import NoValueError

#: For some states by number, the place of a value among those of an ``Arguments``.
Places: TypeAlias = tuple[tuple[int, int], ...]
NEVER = "the target may never be reached, so the mean time before it is infinite"


class Finite(NamedTuple):
    """A chain in one field."""

    rows: Rows
    start: Row
    solver: Solver

    @classmethod
    def of(cls, field: Field[Scalar], weights: Node, structure: Structure) -> "Finite":
        """Rational weights stay exact even among balls, since some methods need them so."""
        values = values_in(field, weights.children)
        kept = {k: v for k, v in enumerate(values) if sign(weights.children[k]) != 0}
        start, *rows = (
            {j: kept[place] for j, place in row.items() if place in kept}
            for row in (structure.start, *structure.rows)
        )
        return cls(rows, start, Solver(field.precision if isinstance(field, BallField) else None))

    def rewards(self, states: Iterable[int], running: Row) -> Vector:
        """From each of these states, what is earned at these rates until they are left."""
        listed = sorted(states)
        rates = {k: running[i] for k, i in enumerate(listed) if i in running}
        if not rates:
            return Vector({})
        return self.solver.rewards(restricted(self.rows, listed), rates).on(listed)

    def reward(self, states: Collection[int], running: Row) -> Any:
        """The same from the start."""
        listed, rows, start = self._entered(states)
        rates = {k: running[i] for k, i in enumerate(listed) if i in running}
        return self.solver.reward_from(start, rows, rates) if rates else fmpq(0)

    def occupation(self, states: Collection[int]) -> Vector:
        """The mean time in each of these states before they are first left."""
        listed, rows, start = self._entered(states)
        return self.solver.occupation(start, rows).on(listed) if listed else Vector({})

    def arrivals(self, states: Collection[int]) -> dict[int, Any]:
        """For each other state, the chance that it is the first after these."""
        times, flows = self.occupation(states), defaultdict[int, dict[int, Any]](dict)
        for i in times.entries:
            for j, weight in self.rows[i].items():
                if j not in states:
                    flows[j][i] = weight
        first = {j: weight for j, weight in self.start.items() if j not in states}
        return {j: times.dot(flows.get(j, {})) + first.get(j, 0) for j in (*flows, *first)}

    def flows_into(self, ends: Row) -> dict[int, Any]:
        """The rate at which each state earns the values of the ``ends``, by moving there."""
        flows, known = {}, dict[tuple[int, ...], Any]()
        for i, row in enumerate(self.rows):
            if not ends.keys().isdisjoint(row) and i not in ends:
                pairs = [(weight, ends[j]) for j, weight in row.items() if j in ends]
                if (key := tuple(id(x) for pair in pairs for x in pair)) not in known:
                    known[key] = total([weight * value for weight, value in pairs])
                flows[i] = known[key]
        return flows

    def value_on(self, ends: Row) -> Any:
        """The mean value of the first of the ``ends`` that is reached, or 0 if none is."""
        before = leading_to(self.rows, ends).difference(ends)
        if all(value == 1 for value in ends.values()) and len(before) + len(ends) == len(self.rows):
            return total(list(self.start.values()))
        at_once = total([weight * ends[i] for i, weight in self.start.items() if i in ends])
        return self.reward(before, self.flows_into(ends)) + at_once

    def killed(self, rate: Any) -> "Finite":
        """With one more state, which is entered when a clock of that rate rings."""
        if isinstance(rate, fmpq) and rate == 0:
            return self._replace(rows=[*self.rows, {}])
        return self._replace(rows=[*({**row, len(self.rows): rate} for row in self.rows), {}])

    def long_run(self) -> Vector:
        classes = closed_classes(self.rows, self.start)
        laws = [self.solver.stationary(restricted(self.rows, c)).on(c) for c in classes]
        if len(laws) == 1:
            return laws[0]
        entered = self.arrivals(reached(self.rows, self.start).difference(*classes))
        shares = (total([entered[i] for i in members if i in entered]) for members in classes)
        pairs = zip(laws, shares, strict=True)
        return Vector({i: law[i] * share for law, share in pairs for i in law.entries})

    def means_by_class(self, values: Row, sources: Iterable[int]) -> dict[int, Any]:
        """For each recurrent state, the long-run mean of the values in its class."""
        means = {}
        for members in closed_classes(self.rows, sources):
            own = {k: values[i] for k, i in enumerate(members) if i in values}
            if own:
                rows = restricted(self.rows, members)
                mean = self.solver.mean(rows, own)
                mean = self.solver.stationary(rows).dot(own) if mean is None else mean
                means.update(dict.fromkeys(members, mean))
        return means

    def _entered(self, states: Collection[int]) -> tuple[list[int], Rows, Row]:
        inner = [row if i in states else () for i, row in enumerate(self.rows)]
        listed = sorted(reached(inner, self.start).intersection(states))
        start = {k: self.start[i] for k, i in enumerate(listed) if i in self.start}
        return listed, restricted(self.rows, listed), start


def values_in(field: Field[Scalar], nodes: Sequence[Node]) -> list[Any]:
    if isinstance(field, BallField) and all(isinstance(node, Number) for node in nodes):
        return [node.value for node in nodes if isinstance(node, Number)]
    return aligned([field(node) for node in nodes])


def placed(field: Field[Scalar], given: Node, places: Places) -> dict[int, Any]:
    values = values_in(field, given.children)
    kept = [sign(node) != 0 for node in given.children]
    return {i: values[place] for i, place in places if kept[place]}


def gathered(values: Mapping[int, Node]) -> tuple[Arguments, Places]:
    """The reverse of ``placed``."""
    nodes = {id(node): node for node in values.values()}
    numbers = {node: k for k, node in enumerate(dict.fromkeys(nodes.values()))}
    places = {key: numbers[node] for key, node in nodes.items()}
    return Arguments(tuple(numbers)), tuple((i, places[id(node)]) for i, node in values.items())


def hitting_probability(
    field: Field[Scalar], weights: Node, structure: Structure, targets: Collection[int]
) -> Sequence[Scalar]:
    return [Finite.of(field, weights, structure).value_on(dict.fromkeys(targets, fmpq(1)))]


def hitting_probabilities(
    field: Field[Scalar], weights: Node, structure: Structure, targets: Collection[int]
) -> Sequence[Scalar]:
    chain, ends = Finite.of(field, weights, structure), dict.fromkeys(targets, fmpq(1))
    chances = chain.rewards(leading_to(chain.rows, ends).difference(ends), chain.flows_into(ends))
    return [ends.get(i) or chances[i] for i in range(len(chain.rows))]


def first_reached(
    field: Field[Scalar], weights: Node, structure: Structure, targets: Collection[int]
) -> Sequence[Scalar]:
    chain = Finite.of(field, weights, structure)
    chances = chain.arrivals(leading_to(chain.rows, targets).difference(targets))
    return [chances.get(i, fmpq(0)) for i in range(len(chain.rows))]


def occupation(
    field: Field[Scalar], weights: Node, structure: Structure, targets: Collection[int]
) -> Vector:
    chain = Finite.of(field, weights, structure)
    return chain.occupation(before(chain.rows, targets, reached(chain.rows, chain.start)))


def mean_hitting_times(
    field: Field[Scalar], weights: Node, structure: Structure, targets: Collection[int]
) -> Vector:
    chain = Finite.of(field, weights, structure)
    states = before(chain.rows, targets, range(len(chain.rows)))
    return chain.rewards(states, dict.fromkeys(states, fmpq(1)))


def hitting_time_moment(
    field: Field[Scalar],
    weights: Node,
    structure: Structure,
    targets: Collection[int],
    order: int,
    continuous: bool,
) -> Sequence[Scalar]:
    """Each moment is a reward, earned at the rate at which that power of the time left falls."""
    chain = Finite.of(field, weights, structure)
    states = before(chain.rows, targets, reached(chain.rows, chain.start))
    moments: list[Row] = [dict.fromkeys(states, fmpq(1))]

    def falling(k: int) -> Row:
        terms = (
            [(k - 1, k)]
            if continuous
            else [(j, comb(k, j) * (-1) ** (k - j + 1)) for j in range(k)]
        )
        if k == 1:
            return moments[0]
        return {i: total([c * moments[j][i] for j, c in terms]) for i in states}

    for k in range(1, order):
        found = chain.rewards(states, falling(k))
        moments.append({i: found[i] for i in states})
    return [chain.reward(states, falling(order)) if order else fmpq(1)]


def hitting_time_transform(
    field: Field[Scalar], given: Arguments, structure: Structure, targets: Collection[int]
) -> Sequence[Scalar]:
    """The chance of getting there before an exponential clock rings."""
    weights, rate = given.values
    chain = Finite.of(field, weights, structure).killed(fmpq(0) if sign(rate) == 0 else field(rate))
    return [chain.value_on(dict.fromkeys(targets, fmpq(1)))]


def before(rows: Links, targets: Collection[int], within: Iterable[int]) -> set[int]:
    """Those of the states that are no targets. Each must lead to one."""
    if not leading_to(rows, targets).issuperset(states := set(within)):
        raise NoValueError(NEVER)
    return states.difference(targets)


def long_run(field: Field[Scalar], weights: Node, structure: Structure) -> Vector:
    return Finite.of(field, weights, structure).long_run()


def long_run_mean(field: Field[Scalar], given: Arguments, places: Places) -> Sequence[Scalar]:
    """The whole law is kept for the next question, unless one value alone is quicker."""
    law, nodes = given.values
    assert isinstance(law, Computation)
    if not (values := placed(field, nodes, places)):
        return [fmpq(0)]
    if law.results.get(field.kind, (-1,))[0] < field.precision:
        chain = Finite.of(field, law.parameters, *law.options)
        members, *others = closed_classes(chain.rows, chain.start)
        if others:
            return [chain.value_on(chain.means_by_class(values, chain.start))]
        own = {k: values[i] for k, i in enumerate(members) if i in values}
        rows = restricted(chain.rows, members)
        if (mean := chain.solver.mean(rows, own) if own else fmpq(0)) is not None:
            return [mean]
        law.results[field.kind] = field.precision, chain.solver.stationary(rows).on(members)
    return [field.values(law).dot(values)]


def laplace(field: Field[Scalar], given: Arguments, structure: Structure) -> Vector:
    """The time in each state before an exponential clock of rate s rings."""
    weights, s = given.values
    chain = Finite.of(field, weights, structure).killed(field(s.children[0]))
    return chain.occupation(range(len(structure.rows)))


def weighted_sum(field: Field[Scalar], given: Arguments, places: Places) -> Sequence[Scalar]:
    """Of the values of a computation that gives a ``Vector``."""
    values, nodes = given.values
    assert isinstance(values, Computation)
    return [field.values(values).dot(placed(field, nodes, places))]
