"""Questions about a time or a number of steps: checks the input, and names the result."""

from dataclasses import replace

from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.logic import TRUE, indicator
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node, add
from exactq.algebra.values.enforced import condition
from exactq.chains import finite, steps, timed_means
from exactq.chains.answers import at_state, listed, numbers_of, summed_over
from exactq.chains.graph import Explored
from exactq.chains.lattice import transient_means
from exactq.chains.lattice.means import long_run_mean
from exactq.chains.rules.labels import event_label, mean_label
from exactq.chains.rules.program import Action, Branch, Command
from exactq.chains.rules.ruled import Ruled
from exactq.chains.rules.stepper import written
from exactq.chains.source import Source
from exactq.chains.targets import Target, is_function
from exactq.chains.transient import Horizon, describe_transient
from exactq.chains.transient import transient as kernel
from exactq.chains.unbounded.unreachable import never_reaches
from exactq.errors import InputError
from exactq.formats.export.caption import Caption, index_label, index_parts
from exactq.formats.reading.values import read_integer, read_value
from exactq.results.distribution import Distribution, distribution
from exactq.results.formula import Formula, formula
from exactq.results.table import Table, table

_TRANSFORMS = "Laplace transforms of the transient law"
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
    _require_continuous(source, "a Laplace transform")
    if source.graph and (rules := source.endless()):
        return _laplace_without_end(source, rules, target, s)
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


def mean(source: Source, function: object, time: object) -> Formula:
    _require_continuous(source, "a mean at a time", "step_distribution")
    t, graph = source.value_or_symbol(time, "time", "t"), source.graph
    caption = source.caption("transient-mean", "A mean under the transient law").having(time=t)
    label = None
    if source.rules is not None and not is_function(function):
        tree = source.rules.amount(function, "function")
        label = mean_label(tree, source.rules.program.names, t)
    general = Label("E[f(X(#))]", r"\mathbb{E}[f(X(#))]", (t,))
    caption = replace(caption, label=label or general)
    if rules := source.endless():
        _require_unlike_variables(t, rules)
        tree = rules.as_tree(function, graph, "function")
        return formula(transient_means.posed(rules.program, rules.starts, tree, t), caption)
    part, value = graph.explore(), source.function(function, "function")
    amounts = enumerate(map(value, part.states))
    nodes, places = finite.gathered({i: x for i, x in amounts if x != ZERO})
    given = Arguments((part.weights, nodes, condition(t, "time must be 0 or more, not {}", ">=")))
    means = timed_means.named(timed_means.at_time, given, part.structure, places, False)
    weights = (part.weights.values[place] for place in part.structure.start.values())
    return formula(add(*(weight * means[k] for k, weight in enumerate(weights))), caption)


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
    part = source.whole("table", instead="a single value")
    given = Arguments((part.weights, condition(rate, "s must be positive")))
    caption = source.caption("laplace", _TRANSFORMS).having(s=rate)
    return part, Computation(finite.laplace, given, (part.structure,)), caption


def _laplace_without_end(source: Source, rules: Ruled, target: object, s: object) -> Formula:
    """The transform times s is the long-run law of the chain that restarts at the rate s."""
    rate = source.value_or_symbol(s, "s", "s")
    _require_unlike_variables(rate, rules)
    positive = condition(rate, "s must be positive")
    guard = rules.written_target(target) or rules.guard(source.target(target), source.graph)
    branches = tuple(
        Branch(rate * weight, tuple(enumerate(state))) for state, weight in rules.starts
    )
    restart = Action("", ((Command(TRUE, branches, "the restart"),),))
    program = replace(rules.program, actions=(*rules.program.actions, restart))
    caption = source.caption("laplace", _TRANSFORMS).having(s=rate)
    event = event_label(guard, program.names)
    caption = replace(caption, label=event and Label(*_TRANSFORM, (event,)))
    mass = long_run_mean(program, rules.starts, indicator(guard))
    return formula(mass / rate, caption, domain=(positive,))


def _require_unlike_variables(tree: Node, rules: Ruled) -> None:
    if clash := [name for name in rules.program.names if name in tree.symbols]:
        raise InputError(f"{written(clash[0])} is a variable of this chain; give another symbol")


def _transient(source: Source, time: object, targets: list[Target]) -> tuple[Computation, Caption]:
    _require_continuous(source, "a probability at a time")
    t = source.value_or_symbol(time, "time", "t")
    caption = source.caption("transient", "The transient law").having(time=t)
    return transient_chances(source, t, targets), caption


def transient_chances(source: Source, time: Node, targets: list[Target]) -> Computation:
    return Computation(
        kernel, Horizon.of(source.graph, time), (tuple(targets),), describe_transient
    )


def _require_continuous(source: Source, subject: str, instead: str = "step") -> None:
    if not source.continuous:
        raise InputError(f"{subject} needs continuous=True; in discrete time use {instead}()")
