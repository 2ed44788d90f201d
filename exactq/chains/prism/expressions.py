"""From the syntax of an expression to a tree, with constants and formulas put in."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

from flint import fmpq
from lark import Token

from exactq.algebra.functions import call
from exactq.algebra.trees import logic
from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Guard,
    all_of,
    any_of,
    chosen,
    compared,
    indicator,
)
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Node,
    Number,
    Pow,
    Symbol,
    add,
    mul,
    power,
    whole_number,
)
from exactq.algebra.values.guards import plain, tree_at
from exactq.chains.prism.syntax import Syntax, place_of
from exactq.chains.rules.program import Variable
from exactq.errors import InputError, excerpt
from exactq.formats.reading.guards import read_with_guards
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.numerals import read_decimal
from exactq.formats.reading.text import remainder
from exactq.limits import check_limit

_FUNCTIONS: dict[str, tuple[range, Callable[..., Node]]] = {
    "min": (range(1, 1000), lambda *xs: call("Min", *xs)),
    "max": (range(1, 1000), lambda *xs: call("Max", *xs)),
    "floor": (range(1, 2), lambda x: call("floor", x)),
    "ceil": (range(1, 2), lambda x: call("ceiling", x)),
    "round": (range(1, 2), lambda x: call("floor", x + fmpq(1, 2))),
    "pow": (range(2, 3), power),
    "mod": (range(2, 3), remainder),
    "log": (range(2, 3), lambda x, base: call("log", x) / call("log", base)),
}


class Scope:
    """What the names of a model, or of its properties, stand for."""

    def __init__(self, given: Mapping[str, Any], outer: Scope | None = None) -> None:
        self.given: dict[str, Any] = {**(outer.given if outer else {}), **given}
        self.variables: dict[str, Variable] = dict(outer.variables) if outer else {}
        self.declared: dict[str, Syntax] = dict(outer.declared) if outer else {}
        self.labels: dict[str, Syntax] = dict(outer.labels) if outer else {}
        #: The symbols that stand for constants with no value, and the names of those.
        self.open: dict[str, str] = dict(outer.open) if outer else {}
        self._constants: dict[str, Node] = dict(outer._constants) if outer else {}
        self._expanding: list[str] = []
        self._renamed: Mapping[str, str] = {}
        self._depth = self._size = 0

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "given": {k: read_with_guards(v, k) for k, v in self.given.items()}}

    def declare(self, item: Syntax) -> None:
        """A constant, a formula or a label."""
        name = name_in(item)
        table = self.labels if item.data == "label" else self.declared
        if name in table or (item.data != "label" and name in self.variables):
            raise InputError(f"{place_of(item)}: {excerpt(name)} is declared twice")
        table[name] = item

    def tree(self, syntax: Syntax, renamed: Mapping[str, str] | None = None) -> Node:
        """A guard or a value."""
        self._renamed, self._depth, self._size, self._expanding = renamed or {}, 0, 0, []
        return self._tree(syntax)

    def guard(self, syntax: Syntax, renamed: Mapping[str, str] | None = None) -> Node:
        return self._typed(self.tree(syntax, renamed), syntax, True)

    def value(self, syntax: Syntax, renamed: Mapping[str, str] | None = None) -> Node:
        return self._typed(self.tree(syntax, renamed), syntax, False)

    def closed(self, tree: Node, syntax: Syntax, subject: str) -> Node:
        """What shapes the states cannot wait for a symbol to get its value."""
        for symbol in (name for name in tree.symbols if name not in self.variables):
            name = excerpt(self.open.get(symbol, symbol))
            raise InputError(
                f"{place_of(syntax)}: the constant {name} is in {subject}, so it needs a number; "
                f"give constants={{'{name}': ...}} or --const {name}=..."
            )
        return tree

    def special(self, syntax: Syntax) -> Node:
        """What only a property may have."""
        raise InputError(f"{place_of(syntax)}: a label belongs in a property")

    def unknown(self, name: Token) -> Node:
        raise InputError(f"line {name.line}: {excerpt(name)} is no variable, constant or formula")

    def _tree(self, syntax: Syntax) -> Node:
        self._depth, self._size = self._depth + 1, self._size + 1
        if self._depth > 40 or self._size > 1000:
            check_limit("nesting", self._depth // 3, "this expression")
            check_limit(
                "text_length", self._size, "this expression, with its formulas written out,"
            )
        build = getattr(self, f"_of_{syntax.data}", None)
        tree: Node = self.special(syntax) if build is None else build(*syntax.children)
        self._depth -= 1
        return tree

    def _guards(self, parts: Sequence[Syntax]) -> list[Node]:
        return [self._typed(self._tree(part), part, True) for part in parts]

    def _values(self, parts: Sequence[Syntax]) -> list[Node]:
        return [self._typed(self._tree(part), part, False) for part in parts]

    def _typed(self, tree: Node, syntax: Syntax, is_guard: bool) -> Node:
        if isinstance(tree, Guard) != is_guard:
            wanted = "true or false" if is_guard else "a number"
            raise InputError(f"{place_of(syntax)}: something that is {wanted} is needed here")
        return tree

    def _of_number(self, token: Token) -> Node:
        return Number(read_decimal(token))

    def _of_truth(self, token: Token) -> Node:
        return TRUE if token == "true" else FALSE

    def _of_name(self, token: Token) -> Node:
        name = str(token)
        if name not in self.declared or self.declared[name].data != "formula":
            name = self._renamed.get(name, name)
        if (variable := self.variables.get(name)) is not None:
            return compared(Symbol(name), "!=", 0) if variable.is_truth else Symbol(name)
        if name in self._constants:
            return self._constants[name]
        if name not in self.declared:
            return self.unknown(token.update(value=name))
        if name in self._expanding:
            raise InputError(f"line {token.line}: {excerpt(name)} is defined by itself")
        self._expanding.append(name)
        item = self.declared[name]
        tree = (
            self._tree(item.children[-1]) if item.data == "formula" else self._constant(name, item)
        )
        self._expanding.pop()
        return tree

    def _constant(self, name: str, item: Syntax) -> Node:
        kind = str(item.children[0].children[0]) if item.children[0] else "int"
        renamed, self._renamed, written = self._renamed, {}, item.children[-1]
        if name in self.given:
            tree = read_with_guards(self.given[name], f"the constant {name}")
        elif written is not None:
            tree = self._tree(written)
        else:
            tree = Symbol(canonical_name(name))
            self.open[tree.name] = name
            tree = compared(tree, "!=", 0) if kind == "bool" else tree
        self._renamed, where = renamed, f"{place_of(item)}: the constant {excerpt(name)}"
        if clash := tree.symbols.keys() & self.variables.keys():
            raise InputError(f"{where} cannot depend on the variable {excerpt(clash.pop())}")
        if isinstance(tree, Guard) != (kind == "bool"):
            raise InputError(f"{where} must be {'true or false' if kind == 'bool' else 'a number'}")
        tree = tree_at(tree, {}) if kind == "bool" else plain(tree_at(tree, {}))
        if item.children[0] and kind == "int" and not tree.symbols and whole_number(tree) is None:
            raise InputError(f"{where} must be a whole number")
        self._constants[name] = tree
        return tree

    def _of_choice(self, test: Syntax, then: Syntax, otherwise: Syntax) -> Node:
        (guard,), first = self._guards([test]), self._tree(then)
        second = self._typed(self._tree(otherwise), otherwise, isinstance(first, Guard))
        tree = chosen(guard, indicator(first), indicator(second))
        return compared(tree, "!=", 0) if isinstance(first, Guard) else tree

    def _of_implication(self, *parts: Syntax) -> Node:
        *premises, conclusion = self._guards(parts)
        return any_of(*map(logic.negation, premises), conclusion)

    def _of_equivalence(self, *parts: Syntax) -> Node:
        check_limit("nesting", len(parts), "this expression")
        return reduce(lambda a, b: _same(a, "=", b), self._guards(parts))

    def _of_disjunction(self, *parts: Syntax) -> Node:
        return any_of(*self._guards(parts))

    def _of_conjunction(self, *parts: Syntax) -> Node:
        return all_of(*self._guards(parts))

    def _of_negation(self, part: Syntax) -> Node:
        return logic.negation(*self._guards([part]))

    def _of_equality(self, first: Syntax, *rest: Any) -> Node:
        check_limit("nesting", len(rest), "this expression")
        tree = self._tree(first)
        for sign, part in zip(rest[::2], rest[1::2], strict=True):
            tree = _same(tree, sign, self._typed(self._tree(part), part, isinstance(tree, Guard)))
        return tree

    def _of_relation(self, left: Syntax, sign: Token, right: Syntax) -> Node:
        small, large = self._values([left, right])
        return compared(small, sign, large)

    def _of_sum(self, *parts: Any) -> Node:
        pairs = zip(["+", *parts[1::2]], self._values(parts[::2]), strict=True)
        return add(*(term if sign == "+" else -term for sign, term in pairs))

    def _of_product(self, *parts: Any) -> Node:
        pairs = zip(["*", *parts[1::2]], self._values(parts[::2]), strict=True)
        return mul(*(factor if sign == "*" else _inverse(factor) for sign, factor in pairs))

    def _of_raised(self, *parts: Syntax) -> Node:
        if parts[2:]:  # PRISM's manual groups it from the right, and its parser from the left.
            raise InputError(
                f"{place_of(parts[0])}: a^b^c could be grouped either way; add brackets"
            )
        return power(*self._values(parts))

    def _of_minus(self, _: Token, part: Syntax) -> Node:
        return -self._values([part])[0]

    def _of_function(self, name: Token, *parts: Syntax) -> Node:
        counts, build = _FUNCTIONS[name]
        if len(parts) not in counts:
            raise InputError(f"line {name.line}: {name} cannot take {len(parts)} argument(s)")
        return build(*self._values(parts))


def name_in(item: Syntax) -> str:
    """Of a declaration."""
    return str(next(part for part in item.children if isinstance(part, Token))).strip('"')


def _inverse(divisor: Node) -> Node:
    """A division by 0 is an error only if its branch is taken."""
    return Pow(divisor, -ONE) if divisor == ZERO else power(divisor, -1)


def _same(left: Node, sign: str, right: Node) -> Node:
    if right in (TRUE, FALSE):
        return left if (right == TRUE) == (sign == "=") else logic.negation(left)
    return compared(indicator(left), sign, indicator(right))
