"""Questions about reaching a target: checks the input, picks a method, and names the result."""

from collections.abc import Sequence
from dataclasses import replace

from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.logic import FALSE, all_of, any_of, negation
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node
from exactq.algebra.values.enforced import condition
from exactq.chains import finite
from exactq.chains.answers import at_state, connected, listed, numbers_of
from exactq.chains.graph import Explored
from exactq.chains.reachability import leading_to
from exactq.chains.rules.functions import StateFunction
from exactq.chains.rules.ruled import Ruled
from exactq.chains.sized import questions as sized
from exactq.chains.source import Source
from exactq.chains.targets import Target, either
from exactq.chains.unbounded import hitting
from exactq.errors import InputError
from exactq.limits import check_limit
from exactq.results.formula import Formula, formula
from exactq.results.table import Table, table

_PROBABILITY = "hitting-probability", "The probability of reaching the target"
_MEAN_TIME = "mean-hitting-time", "The mean time to reach the target"


def probability(source: Source, target: object, avoid: object) -> Formula:
    if (found := _in_sizes(source, sized.CHANCE, target, avoid)) is not None:
        return found
    caption = source.caption(*_PROBABILITY, *(stops := _stops(source, target, avoid)))
    starts = source.known_graph and source.graph.starts
    caption = at_state(caption, starts, "h(#)", "h(#)")
    if rules := source.endless(*stops):
        return formula(_unbounded(source, rules, stops, None), caption)
    part = source.graph.explore(either(stops))
    options = part.structure, numbers_of(part, stops[0])
    value = Computation(finite.hitting_probability, part.weights, options)[0]
    return formula(value, caption, domain=_escaping(part, options[1]))


def probabilities(source: Source, target: object, avoid: object) -> Table:
    part = source.whole(
        "table", *(stops := _stops(source, target, avoid)), instead="a single value"
    )
    options = part.structure, numbers_of(part, stops[0])
    values = Computation(finite.hitting_probabilities, part.weights, options)
    found = {state: values[i] for i, state in enumerate(part.states)}
    domain = _escaping(part, options[1])
    if (rest := source.beyond(part, *stops)) is not None:
        options = rest.structure, numbers_of(rest, stops[0])
        values = Computation(finite.hitting_probabilities, rest.weights, options)
        found = {state: values[i] for i, state in enumerate(rest.states)} | found
        domain += _escaping(rest, options[1])
    rows = listed(list(found), list(found.values()), "h(#)", "h(#)")
    return table(source.caption(*_PROBABILITY, *stops), rows, domain)


def first_reached(source: Source, target: object) -> Table:
    part, ends = _until(source, wanted := source.target(target))
    values = Computation(finite.first_reached, part.weights, (part.structure, ends))
    caption = source.caption("hitting-distribution", "Where the target is first reached", wanted)
    rows = listed(part.states, values, "P(X(T) = #)", r"\mathbb{P}(X(T) = #)", ends)
    return table(caption, rows, _escaping(part, ends))


def occupation_times(source: Source, target: object) -> Table:
    part, ends = _until(source, wanted := source.target(target))
    if not (others := sorted(set(range(len(part.states))).difference(ends))):
        raise InputError("the chain starts in the target, so there is no state before it")
    values = Computation(finite.occupation, part.weights, (part.structure, ends))
    caption = source.caption(
        "occupation-time", "The mean time in each state before the target", wanted
    )
    return table(caption, listed(part.states, values, "v(#)", "v(#)", others), connected(part))


def mean_times(source: Source, target: object) -> Table:
    part, ends = _until(source, wanted := source.target(target), certain=True)
    values = Computation(finite.mean_hitting_times, part.weights, (part.structure, ends))
    found, domain = {state: values[i] for i, state in enumerate(part.states)}, connected(part)
    caption = source.caption(*_MEAN_TIME, wanted)
    if (rest := source.beyond(part, wanted)) is not None:
        links, ends = rest.structure.rows, numbers_of(rest, wanted)
        missing = leading_to(links, set(range(len(links))) - leading_to(links, ends))
        options = rest.structure, (*ends, *missing)
        values = Computation(finite.mean_hitting_times, rest.weights, options)
        found = {s: values[i] for i, s in enumerate(rest.states) if i not in missing} | found
        domain += connected(rest)
        if missing:
            title = f"{caption.title}, which is infinite from {len(missing)} other state(s)"
            caption = replace(caption, title=title)
    return table(caption, listed(list(found), list(found.values()), "m(#)", "m(#)"), domain)


def moment(source: Source, target: object, order: int | None) -> Formula:
    """Without an ``order`` it is the mean."""
    check_limit("series_order", order or 1, "this moment")
    if order in (None, 1) and (found := _in_sizes(source, sized.TIME, target, None)) is not None:
        return found
    wanted, k = source.target(target), 1 if order is None else order
    if order is None:
        starts = source.known_graph and source.graph.starts
        caption = at_state(source.caption(*_MEAN_TIME, wanted), starts, "m(#)", "m(#)")
    else:
        caption = source.caption(
            "hitting-time-moment", "A moment of the time to reach the target", wanted
        )
        label = Label(f"E[T^{k}]", rf"\mathbb{{E}}[T^{{{k}}}]")
        caption = replace(caption, label=label).having(order=k)
    if rules := source.endless(wanted):
        return formula(_unbounded(source, rules, [wanted], k) if k else ONE, caption)
    part, ends = _until(source, wanted, certain=True)
    options = part.structure, ends, k, source.continuous
    value = Computation(finite.hitting_time_moment, part.weights, options)[0]
    return formula(value, caption, domain=connected(part))


def transform(source: Source, target: object, s: object) -> Formula:
    wanted, point = (
        source.target(target),
        source.value_or_symbol(s, "s", "s" if source.continuous else "z"),
    )
    if source.continuous:
        domain: tuple[Node, ...] = (condition(point, "s must be 0 or more", ">="),)
        rate, label = point, Label("E[exp(-# T)]", r"\mathbb{E}[e^{-# T}]", (point,))
    else:
        within = "in discrete time s must be above 0 and at most 1"
        domain = condition(point, within), condition(1 - point, within, ">=")
        rate, label = 1 / point - 1, Label("E[(#)^T]", r"\mathbb{E}[{#}^{T}]", (point,))
    caption = source.caption(
        "hitting-time-transform", "The transform of the time to reach the target", wanted
    )
    caption = replace(caption, label=label).having(s=point)
    if rules := source.endless(wanted):
        return formula(_unbounded(source, rules, [wanted], None, rate), caption, domain=domain)
    part = source.graph.explore(wanted)
    options = part.structure, numbers_of(part, wanted)
    values = Computation(finite.hitting_time_transform, Arguments((part.weights, rate)), options)
    return formula(values[0], caption, domain=domain)


def _in_sizes(source: Source, kind: str, target: object, avoid: object) -> Formula | None:
    """None unless a symbolic size has a part in the question."""
    if (rules := source.rules) is None or not rules.sizes:
        return None
    names, given = rules.program.names, [target] if avoid is None else [target, avoid]
    guards = [
        rules.written_target(x) or rules.guard(source.target(x), source.known_graph) for x in given
    ]
    if not sized.is_sized(rules, *guards):
        return None
    stops = (Target(StateFunction(names, guard)) for guard in guards)
    caption = source.caption(*(_PROBABILITY if kind == sized.CHANCE else _MEAN_TIME), *stops)
    ordinary, letter = (
        (_chance_with_numbers, "h") if kind == sized.CHANCE else (_time_with_numbers, "m")
    )
    value = sized.posed(rules, any_of(*guards), guards[0], kind, ordinary)
    return formula(value, replace(caption, label=Label(letter, letter)))


def _chance_with_numbers(source: Source, stop: Node, target: Node) -> Formula:
    names = source.rules.program.names if source.rules else ()
    avoid = all_of(stop, negation(target))
    return probability(source, *(Target(StateFunction(names, x)) for x in (target, avoid)))


def _time_with_numbers(source: Source, stop: Node, _: Node) -> Formula:
    names = source.rules.program.names if source.rules else ()
    return moment(source, Target(StateFunction(names, stop)), None)


def _escaping(part: Explored, ends: Sequence[int]) -> tuple[Node, ...]:
    """Where weights of 0 could trap the chain for ever, the chance jumps and its formula fails."""
    if not part.weights.symbols:
        return ()
    rows, weights = part.structure.rows, part.weights.values
    before = leading_to(rows, ends).difference(ends)
    sure = [[j for j, place in row.items() if not weights[place].symbols] for row in rows]
    return () if before <= leading_to(sure, set(range(len(rows))) - before) else connected(part)


def _stops(source: Source, target: object, avoid: object) -> list[Target]:
    wanted = source.target(target, avoid)
    return [wanted] if avoid is None else [wanted, source.target(avoid, wanted)]


def _until(
    source: Source, wanted: Target, certain: bool = False
) -> tuple[Explored, tuple[int, ...]]:
    part = source.whole("table", wanted, instead="a single value")
    if not (ends := numbers_of(part, wanted)):
        raise InputError("the target cannot be reached from the start")
    if certain:
        finite.before(part.structure.rows, ends, range(len(part.states)))
    return part, ends


def _unbounded(
    source: Source, rules: Ruled, stops: list[Target], order: int | None, rate: Node = ZERO
) -> Node:
    target, avoid = [*(rules.guard(stop, source.known_graph) for stop in stops), FALSE][:2]
    return hitting.posed(rules.program, rules.starts, target, avoid, order, rate)
