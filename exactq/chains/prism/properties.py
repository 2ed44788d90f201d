"""PRISM properties: their operators are worked out first, and the expression around them then."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from lark import Token

from exactq.algebra.trees.constructs import Infinity
from exactq.algebra.trees.logic import (
    COMPARE,
    RELATIONS,
    Guard,
    compared,
    indicator,
    negation,
)
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node, Symbol, add, as_node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.guards import plain, tree_at, value_at
from exactq.algebra.values.zero import Zero
from exactq.chains.answers import listed
from exactq.chains.graph import State
from exactq.chains.prism import kernels
from exactq.chains.prism.expressions import Scope, name_in
from exactq.chains.prism.model import Model, Rewards, read_constants
from exactq.chains.prism.operators import Bounds, Operators, States
from exactq.chains.prism.syntax import Syntax, parse_properties, place_of, text_of
from exactq.chains.rules.functions import StateFunction
from exactq.chains.source import Source
from exactq.chains.targets import Target
from exactq.errors import InputError, LimitError, excerpt
from exactq.formats.export.caption import Caption
from exactq.formats.reading.guards import read_with_guards
from exactq.formats.reading.names import canonical_name
from exactq.limits import check_limit
from exactq.results.formula import formula
from exactq.results.table import Table, table

_INFINITE = "this reward is infinite, since the chain may go on for ever without an end to it"
_TRUTH_FILTERS = {"forall": all, "&": all, "exists": any, "|": any}
_OF_TRUTHS = (
    "implication",
    "equivalence",
    "disjunction",
    "conjunction",
    "negation",
    "equality",
    "relation",
    "truth",
)
_FILTERS = (
    "min, max, count, sum, avg, first, forall, exists and state, and outermost range and print"
)


def written(source: Source, text: object, constants: object) -> Properties:
    if not isinstance(text, str):
        raise InputError("a property must be text, such as 'P=? [F n = 0]'")
    return Properties(source, text, f"cannot read '{excerpt(text)}'", constants)


def answer(source: Source, text: object, constants: object) -> Any:
    if len(found := written(source, text, constants)) != 1:
        raise InputError(f"query takes one property, not {len(found)}; for a file use queries")
    return next(iter(found.values()))


def answers(source: Source, path: object, constants: object) -> Properties:
    is_text = isinstance(path, str) and "[" in path and not os.path.exists(path)
    return Properties(source, *text_of(path, is_text, "the properties"), constants)


class Properties(Mapping[str, Any]):
    def __init__(self, source: Source, text: str, heading: str, constants: object) -> None:
        self._checker, self._written = _Checker(source, read_constants(constants)), dict[str, Any]()
        self._answers: dict[str, Any] = {}
        try:
            for item in parse_properties(text).children:
                if item.data != "property":
                    self._checker.declare(item)
                    continue
                title, syntax, _ = item.children
                if title:
                    self._checker.named[title.split('"')[1]] = syntax
                words = text[title.end_pos if title else item.meta.start_pos : item.meta.end_pos]
                words = " ".join(words.removesuffix(";").split())
                if (
                    self._written.setdefault(
                        title.split('"')[1] if title else words, (syntax, words)
                    )[1]
                    != words
                ):
                    raise InputError(f"{place_of(item)}: two properties have one name")
        except (InputError, LimitError) as error:
            raise type(error)(f"{heading}: {error}") from None

    def __repr__(self) -> str:
        return f"<Properties: {excerpt(', '.join(self), 200)}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self._written)

    def __len__(self) -> int:
        return len(self._written)

    def __contains__(self, name: object) -> bool:
        return name in self._written

    def __getitem__(self, name: str) -> Any:
        if name not in self._answers:
            syntax, words = self._written[name]
            self._answers[name] = self._checker.fresh().result(syntax, words)
        return self._answers[name]

    @property
    def constants(self) -> set[str]:
        """The names that are declared, or that a property has."""
        parts = (part for syntax, _ in self._written.values() for part in syntax.find_data("name"))
        return {*self._checker.declared, *map(name_in, parts)}


class _Checker(Scope):
    """A value is a truth value or a tree, and an infinite reward is ``Infinity``."""

    def __init__(self, source: Source, given: dict[str, Any]) -> None:
        if (rules := source.rules) is None:
            raise InputError("a property needs variables, so a chain from from_prism or from_rules")
        super().__init__(given, rules.scope if isinstance(rules, Model) else None)
        self.variables = {variable.name: variable for variable in rules.program.variables}
        self._source, self._rules, self._operators = source, rules, Operators(source, rules)
        #: A property may use another by its name.
        self.named: dict[str, Syntax] = {}
        self._inner: dict[str, Syntax] = {}
        self._in_a_bound, self._nesting = False, 0

    def fresh(self) -> _Checker:
        """For one property, so that threads share no work in progress."""
        own = object.__new__(_Checker)
        vars(own).update(vars(self), _inner={}, _expanding=[])
        return own

    def result(self, syntax: Syntax, words: str) -> Any:
        states, self._nesting = list(self._source.graph.starts), 0
        if syntax.data == "filter" and syntax.children[0] in ("print", "printall"):
            states, syntax = self._among(syntax.children[2]), syntax.children[1]
        if syntax.data == "filter" and syntax.children[0] == "range":
            return self._range(syntax, words)
        values = self._values_at(syntax, states)
        if all(isinstance(value, bool) for value in values):
            return all(values)
        caption = Caption("property", words, index_names=self._rules.program.names)
        values = list(map(_finite, values))
        if all(value is values[0] or is_zero(value - values[0]) is Zero.YES for value in values):
            return formula(values[0], caption)
        return table(
            replace(caption, label=Label("X", "X")), listed(states, values, "v(#)", "v(#)")
        )

    def _range(self, syntax: Syntax, words: str) -> Table:
        kind, *rest = syntax.children
        ends = {
            end: _finite(self._filtered(kind.update(value=end), *rest)) for end in ("min", "max")
        }
        caption = Caption("property", words, label=Label("X", "X"), index_names=("end",))
        return table(caption, listed(list(ends), list(ends.values()), "#", "#", None))

    def special(self, syntax: Syntax) -> Node:
        name = name_in(syntax) if syntax.data == "label_name" else ""
        if name in self.labels or name in self.named:
            if f'"{name}"' in self._expanding:
                raise InputError(f'the label "{excerpt(name)}" is defined by itself')
            self._expanding.append(f'"{name}"')  # A formula may have the same name.
            if name in self.labels:
                (tree,) = self._guards(self.labels[name].children[-1:])
            else:
                tree = self._tree(self.named[name])
            self._expanding.pop()
            return tree
        if name not in ("", "init", "deadlock") or (syntax.data == "label_name" and not name):
            raise InputError(f'there is no label "{excerpt(name)}"')
        self._inner[stand_in := f"(operator {len(self._inner)})"] = syntax
        return compared(Symbol(stand_in), "!=", 0) if _is_truth(syntax) else Symbol(stand_in)

    def unknown(self, name: Token) -> Node:
        if name in self.given:
            return read_with_guards(self.given[name], f"the constant {name}")
        if (symbol := Symbol(canonical_name(name))).name in self.variables or self._in_a_bound:
            return symbol
        return self._rules.program.symbols.get(symbol.name) or super().unknown(name)

    def _values_at(self, syntax: Syntax, states: States) -> list[Any]:
        self._nesting += 1
        check_limit("nesting", self._nesting, "this property")
        tree = self.tree(syntax)
        inner = {
            name: self._operator(self._inner[name], states)
            for name in tree.symbols
            if name in self._inner
        }
        self._nesting -= 1
        if isinstance(tree, Symbol) and inner:
            return inner[tree.name]
        values = []
        for k, state in enumerate(states):
            point = dict(zip(self._rules.program.names, state, strict=True))
            value = value_at(
                tree, point | {name: _finite(found[k]) for name, found in inner.items()}
            )
            if isinstance(value, Guard):
                raise InputError("whether this holds depends on the symbols; give them values")
            values.append(value if isinstance(tree, Guard) else as_node(value))
        return values

    def _target(self, syntax: Syntax, negated: bool = False) -> Target:
        guard = self.guard(syntax)
        if self._inner.keys().isdisjoint(guard.symbols):
            guard = self.closed(guard, syntax, "a condition on states")
            return Target(
                StateFunction(self._rules.program.names, negation(guard) if negated else guard)
            )
        states = self._source.whole("value of a property inside another").states
        pairs = zip(states, self._values_at(syntax, states), strict=True)
        return Target(frozenset(state for state, holds in pairs if holds != negated))

    def _among(self, syntax: Syntax | None) -> list[State]:
        if syntax is not None and syntax.data == "label_name" and name_in(syntax) == "init":
            return list(self._source.graph.starts)
        states = self._source.whole("filter over them").states
        return states if syntax is None else list(filter(self._target(syntax), states))

    def _operator(self, syntax: Syntax, states: States) -> list[Any]:
        if syntax.data == "label_name":
            if name_in(syntax) == "init":
                return [state in self._source.graph.starts for state in states]
            return [not self._rules.stepper.moves(state) for state in states]
        if syntax.data == "filter":
            return [self._filtered(*syntax.children)] * len(states)
        if syntax.data == "mean_time":
            target = self._target(syntax.children[1])
            return self._operators.reaching(Rewards("", ONE, {}), target, states)
        *which, asked, inner = syntax.children
        if syntax.data == "probability":
            values = self._chances(inner, states)
        elif syntax.data == "long_run":
            wanted = self._target(inner)
            tree = (
                indicator(wanted.members.tree)
                if isinstance(wanted.members, StateFunction)
                else None
            )
            values = self._operators.long_run(lambda s: ONE if wanted(s) else ZERO, tree, states)
        else:
            values = self._rewards(self._structure(which[0]), inner, states)
        if not asked.children:
            return values
        (relation, side), bound = (
            RELATIONS[asked.children[0]],
            self._constant_value(asked.children[1]),
        )
        if syntax.data != "reward" and -1 in (sign(bound), sign(1 - bound)):
            raise InputError(f"{place_of(asked)}: a bound on a probability must be from 0 to 1")
        signs = [x.sign if isinstance(x, Infinity) else sign(x - bound) for x in values]
        # Even a chance of 1 may rest on a weight being positive, and a bool cannot say so.
        if None in signs or any(value.symbols for value in values):
            raise InputError(
                "whether this holds depends on the symbols; give them values, or ask =?"
            )
        return [COMPARE[relation](side * (found or 0), 0) for found in signs]

    def _chances(self, path: Syntax, states: States) -> list[Node]:
        if path.data == "next":
            return self._operators.next(self._target(path.children[0]), states)
        *left, window, right = path.children
        bounds, until = self._bounds(window), self._operators.until
        if path.data in ("finally", "until"):
            barred = self._target(left[0], negated=True) if left else None
            return until(barred, self._target(right), bounds, states)
        if path.data == "globally":
            fails = until(None, self._target(right, negated=True), bounds, states)
        elif path.data == "release":
            fails = until(self._target(left[0]), self._target(right, negated=True), bounds, states)
        else:
            either = type(path)("disjunction", [left[0], right])
            fails = until(self._target(right), self._target(either, negated=True), bounds, states)
        return [1 - chance for chance in fails]

    def _bounds(self, window: Syntax | None) -> Bounds:
        if window is None:
            return Bounds()
        if window.data != "bound":
            ends = [self._constant_value(end) for end in window.children]
            if sign(ends[0]) == -1:
                raise InputError(f"{place_of(window)}: a window cannot start before time 0")
            return Bounds(ends[0], ends[-1])
        relation, time = window.children[0], self._constant_value(window.children[1])
        step = int(relation in ("<", ">") and not self._source.continuous)
        if relation == "<" and sign(time) in (0, -1):
            raise InputError(f"line {relation.line}: no time is before this bound")
        if sign(time) == -1:
            raise InputError(f"line {relation.line}: a bound on the time must be 0 or more")
        return Bounds(ZERO, time - step) if "<" in relation else Bounds(time + step)

    def _constant_value(self, syntax: Syntax) -> Node:
        self._in_a_bound = True
        try:
            tree = self.value(syntax)
        finally:
            self._in_a_bound = False
        if not tree.symbols.keys().isdisjoint([*self.variables, *self._inner]):
            raise InputError(f"{place_of(syntax)}: a bound cannot depend on the state")
        return plain(tree_at(tree, {}))

    def _structure(self, chosen: Token | None) -> Rewards:
        structures = self._rules.rewards if isinstance(self._rules, Model) else ()
        for number, rewards in enumerate(structures, 1):
            if chosen in (None, f'"{rewards.name}"', str(number)):
                return rewards
        known = ", ".join(f'"{rewards.name}"' for rewards in structures) or "none"
        raise InputError(f"the model has no such rewards; it has {excerpt(known, 100)}")

    def _rewards(self, rewards: Rewards, measure: Syntax, states: States) -> list[Node]:
        operators = self._operators
        if measure.data == "reaching":
            return operators.reaching(rewards, self._target(measure.children[0]), states)
        if measure.data == "average":
            return operators.long_run(operators.rate(rewards), operators.rate_tree(rewards), states)
        if measure.data == "in_all":
            return operators.in_all(rewards, states)
        time, summed = self._constant_value(measure.children[0]), measure.data == "up_to"
        amount = operators.rate(rewards) if summed else operators.of_states(rewards.of_states)
        return operators.over_time(amount, time, summed, states)

    def _filtered(self, kind: Token, inner: Syntax, among: Syntax | None) -> Any:
        states = self._among(among)
        if kind in (*_TRUTH_FILTERS, "count"):
            self.guard(inner)
            truths = self._values_at(inner, states) if states else []
            return as_node(sum(truths)) if kind == "count" else _TRUTH_FILTERS[kind](truths)
        if kind not in ("min", "max", "sum", "+", "avg", "first", "state"):
            raise InputError(f"line {kind.line}: the filters are {_FILTERS}")
        if not states or (kind == "state" and states[1:]):
            raise InputError(f"this filter has {len(states)} states, so {kind} has no value")
        if kind in ("first", "state"):
            return self._values_at(inner, [min(states)])[0]
        self.value(inner)
        values = self._values_at(inner, states)
        finite = [value for value in values if not isinstance(value, Infinity)]
        signs = {value.sign for value in values if isinstance(value, Infinity)}
        side = {"min": -1, "max": 1}.get(kind)
        if side is None and len(signs) > 1:
            raise InputError("this filter adds rewards that are infinite with both signs")
        if signs and (side is None or side in signs or not finite):
            return Infinity(side if side and side in signs else signs.pop())
        if kind in ("min", "max"):
            return kernels.extreme(finite, kind.title())
        return add(*values) / (len(values) if kind == "avg" else 1)


def _is_truth(syntax: Syntax) -> bool:
    if syntax.data == "filter":
        kind, inner, _ = syntax.children
        asks = inner.data in ("probability", "long_run", "reward", "filter", "label_name")
        is_guard = _is_truth(inner) if asks else inner.data in _OF_TRUTHS
        return kind in _TRUTH_FILTERS or (kind in ("first", "state") and is_guard)
    if syntax.data == "mean_time":
        return False
    return syntax.data == "label_name" or bool(syntax.children[-2].children)


def _finite(value: Any) -> Any:
    if isinstance(value, Infinity):
        raise InputError(_INFINITE)
    return value
