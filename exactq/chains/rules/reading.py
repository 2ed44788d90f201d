"""Rules as users write them in Python: a start, and a guard, a weight and updates for each."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from itertools import product
from typing import Any, TypeAlias

from exactq.algebra.trees.logic import comparisons
from exactq.algebra.trees.nodes import ONE, Node, Symbol, add, symbols_of, whole_number
from exactq.algebra.values.guards import plain
from exactq.chains.graph import read_weight
from exactq.chains.rules.program import Action, Branch, Command, Program, Variable
from exactq.chains.rules.stepper import require_weight, written
from exactq.errors import InputError, excerpt
from exactq.formats.reading.guards import read_amount, read_guard
from exactq.formats.reading.values import is_sympy, read_items, read_symbol, read_value

#: Each state that the chain may start in, as a value for each variable, with its weight.
Starts: TypeAlias = tuple[tuple[tuple[Node, ...], Node], ...]
_A_RULE = "a guard, a weight and updates, such as ('n > 0', 'mu', {'n': 'n - 1'})"


def read_start(start: object, known: Sequence[str] = ()) -> tuple[tuple[str, ...], Starts]:
    """The names of the variables, and where they start. The ``known`` names stand as they are."""
    pairs: Any = [(start, ONE)] if isinstance(start, Mapping) else start
    if not (
        isinstance(pairs, list | tuple)
        and pairs
        and all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs)
        and all(isinstance(values, Mapping) and values for values, _ in pairs)
    ):
        raise InputError(
            "start must give each variable a value, as {'n': 0} does, or be a list of such "
            "mappings, each with its probability"
        )
    points = [_by_name(values, "start", _start_value, known) for values, _ in pairs]
    names = tuple(points[0])
    if any(point.keys() != set(names) for point in points):
        raise InputError("each start must give values to the same variables")
    weights = [read_weight(weight, "the probability of a start") for _, weight in pairs]
    starts = tuple(zip((tuple(p[name] for name in names) for p in points), weights, strict=True))
    if clash := [n for state, w in starts for x in (*state, w) for n in x.symbols if n in names]:
        raise InputError(f"start cannot mention the variable {written(clash[0])}")
    return names, starts


def read_new_start(start: object, program: Program, old: Starts) -> Starts:
    """Values for some variables, or a whole state, or a list of those with probabilities."""
    names = program.names
    if isinstance(start, int | tuple) and not any(
        isinstance(x, list | tuple) for x in _listed(start)
    ):
        if len(_listed(start)) != len(names):
            raise InputError(f"a state of this chain has {len(names)} value(s); give a mapping")
        start = dict(zip(names, _listed(start), strict=True))
    given, starts = read_start(start, names)
    require_variables(add(*map(Symbol, given)), names, "start")
    if len(given) < len(names) and old[1:]:
        raise InputError("the start was a distribution, so give every variable a value")
    first = dict(zip(names, old[0][0], strict=True))
    points = [(first | dict(zip(given, state, strict=True)), weight) for state, weight in starts]
    for (name, span, _), (point, weight) in product(program.variables, points):
        if span is not None and whole_number(point[name]) not in span:
            raise InputError(f"{written(name)} must start from {span.start} to {span.stop - 1}")
        if clash := [x for x in symbols_of([point[name], weight]) if x in names]:
            raise InputError(f"start cannot mention the variable {written(clash[0])}")
    return tuple((tuple(point.values()), weight) for point, weight in points)


def _listed(state: Any) -> tuple[Any, ...]:
    return state if isinstance(state, tuple) else (state,)


def read_sizes(whole: object, names: tuple[str, ...]) -> tuple[str, ...]:
    given = () if whole is None else [whole] if is_sympy(whole) else read_items(whole, "whole")
    sizes = tuple(dict.fromkeys(read_symbol(x, "a name in whole").name for x in given))
    if clash := [name for name in sizes if name in names]:
        raise InputError(f"whole names symbols, and {written(clash[0])} is a variable")
    return sizes


def read_program(
    names: tuple[str, ...], rules: object, continuous: bool, sizes: tuple[str, ...] = ()
) -> Program:
    if isinstance(rules, str):
        raise InputError(f"rules must be a list, and each rule {_A_RULE}")
    listed = enumerate(read_items(rules, "rules"), 1)
    commands = tuple(_command(rule, f"rule {k}", names, sizes) for k, rule in listed)
    return Program(tuple(map(Variable, names)), (Action("", (commands,)),), continuous)


def require_variables(
    tree: Node, names: Sequence[str], subject: str, sizes: Sequence[str] | None = None
) -> None:
    """Where ``sizes`` are given, the tree may have those too."""
    if unknown := [name for name in tree.symbols if name not in (*names, *(sizes or ()))]:
        name, close = written(unknown[0]), get_close_matches(unknown[0], names, 1)
        known = excerpt(", ".join(map(written, names)), 100)
        hint = f"did you mean {written(close[0])}?" if close else f"the variables are {known}"
        if sizes is not None and not close:
            hint += f"; if it is a size, pass whole=['{name}']"
        raise InputError(f"{subject} has the unknown variable {name}; {hint}")


def _command(rule: object, place: str, names: tuple[str, ...], sizes: tuple[str, ...]) -> Command:
    if not (isinstance(rule, tuple | list) and len(rule) == 3 and isinstance(rule[2], Mapping)):
        raise InputError(f"{place} must be {_A_RULE}")
    guard = read_guard(rule[0], f"the guard of {place}")
    require_variables(guard, names, f"the guard of {place}", sizes)
    weight = read_amount(rule[1], f"the weight of {place}")
    for comparison in comparisons(weight):
        require_variables(comparison, names, f"a comparison in the weight of {place}", sizes)
    if weight.symbols.keys().isdisjoint(names) and not any(comparisons(weight)):
        require_weight(plain(weight), place)
    updates = _by_name(rule[2], f"the update of {place}", read_amount)
    for name, tree in updates.items():
        require_variables(Symbol(name), names, f"the update of {place}")
        require_variables(tree, names, f"the update of {place}", sizes)
        if not tree.symbols and whole_number(plain(tree)) is None:
            raise InputError(f"{place}: the new value of {written(name)} is not a whole number")
    changes = tuple((names.index(name), tree) for name, tree in updates.items())
    return Command(guard, (Branch(weight, changes),), place)


def _by_name(
    given: Mapping[Any, Any],
    subject: str,
    read: Callable[[Any, str], Node],
    known: Sequence[str] = (),
) -> dict[str, Node]:
    values = {}
    for key, value in given.items():
        name = key if key in known else read_symbol(key, f"a variable of {subject}").name
        if name in values:
            raise InputError(f"{subject} has the variable {written(name)} twice")
        values[name] = read(value, f"{written(name)} in {subject}")
    return values


def _start_value(value: object, name: str) -> Node:
    node = read_value(int(value) if isinstance(value, bool) else value, name)
    if whole_number(node) is None and not isinstance(node, Symbol):
        raise InputError(f"{name} must be a whole number, or a symbol")
    return node
