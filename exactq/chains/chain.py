"""Chain: the quantities of any Markov chain, from its transitions alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from exactq.chains import finite, transient
from exactq.chains.graph import Explored, Graph, State, Transitions, shown
from exactq.chains.targets import Target, read_target
from exactq.errors import InputError
from exactq.evaluating.conditions import Condition
from exactq.export.caption import Caption, index_label, index_parts
from exactq.reading.values import Value, read_integer, read_or_symbol
from exactq.results.formula import Formula, formula, inside, tree_of
from exactq.results.table import Distribution, Table, caption_of, distribution, table
from exactq.trees.computation import Arguments, Computation
from exactq.trees.nodes import Label, Node, add


class Chain:
    """The Markov chain that starts at ``start`` and moves by ``transitions``.

    ``transitions(state)`` gives ``{next state: probability}``, or rates if ``continuous``. An empty
    mapping marks an absorbing state. A *target* is a state, a set or list of states, or a function
    that tests a state.

    >>> walk = Chain(1, lambda k: {k + 1: "p", k - 1: "1 - p"})
    >>> walk.hitting_probability(3, avoid=0)
    p**2/(1 - p + p**2)
    """

    def __init__(self, start: State, transitions: Transitions, continuous: bool = False) -> None:
        self._graph = Graph(start, transitions, bool(continuous))
        self._graph.row(start)

    def __repr__(self) -> str:
        kind = "continuous" if self._graph.continuous else "discrete"
        return f"<Chain in {kind} time from {shown(self._graph.start)}>"

    def states(self) -> list[State]:
        """Every state that can be reached, nearest first."""
        return self._graph.explore().states

    def hitting_probability(self, target: object, avoid: object = None) -> Formula:
        """The probability of ever reaching ``target``, and before ``avoid`` if that is given."""
        return self.hitting_probabilities(target, avoid)[self._graph.start]

    def hitting_probabilities(self, target: object, avoid: object = None) -> Table:
        """``hitting_probability`` from each state."""
        wanted = read_target(target, self._graph, avoid)
        barred = read_target([] if avoid is None else avoid, self._graph, wanted)
        part = self._graph.explore(lambda state: wanted(state) or barred(state))
        values = Computation(
            finite.hitting_probabilities, part.weights, (part.structure, _numbers(part, wanted))
        )
        caption = _caption("hitting-probability", "The probability of reaching the target")
        return table(caption, _rows(part, values, "h(#)", "h(#)"))

    def hitting_distribution(self, target: object) -> Table:
        """For each state of ``target``, the probability that it is the first of them reached."""
        part, numbers, values = self._occupation(target, certain=False)
        caption = _caption("hitting-distribution", "Where the target is first reached")
        label = "P(X(T) = #)", r"\mathbb{P}(X(T) = #)"
        return table(caption, _rows(part, values, *label, numbers))

    def occupation_times(self, target: object) -> Table:
        """The mean time, or number of steps, spent in each state before ``target`` is reached."""
        part, numbers, values = self._occupation(target, certain=True)
        caption = _caption("occupation-time", "The mean time in each state before the target")
        others = sorted(set(range(len(part.states))) - set(numbers))
        if not others:
            raise InputError("the chain starts in the target, so there is no state before it")
        return table(caption, _rows(part, values, "v(#)", "v(#)", others), _connected(part))

    def mean_hitting_time(self, target: object) -> Formula:
        """The mean time, or number of steps, until ``target`` is reached."""
        return self._mean_times(target, everywhere=False)[self._graph.start]

    def mean_hitting_times(self, target: object) -> Table:
        """``mean_hitting_time`` from each state."""
        return self._mean_times(target, everywhere=True)

    def stationary(self, target: object) -> Formula:
        """The long-run share of time in ``target``."""
        return _mass(read_target(target, self._graph), self.stationary_distribution())

    def stationary_distribution(self) -> Distribution:
        """The stationary law. The start must lead to only one closed class."""
        part = self._graph.explore()
        home, other = finite.recurrent_states([[j for j, _ in row] for row in part.structure])
        if other is not None:
            raise InputError(
                "the chain has several closed classes, so no single stationary law: "
                f"{shown(part.states[home])} and {shown(part.states[other])} lie in different ones"
            )
        values = Computation(finite.stationary, part.weights, (part.structure,))
        caption = _caption("stationary", "The stationary law")
        return distribution(caption, _rows(part, values, "pi(#)", r"\pi(#)"), _connected(part))

    def step(self, target: object, steps: Value) -> Formula:
        """The probability of being in ``target`` after that many steps, or jumps if continuous."""
        return _mass(read_target(target, self._graph), self.step_distribution(steps))

    def step_distribution(self, steps: Value) -> Distribution:
        """The law after that many steps, over the states that are no further away."""
        count = read_integer(steps, "steps")
        part = self._graph.explore(depth=count)
        options = part.structure, count, self._graph.continuous
        values = Computation(finite.step_law, part.weights, options)
        label = f"P(X_{count} = #)", rf"\mathbb{{P}}(X_{{{count}}} = #)"
        caption = _caption("step", "The law after a number of steps").having(steps=count)
        return distribution(caption, _rows(part, values, *label))

    def laplace(self, target: object, s: Value | None = None) -> Formula:
        """The Laplace transform in t of ``transient(target, t)``, for s > 0."""
        return _mass(read_target(target, self._graph), self.laplace_transforms(s))

    def laplace_transforms(self, s: Value | None = None) -> Table:
        """``laplace`` for each state."""
        self._require_continuous("a Laplace transform")
        rate, part = read_or_symbol(s, "s", "s"), self._graph.explore()
        given = Arguments((part.weights, Condition(rate, "s must be positive")))
        values = Computation(finite.laplace, given, (part.structure,))
        caption = _caption("laplace", "Laplace transforms of the transient law").having(s=rate)
        return table(caption, _rows(part, values, "p~(#)", r"\tilde{p}(#)"))

    def transient(self, target: object, time: Value | None = None) -> Formula:
        """The chance of being in ``target`` at that time, even among infinitely many states."""
        values, caption = self._transient(time, [read_target(target, self._graph)])
        return formula(
            values[0],
            replace(caption, label=Label("p(#)", "p(#)", values.parameters.children[-1:])),
        )

    def transient_distribution(self, time: Value | None = None) -> Distribution:
        """The law at that time, for finitely many states."""
        part = self._graph.explore()
        values, caption = self._transient(time, [Target(frozenset([s])) for s in part.states])
        return distribution(caption, _rows(part, values, "P(X = #)", r"\mathbb{P}(X = #)"))

    def _transient(self, time: object, targets: list[Target]) -> tuple[Computation, Caption]:
        self._require_continuous("a probability at a time")
        horizon = transient.Horizon.of(self._graph, read_or_symbol(time, "time", "t"))
        values = Computation(
            transient.transient, horizon, (tuple(targets),), transient.describe_transient
        )
        return values, _caption("transient", "The transient law").having(time=horizon.time)

    def _until(self, target: object) -> tuple[Explored, tuple[int, ...]]:
        wanted = read_target(target, self._graph)
        part = self._graph.explore(wanted)
        if not (numbers := _numbers(part, wanted)):
            raise InputError("the target cannot be reached from the start")
        return part, numbers

    def _occupation(
        self, target: object, certain: bool
    ) -> tuple[Explored, tuple[int, ...], Computation]:
        part, numbers = self._until(target)
        options = part.structure, numbers, certain
        return part, numbers, Computation(finite.occupation, part.weights, options)

    def _mean_times(self, target: object, everywhere: bool) -> Table:
        part, numbers = self._until(target)
        finite.require_certain(
            [[j for j, _ in r] for r in part.structure], numbers, range(len(part.states))
        )
        options = part.structure, numbers, everywhere
        values = Computation(finite.mean_hitting_times, part.weights, options)
        caption = _caption("mean-hitting-time", "The mean time to reach the target")
        return table(caption, _rows(part, values, "m(#)", "m(#)"), _connected(part))

    def _require_continuous(self, subject: str) -> None:
        if not self._graph.continuous:
            raise InputError(f"{subject} needs continuous=True; in discrete time use step()")


def _caption(quantity: str, title: str) -> Caption:
    return Caption(quantity, title, label=Label("X", "X"), index_names=("state",))


def _connected(part: Explored) -> tuple[Node, ...]:
    """A weight of 0 may cut the chain in two, and then there may be no answer."""
    return tuple(Condition(weight) for weight in part.weights.values if weight.symbols)


def _numbers(part: Explored, target: Target) -> tuple[int, ...]:
    return tuple(i for i, state in enumerate(part.states) if target(state))


def _rows(
    part: Explored, values: Computation, text: str, latex: str, numbers: Iterable[int] | None = None
) -> Iterator[tuple[State, Node, Node]]:
    listed = list(range(len(part.states)) if numbers is None else numbers)
    with suppress(TypeError):  # States that have no order stay nearest first.
        listed = sorted(listed, key=part.states.__getitem__)
    for i in listed:
        yield part.states[i], index_label(text, latex, index_parts(part.states[i])), values[i]


def _mass(wanted: Target, law: Table) -> Formula:
    entries = [entry for state, entry in law.items() if wanted(state)]
    if len(entries) == 1:
        return entries[0]
    domain = inside(next(iter(law.values()))).full_domain()
    return formula(
        add(*(tree_of(entry) for entry in entries)),
        replace(caption_of(law), label=None),
        domain=domain,
    )
