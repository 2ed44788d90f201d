"""Questions about a time or a number of steps: checks the input, and names the result."""

from dataclasses import replace

from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node
from exactq.algebra.values.enforced import condition
from exactq.chains import finite, steps
from exactq.chains.answers import at_state, listed, numbers_of, summed_over
from exactq.chains.graph import Explored
from exactq.chains.source import Source
from exactq.chains.targets import Target
from exactq.chains.transient import Horizon, describe_transient
from exactq.chains.transient import transient as kernel
from exactq.chains.unbounded.unreachable import never_reaches
from exactq.errors import InputError
from exactq.formats.export.caption import Caption, index_label, index_parts
from exactq.formats.reading.values import read_integer, read_value
from exactq.results.distribution import Distribution, distribution
from exactq.results.formula import Formula, formula
from exactq.results.table import Table, table

_TRANSFORM = "p~(#)", r"\tilde{p}(#)"


def step(source: Source, target: object, count: object) -> Formula:
    wanted, (part, n, caption) = source.target(target), _after(source, count)
    ends = numbers_of(part, wanted)
    values = after_steps(source, part, n, [tuple((i, 0) for i in ends)], Arguments((ONE,)))
    if len(ends) != 1:
        return formula(values[0], replace(caption, label=None))
    index = index_parts(part.states[ends[0]])
    return formula(values[0], caption.at(_at_step(n, index_label("#", "#", index)), *index))


def step_law(source: Source, count: object) -> Distribution:
    part, n, caption = _after(source, count)
    values = after_steps(
        source, part, n, [((i, 0),) for i in range(len(part.states))], Arguments((ONE,))
    )
    rows = listed(part.states, values, "#", "#")
    return distribution(caption, ((state, _at_step(n, label), x) for state, label, x in rows))


def after_steps(
    source: Source,
    part: Explored,
    n: Node,
    functions: list[finite.Places],
    values: Arguments,
    accumulated: bool = False,
) -> Computation:
    counted = condition(n, "steps must be a whole number", "whole")
    given = Arguments(
        (part.weights, counted, values, condition(n, "steps must be 0 or more", ">="))
    )
    options = part.structure, tuple(functions), source.continuous, accumulated
    return Computation(steps.after_steps, given, options)


def laplace(source: Source, target: object, s: object) -> Formula:
    wanted, (part, values, caption) = source.target(target), _transforms(source, s)
    mass = summed_over(finite.weighted_sum, values, dict.fromkeys(numbers_of(part, wanted), ONE))
    return formula(mass, at_state(caption, wanted.members, *_TRANSFORM))


def laplace_transforms(source: Source, s: object) -> Table:
    part, values, caption = _transforms(source, s)
    return table(caption, listed(part.states, values, *_TRANSFORM))


def transient(source: Source, target: object, time: object) -> Formula:
    values, caption = _transient(source, time, [wanted := source.target(target)])
    label = Label("p(#)", "p(#)", (t := values.parameters.children[-1],))
    if (event := source.event(wanted, t)) is not None:
        label = Label("P(#)", r"\mathbb{P}(#)", (event,))
    # No ball shows that a value is 0.
    if never_reaches(source.graph, source.rules, wanted):
        return formula(ZERO, replace(caption, label=label), domain=(values.parameters,))
    return formula(values[0], replace(caption, label=label))


def transient_law(source: Source, time: object) -> Distribution:
    states = source.whole("table", instead="a single value").states
    values, caption = _transient(source, time, [Target(frozenset([s])) for s in states])
    return distribution(caption, listed(states, values, "P(X = #)", r"\mathbb{P}(X = #)"))


def _after(source: Source, count: object) -> tuple[Explored, Node, Caption]:
    if (n := read_value(count, "steps")).symbols:
        part = source.whole("closed form in the steps", instead="a given number of steps")
    else:
        part = source.graph.explore(depth=read_integer(count, "steps"))
    return part, n, source.caption("step", "The law after a number of steps").having(steps=n)


def _at_step(n: Node, state: Node) -> Label:
    return Label("P(X_# = #)", r"\mathbb{P}(X_{#} = #)", (n, state))


def _transforms(source: Source, s: object) -> tuple[Explored, Computation, Caption]:
    _require_continuous(source, "a Laplace transform")
    rate = source.value_or_symbol(s, "s", "s")
    part = source.whole("Laplace transform here", instead="transient or hitting_time_transform")
    given = Arguments((part.weights, condition(rate, "s must be positive")))
    caption = source.caption("laplace", "Laplace transforms of the transient law").having(s=rate)
    return part, Computation(finite.laplace, given, (part.structure,)), caption


def _transient(source: Source, time: object, targets: list[Target]) -> tuple[Computation, Caption]:
    _require_continuous(source, "a probability at a time")
    t = source.value_or_symbol(time, "time", "t")
    caption = source.caption("transient", "The transient law").having(time=t)
    return transient_chances(source, t, targets), caption


def transient_chances(source: Source, time: Node, targets: list[Target]) -> Computation:
    return Computation(
        kernel, Horizon.of(source.graph, time), (tuple(targets),), describe_transient
    )


def _require_continuous(source: Source, subject: str) -> None:
    if not source.continuous:
        raise InputError(f"{subject} needs continuous=True; in discrete time use step()")
