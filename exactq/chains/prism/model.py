"""From a PRISM model to the rules of a chain."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, NamedTuple

from flint import fmpq
from lark import Token

from exactq.algebra.trees.logic import FALSE, chosen, comparisons, indicator
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Number, Symbol, add, as_node, whole_number
from exactq.algebra.values.guards import plain, tree_at
from exactq.chains.prism.expressions import Scope, name_in
from exactq.chains.prism.syntax import Syntax, parse_model, parse_properties, place_of, text_of
from exactq.chains.rules.program import Action, Branch, Command, Program, Variable
from exactq.chains.rules.ruled import Ruled
from exactq.errors import InputError, LimitError, excerpt
from exactq.formats.reading.names import canonical_name
from exactq.limits import check_limit


class Rewards(NamedTuple):
    name: str
    #: For each unit of time or step, in a state.
    of_states: Node
    #: For each move with that action, in the state that it leaves.
    of_actions: Mapping[str, Node]


@dataclass(frozen=True)
class Model(Ruled):
    scope: Scope = field(compare=False)
    rewards: tuple[Rewards, ...]

    def read(self, text: object, name: str) -> Node:
        """Text is in the model's own language, with its formulas and labels."""
        if not isinstance(text, str):
            return super().read(text, name)
        try:
            (item,) = parse_properties(text).children or [None]
            if item is None or item.data != "property":
                raise InputError("it is no expression")
            return _TargetScope({}, self.scope).tree(item.children[1])
        except ValueError as error:
            reason = error if isinstance(error, InputError) else "it is not one expression"
            raise InputError(f"cannot read {name} = '{excerpt(text)}': {reason}") from None


class _TargetScope(Scope):
    def special(self, syntax: Syntax) -> Node:
        if syntax.data != "label_name":
            raise InputError("P, S and R belong in query")
        if (name := name_in(syntax)) not in self.labels:
            raise InputError(f'the model has no label "{excerpt(name)}"')
        return Scope({}, self).guard(self.labels[name].children[-1])

    def unknown(self, name: Token) -> Node:
        return Symbol(canonical_name(name))


class _Module(NamedTuple):
    syntax: Syntax
    renamed: Mapping[str, str]

    def parts(self, kind: str) -> list[Syntax]:
        return [part for part in self.syntax.children[1:] if part.data == kind]

    def name(self, token: object) -> str:
        return self.renamed.get(str(token), str(token))


def read_constants(constants: object) -> dict[str, Any]:
    if constants is None:
        return {}
    if not isinstance(constants, Mapping) or not all(isinstance(name, str) for name in constants):
        raise InputError("constants takes a mapping such as {'N': 3}")
    return dict(constants)


def read_model(source: object, constants: object) -> Model:
    is_text = isinstance(source, str) and ("\n" in source or "endmodule" in source)
    (text, heading), given = text_of(source, is_text, "the model"), read_constants(constants)
    try:
        return _Reader(parse_model(text), given).model()
    except (InputError, LimitError) as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{heading}: {error}") from None


class _Reader:
    def __init__(self, syntax: Syntax, given: dict[str, Any]) -> None:
        self._items: dict[str, list[Syntax]] = defaultdict(list)
        for item in syntax.children:
            self._items["module" if item.data == "copy" else item.data].append(item)
        self._scope = Scope(given)
        for item in (*self._items["constant"], *self._items["formula"], *self._items["label"]):
            self._scope.declare(item)
        if "lamda" in given and "lamda" not in self._scope.declared:
            self._scope.given.setdefault("lambda", given["lamda"])

    def model(self) -> Model:
        if len(self._items["time"]) != 1:
            raise InputError(
                "it must say once whether it is a dtmc or a ctmc; without that it is an MDP"
            )
        continuous = self._items["time"][0].children[0] in ("ctmc", "stochastic")
        self._require_no_typo()
        modules, declarations = self._modules(), []
        for item in self._items["global"]:
            declarations.append((item.children[0], _Module(item, {})))
        shared = {name_in(syntax) for syntax, _ in declarations}
        declarations += [(part, module) for module in modules for part in module.parts("variable")]
        if not declarations:
            raise InputError("it has no variable")
        for syntax, module in declarations:
            if (name := module.name(syntax.children[0])) in (
                *self._scope.variables,
                *self._scope.declared,
            ):
                raise InputError(f"{place_of(syntax)}: {excerpt(name)} is declared twice")
            self._scope.variables[name] = Variable(
                name, is_truth=syntax.children[1].data == "truths"
            )
        variables = tuple(self._variable(*pair) for pair in declarations)
        commands = [
            [self._command(c, module, own, shared) for c in module.parts("command")]
            for module in modules
            for own in [{module.name(part.children[0]) for part in module.parts("variable")}]
        ]
        program = Program(variables, tuple(_actions(commands)), continuous, chooses=not continuous)
        states = self._initial_states(variables, declarations)
        share = Number(fmpq(1, len(states)))
        starts = tuple((tuple(map(as_node, state)), share) for state in states)
        actions = {"", *(command.action for own in commands for command in own)}
        rewards = tuple(self._rewards(item, actions) for item in self._items["rewards"])
        if (twice := _repeated(each.name for each in rewards if each.name)) is not None:
            raise InputError(f'the rewards "{excerpt(twice)}" are declared twice')
        return Model(program, starts, self._scope, rewards)

    def _require_no_typo(self) -> None:
        """A constant that the model lacks may be for a property, unless it looks like a slip."""
        scope = self._scope
        constants = [name for name, item in scope.declared.items() if item.data == "constant"]
        for name in scope.given.keys() - {*constants, "lamda", "lambda"}:
            close = get_close_matches(name, [c for c in constants if c not in scope.given], 1, 0.8)
            if close and len(name) > 3:
                raise InputError(f"it has no constant {excerpt(name)}; did you mean {close[0]}?")

    def _modules(self) -> list[_Module]:
        written = {name_in(item): item for item in self._items["module"] if item.data == "module"}
        modules, names = [], set()
        for item in self._items["module"]:
            if (name := name_in(item)) in names:
                raise InputError(f"{place_of(item)}: the module {excerpt(name)} is declared twice")
            names.add(name)
            if item.data == "module":
                modules.append(_Module(item, {}))
            elif (original := written.get(item.children[1])) is None:
                raise InputError(
                    f"{place_of(item)}: no module {excerpt(item.children[1])} is written out"
                )
            else:
                pairs = (
                    (str(pair.children[0]), str(pair.children[1])) for pair in item.children[2:]
                )
                modules.append(_Module(original, _renaming(list(pairs), place_of(item))))
        return modules

    def _variable(self, syntax: Syntax, module: _Module) -> Variable:
        variable, kind = self._scope.variables[module.name(syntax.children[0])], syntax.children[1]
        if kind.data == "integers":
            return variable
        low, high = [self._whole(end, module, "a range") for end in kind.children] or (0, 1)
        if low > high:
            raise InputError(f"{place_of(syntax)}: the range of {excerpt(variable.name)} is empty")
        return variable._replace(span=range(low, high + 1))

    def _whole(self, syntax: Syntax, module: _Module, subject: str, is_truth: bool = False) -> int:
        scope = self._scope
        tree = (scope.guard if is_truth else scope.value)(syntax, module.renamed)
        value = whole_number(plain(tree_at(indicator(scope.closed(tree, syntax, subject)), {})))
        if value is None:
            raise InputError(f"{place_of(syntax)}: {subject} needs constant whole numbers")
        return value

    def _command(self, syntax: Syntax, module: _Module, own: set[str], shared: set[str]) -> Command:
        _, label, test, *parts = syntax.children
        scope, place, action = self._scope, place_of(syntax), module.name(label or "")
        guard = scope.closed(scope.guard(test, module.renamed), test, "a guard")
        branches = []
        for part in parts[::2]:
            weight, updates = ONE, part
            if part.data == "branch":
                weight, updates = self._weight(part.children[0], module.renamed), part.children[1]
            elif part.data != "updates" and part.children != ["true"]:
                raise InputError(f"{place}: after -> come updates such as (x'=1), or true")
            listed = updates.children if getattr(updates, "data", "") == "updates" else []
            changes = dict(
                self._update(update, module, own if action else own | shared) for update in listed
            )
            if len(changes) < len(listed):
                raise InputError(f"{place}: an update sets one variable twice")
            branches.append(Branch(weight, tuple(changes.items())))
        return Command(guard, tuple(branches), place, action)

    def _weight(self, syntax: Syntax, renamed: Mapping[str, str]) -> Node:
        weight = self._scope.value(syntax, renamed)
        for comparison in comparisons(weight):
            self._scope.closed(comparison, syntax, "a comparison")
        return weight

    def _update(self, syntax: Syntax, module: _Module, allowed: set[str]) -> tuple[int, Node]:
        scope, (primed, new) = self._scope, syntax.children
        if (name := module.name(primed.rstrip("' \t\n"))) not in allowed:
            raise InputError(
                f"{place_of(syntax)}: this command cannot set {excerpt(name)}; it sets the "
                "variables of its own module, and global ones if it has no action"
            )
        tree = (scope.guard if scope.variables[name].is_truth else scope.value)(new, module.renamed)
        return list(scope.variables).index(name), indicator(scope.closed(tree, new, "an update"))

    def _initial_states(
        self, variables: Sequence[Variable], declarations: Sequence[tuple[Syntax, _Module]]
    ) -> list[tuple[int, ...]]:
        if blocks := self._items["initial"]:
            if blocks[1:] or any(syntax.children[2] is not None for syntax, _ in declarations):
                raise InputError(f"{place_of(blocks[-1])}: the initial states are given twice")
            test = blocks[0].children[0]
            guard = self._scope.closed(self._scope.guard(test), test, "the initial states")
            if not (states := _satisfying(guard, variables)):
                raise InputError(f"{place_of(test)}: no state satisfies the init block")
            return states
        state = []
        for variable, (syntax, module) in zip(variables, declarations, strict=True):
            value, given = variable.span.start if variable.span else 0, syntax.children[2]
            if given is not None:
                value = self._whole(given, module, "an initial value", variable.is_truth)
            if variable.span and value not in variable.span:
                raise InputError(
                    f"{place_of(syntax)}: {excerpt(variable.name)} starts outside its range"
                )
            state.append(value)
        return [tuple(state)]

    def _rewards(self, syntax: Syntax, actions: set[str]) -> Rewards:
        (name, *items), scope = syntax.children, self._scope
        terms: dict[str | None, list[Node]] = defaultdict(list)
        for action, test, amount in (item.children for item in items):
            guard = scope.closed(scope.guard(test), test, "a guard")
            key = None if action is None else str(action.children[1] or "")
            if key is not None and key not in actions:
                raise InputError(f"{place_of(action)}: no command has the action {excerpt(key)}")
            terms[key].append(chosen(guard, self._weight(amount, {}), ZERO))
        of_actions = {key: add(*parts) for key, parts in terms.items() if key is not None}
        return Rewards(str(name or "").strip('"'), add(*terms[None]), of_actions)


def _renaming(pairs: list[tuple[str, str]], place: str) -> dict[str, str]:
    if (twice := _repeated(old for old, _ in pairs)) is not None:
        raise InputError(f"{place}: {excerpt(twice)} is renamed twice")
    return dict(pairs)


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def _actions(modules: Sequence[Sequence[Command]]) -> Iterator[Action]:
    """An action needs every module that has it anywhere."""
    yield Action("", (tuple(c for commands in modules for c in commands if not c.action),))
    for name in dict.fromkeys(c.action for commands in modules for c in commands if c.action):
        groups = (tuple(c for c in commands if c.action == name) for commands in modules)
        yield Action(name, tuple(filter(None, groups)))


def _satisfying(guard: Node, variables: Sequence[Variable]) -> list[tuple[int, ...]]:
    """One variable after another, dropping each start that already fails."""
    partial: list[tuple[tuple[int, ...], Node]] = [((), guard)]
    for name, span, _ in variables:
        if span is None:
            raise InputError(f"an init block needs a range for {excerpt(name)}")
        check_limit("chain_states", len(partial) * (span.stop - span.start), "this init block")
        tried = (((*state, x), tree_at(rest, {name: x})) for state, rest in partial for x in span)
        partial = [(state, rest) for state, rest in tried if rest != FALSE]
    return [state for state, _ in partial]
