"""Questions about the long run: checks the input, picks a method, and names the result."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import FALSE, all_of, chosen, indicator, negation
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node, add
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.guards import tree_at
from exactq.algebra.values.zero import Zero
from exactq.chains import finite
from exactq.chains.answers import at_state, connected, listed, numbers_of, summed_over, with_symbol
from exactq.chains.candidates import on_finite_chain
from exactq.chains.graph import Explored, State, shown
from exactq.chains.lattice.means import long_run_mean
from exactq.chains.reachability import closed_classes
from exactq.chains.rules.labels import mean_label
from exactq.chains.rules.ruled import Ruled
from exactq.chains.rules.stepper import written
from exactq.chains.sized import questions as sized
from exactq.chains.source import Source
from exactq.chains.targets import Target, is_function
from exactq.chains.unbounded import means
from exactq.chains.unbounded import rate_matrix as neuts
from exactq.chains.unbounded.balance import Balance
from exactq.chains.unbounded.laws import listed_law
from exactq.errors import InputError
from exactq.formats.export.caption import Caption
from exactq.formats.reading.values import read_value
from exactq.limits import check_limit
from exactq.proof.verdict import Verdict
from exactq.results.distribution import Distribution, distribution
from exactq.results.formula import Formula, formula
from exactq.results.table import Table, table

_LAW, _PI = ("stationary", "The stationary law"), ("pi(#)", r"\pi(#)")
_NO_RETURN = "the chain may never return to the target, so the mean time is infinite"


def share(source: Source, target: object) -> Formula:
    caption, rules = source.caption(*_LAW), source.rules
    guard = rules.written_target(target) if rules else None
    if rules and sized.is_sized(rules, guard):
        tree = indicator(guard or rules.guard(source.target(target), None))
        return _in_sizes(rules, tree, replace(caption, label=mean_label(tree, rules.program.names)))
    if rules and guard and guard.symbols.keys() - set(rules.program.names):
        caption = replace(caption, label=mean_label(indicator(guard), rules.program.names))
        if source.endless():
            return formula(_unbounded(rules, indicator(guard)), caption)
        part, values = source.long_run()
        points = (dict(zip(rules.program.names, s, strict=True)) for s in part.states)
        mass, domain = with_symbol(values, dict(enumerate(tree_at(guard, p) for p in points)))
        return formula(mass, caption, domain=(*connected(part), *domain))
    wanted = source.target(target)
    caption = at_state(caption, wanted.members, *_PI)
    if rules and guard:
        caption = replace(caption, label=mean_label(indicator(guard), rules.program.names))
    if rules := source.endless():
        return formula(_unbounded(rules, indicator(rules.guard(wanted, source.graph))), caption)
    part, values = source.long_run()
    mass = summed_over(finite.long_run_mean, values, dict.fromkeys(numbers_of(part, wanted), ONE))
    return formula(mass, caption, domain=connected(part))


def mean(source: Source, function: Any) -> Formula:
    caption = source.caption("stationary-mean", "A mean under the stationary law")
    caption = replace(caption, label=Label("E[f(X)]", r"\mathbb{E}[f(X)]"))
    if source.rules is not None and not is_function(function):
        tree = source.rules.amount(function, "function")
        caption = replace(
            caption, label=mean_label(tree, source.rules.program.names) or caption.label
        )
    if (rules := source.rules) and rules.sizes:
        tree = rules.as_tree(function, source.known_graph, "function")
        if sized.is_sized(rules, tree):
            return _in_sizes(rules, tree, caption)
    if rules := source.endless():
        return formula(
            _unbounded(rules, rules.as_tree(function, source.graph, "function")), caption
        )
    (part, values), value = source.long_run(), source.function(function, "function")
    return formula(
        finite_mean(values, list(map(value, part.states))), caption, domain=connected(part)
    )


def finite_mean(law: Computation, values: list[Node]) -> Node:
    pieces = {id(x): ZERO if x == ZERO else x for x in {id(x): x for x in values}.values()}
    return summed_over(finite.long_run_mean, law, {i: pieces[id(x)] for i, x in enumerate(values)})


def law(source: Source, up_to: int | None) -> Distribution:
    caption = source.caption(*_LAW)
    if rules := source.endless():
        question = means.posed(rules.program, rules.starts, ())
        states, values, rest = listed_law(question, caption, up_to)
        return distribution(caption, listed(states, values, *_PI), (question,), rest)
    part, values = source.long_run()
    return distribution(caption, listed(part.states, values, *_PI), connected(part))


def mean_return_time(source: Source, target: object) -> Formula:
    """One over the long-run rate of visits, in the class of the target (Kac's formula)."""
    graph = source.graph
    if target is None and len(graph.starts) > 1:
        raise InputError("the start is a distribution, so say which target to return to")
    wanted = Target(frozenset([graph.start])) if target is None else source.target(target)
    caption = source.caption(
        "mean-return-time", "The mean time between visits to the target", wanted
    )
    caption = at_state(caption, wanted.members, "r(#)", "r(#)")
    domain: tuple[Node, ...] = ()
    if rules := source.endless():
        rate = _rate_of_visits(rules, rules.guard(wanted, graph))
        question = means.posed(rules.program, rules.starts, [rate])
        visits = replace(means.computed(question), kernel=means.visits)[0]
    else:
        visits, domain = _finite_visits(source, wanted)
    if not visits.symbols and sign(visits) == 0:
        raise InputError(_NO_RETURN)
    return formula(1 / visits, caption, domain=domain)


def rate_matrix(source: Source) -> Table:
    if not source.graph or not (rules := source.endless()):
        raise InputError("a rate matrix needs rules with infinitely many states")
    cells, values = neuts.posed(rules.program, rules.starts)
    varying = [p for p in range(len(cells[0])) if len({cell[p] for cell in cells}) > 1]
    names = ", ".join(written(rules.program.names[p]) for p in varying)
    title = "The rate matrix R" + f", with the phases in rising order of {names}" * bool(names)
    caption = replace(source.caption("rate-matrix", title), index_names=("from", "to"))
    places = enumerate(product(range(len(cells)), repeat=2))
    return table(caption, ((pair, neuts.label_of(*pair), values[k]) for k, pair in places))


def verdict(source: Source, candidate: Any) -> Verdict:
    if rules := source.endless():
        return Balance(rules.program, source.graph, _candidate(source, rules, candidate)).verdict()
    part, values = source.long_run()
    if isinstance(candidate, list | tuple):
        candidate = dict(enumerate(candidate))
    if isinstance(candidate, Mapping) and (stray := _unreached(source, part, candidate)):
        return Verdict("refuted", f"it gives mass to {stray}, which the chain never reaches")
    if source.rules is not None and isinstance(candidate, Mapping):
        candidate = _candidate(source, source.rules, candidate)
    elif isinstance(candidate, Mapping):
        candidate = lambda state, given=candidate: given.get(state, 0)  # noqa: E731
    value = source.function(candidate, "the candidate")
    law = [values[i] for i in range(len(part.states))]
    return on_finite_chain(part, list(map(value, part.states)), law, source.name)


def _unreached(source: Source, part: Explored, candidate: Mapping[Any, Any]) -> str:
    """A state that is named, and not merely covered by a guard."""
    states = set(part.states)
    for key, value in candidate.items():
        state = (key,) if source.rules and isinstance(key, int) else key
        is_named = isinstance(state, tuple) or source.rules is None
        if (
            is_named
            and state not in states
            and is_zero(read_value(value, "the candidate")) is not Zero.YES
        ):
            return shown(key)
    return ""


def _unbounded(rules: Ruled, tree: Node) -> Node:
    return long_run_mean(rules.program, rules.starts, tree)


def _in_sizes(rules: Ruled, tree: Node, caption: Caption) -> Formula:
    return formula(sized.posed(rules, FALSE, tree, sized.LONG_RUN, _with_numbers), caption)


def _with_numbers(source: Source, _: Node, tree: Node) -> Formula:
    return mean(source, tree)


def _candidate(source: Source, rules: Ruled, given: Any) -> Node:
    """In a mapping the first guard that holds gives the value, which is otherwise 0."""
    if not isinstance(given, Mapping):
        return rules.as_tree(given, source.graph, "the candidate")
    check_limit("series_order", 2 * len(given), "a candidate in cases", "give a function")
    tree: Node = ZERO
    for key, value in reversed(list(given.items())):
        guard = rules.guard(source.target(key), source.graph)
        tree = chosen(guard, rules.amount(value, "the candidate"), tree)
    return tree


def _rate_of_visits(rules: Ruled, guard: Node) -> Node:
    if not rules.program.continuous:
        return indicator(guard)
    names, exits = rules.program.names, []
    for enabled, ((weight, updates),), *_ in rules.program.rules:
        stays = replaced(guard, {names[p]: indicator(tree) for p, tree in updates})
        exits.append(chosen(all_of(guard, enabled, negation(stays)), weight, ZERO))
    return add(*exits)


def _finite_visits(source: Source, wanted: Target) -> tuple[Node, tuple[Node, ...]]:
    part = source.graph.explore()
    inside = set(numbers_of(part, wanted))
    classes = [
        c for c in closed_classes(part.structure.rows, part.structure.start) if inside & set(c)
    ]
    if len(classes) != 1:
        raise InputError(means.SEVERAL_CLASSES if classes else _NO_RETURN)
    home: State = part.states[classes[0][0]]
    part = source.graph.explore(starts={home: ONE})
    inside, weights = set(numbers_of(part, wanted)), part.weights.values
    rates = {
        i: add(*(weights[p] for j, p in part.structure.rows[i].items() if j not in inside))
        if source.continuous
        else ONE
        for i in inside
    }
    values = Computation(finite.long_run, part.weights, (part.structure,))
    refusal = "a weight of 0 may change which states are returned to; build the chain with it"
    moves = {p for i, row in enumerate(part.structure.rows) for j, p in row.items() if j != i}
    kept = tuple(condition(weights[p], refusal) for p in sorted(moves) if weights[p].symbols)
    return summed_over(finite.long_run_mean, values, rates), kept
