"""Putting in what a symbol or a function is defined to be."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import Exact
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.constructs import Iterated, Operation, fresh_symbol, replaced
from exactq.algebra.trees.logic import TRUE, Piece, Piecewise, all_of, compared, piecewise
from exactq.algebra.trees.nodes import Node, Symbol, as_node, symbols_of, walk
from exactq.algebra.trees.unknowns import (
    SLOT,
    applied,
    head_of,
    is_unknown,
    numbers_in,
    parts_of_head,
    unknowns_in,
)
from exactq.errors import LimitError, NotApplicableError, excerpt, passing_over
from exactq.limits import check_limit


class Definition(NamedTuple):
    """``name`` is that of a symbol, or a head whose arguments are the ``parameters``."""

    name: str
    body: Node
    parameters: tuple[Symbol, ...] = ()
    #: Where it holds. Elsewhere the function stays unknown.
    guard: Node = TRUE

    @property
    def others(self) -> dict[str, Symbol]:
        """The symbols that it brings in."""
        free = symbols_of([self.body, self.guard])
        return {name: x for name, x in free.items() if x not in self.parameters}

    def at(self, arguments: Sequence[Node]) -> Piece:
        values = {x.name: value for x, value in zip(self.parameters, arguments, strict=True)}
        return Piece(renumbered(self.body, values), replaced(self.guard, values))


def renumbered(tree: Node, values: dict[str, Node]) -> Node:
    """Like ``replaced``, with each unknown function at numbers as the symbol that it is."""
    return _collapsed(replaced(tree, values))


def _collapsed(tree: Node) -> Node:
    if next(unknowns_in(tree), None) is None:
        return tree
    parts = [_collapsed(child) for child in tree.children]
    if is_unknown(tree):
        return applied(head_of(tree), [x if x.symbols else factored(_normal(x)) for x in parts[1:]])
    return tree.rebuilt(parts)


class Definitions:
    """Called with a tree, it puts them all in, also into one another.

    The body of a symbol may name a variable that is bound where the symbol stands. That has two
    readings, and is refused unless it is said that the symbol ``moves`` with the variable.
    """

    def __init__(self, given: Iterable[Definition], moves: bool = False) -> None:
        self._all: dict[str, list[Definition]] = {}
        for each in sorted(given, key=lambda each: each.guard == TRUE):
            self._all.setdefault(each.name, []).append(each)
        self._heads = [name for name in self._all if SLOT in name]
        self._moves, self._open, self._size = moves, list[str](), 0
        #: The names that have been put in.
        self.used: set[str] = set()

    def __call__(self, tree: Node) -> Node:
        self._size = 0
        return self._put(tree)

    def _put(self, tree: Node) -> Node:
        if not any(map(self.covers, tree.symbols)):
            return tree
        if isinstance(tree, Symbol):
            return self._of_symbol(tree)
        if is_unknown(tree):
            return self._of_call(head_of(tree), [*map(self._put, tree.arguments[1:])])
        if isinstance(tree, Iterated | Operation):
            return self._under(tree)
        if isinstance(tree, Piecewise):
            return tree.mapped(self._put)
        return tree.rebuilt([self._put(child) for child in tree.children])

    def covers(self, name: str) -> bool:
        return name in self._all or _without_primes(name)[0] in self._all or bool(self._call(name))

    def _call(self, name: str) -> tuple[str, tuple[Node, ...]] | None:
        """For a value at numbers, such as p(0) or p'(0), of a function that is defined."""
        for head in self._heads if SLOT not in name else ():
            parts = parts_of_head(head)
            if parts and parts.arity == 1:
                head = str(parts._replace(primes=name.count("'")))
            if (numbers := numbers_in(name, head)) is not None:
                return head, numbers
        return None

    def _of_symbol(self, symbol: Symbol) -> Node:
        if symbol.name in self._all:
            return self._opened(symbol.name, self._all[symbol.name][0].body)
        call = self._call(symbol.name)
        # In p(n) = rho^n p(0) that one value stays open.
        return symbol if call is None or self._is_own(symbol, call[0]) else self._of_call(*call)

    def _is_own(self, value: Symbol, head: str) -> bool:
        return any(value.name in each.others for each in self._all.get(head, ()))

    def _of_call(self, head: str, arguments: Sequence[Node]) -> Node:
        same = applied(head, arguments)
        if isinstance(same, Symbol) and (same.name in self._all or self._is_own(same, head)):
            return self._of_symbol(same)
        if head not in self._all:
            return self._derivative(head, arguments)
        pieces = [self._apart(each).at(arguments) for each in self._all[head]]
        opened = (Piece(self._opened(head, x), self._put(guard)) for x, guard in pieces)
        general = piecewise(opened, same)
        return piecewise(
            [] if isinstance(same, Symbol) else self._special(head, arguments), general
        )

    def _apart(self, definition: Definition) -> Definition:
        """With p(n) = w and w = rho^n, the n of w could be the parameter or another."""
        names = list(definition.others)
        for name in names:
            own = self._all.get(name) or self._all.get((self._call(name) or (name,))[0], [])
            names += {x for each in own for x in each.others} - set(names)
        if hidden := sorted({x.name for x in definition.parameters} & set(names)):
            raise NotApplicableError(
                f"the argument {hidden[0]} of a function stands in another definition that it "
                f"uses; make that a function of {hidden[0]} too, or rename one of them"
            )
        return definition

    def _special(self, head: str, arguments: Sequence[Node]) -> Iterable[Piece]:
        """The values at numbers that the general definition does not give."""
        names = [*self._all, *(name for each in self._all[head] for name in each.others)]
        for name in dict.fromkeys(names):
            if SLOT not in name and (numbers := numbers_in(name, head)) is not None:
                value, usual = self._put(Symbol(name)), self._all[head][-1].at(numbers).value
                with passing_over(LimitError):
                    if _normal(value - self._opened(head, usual)) == 0:
                        continue
                tests = (compared(x, "=", y) for x, y in zip(arguments, numbers, strict=True))
                yield Piece(value, all_of(*tests))

    def _derivative(self, head: str, arguments: Sequence[Node]) -> Node:
        base, order = _without_primes(head)
        if base not in self._all:
            return applied(head, arguments)
        brought = (name for group in self._all.values() for each in group for name in each.others)
        x = fresh_symbol("x", {*symbols_of(arguments), *brought, *self._all})
        slope = Operation("Derivative", self._of_call(base, [*arguments[:-1], x]), x, (order,))
        return Operation("Subs", slope, x, (arguments[-1],))

    def _opened(self, name: str, body: Node) -> Node:
        if name in self._open:
            raise NotApplicableError(f"{excerpt(name)} is defined by itself")
        self.used.add(name)
        self._open.append(name)
        self._size += body.node_count
        try:
            check_limit("nesting", len(self._open), "this chain of definitions")
            check_limit("text_length", self._size, "this, with its definitions put in,")
            return self._put(body)
        finally:
            self._open.pop()

    def _under(self, tree: Iterated | Operation) -> Node:
        x = tree.index if isinstance(tree, Iterated) else tree.variable
        if isinstance(tree, Operation) and not tree.binds:
            if not self.covers(x.name):
                return tree.rebuilt([self._put(child) for child in tree.children])
            return self._put(Operation("Subs", tree, x, (x,)))
        # Under another name the variable is neither replaced nor mistaken for a free symbol.
        inner = Symbol(f"({x.name} at {tree.depth})")
        body = replaced(tree.body, {x.name: inner})
        takes_it = [call for call in unknowns_in(body) if inner.name in call.symbols]
        beside = _without(body, takes_it)
        if x.name in self._put(beside).symbols and not self._moves:
            raise NotApplicableError(
                f"a definition names {x.name}, which is also bound where it is used; "
                f"make it a function of {x.name}, or rename one of them"
            )
        body = self._put(body)
        if x.name in body.symbols and not (self._moves and x.name in self._put(beside).symbols):
            x = fresh_symbol(x.name, body.symbols)
        body = replaced(body, {inner.name: x})
        if isinstance(tree, Iterated):
            return replace(tree, index=x).rebuilt([body, *map(self._put, tree.children[1:])])
        return Operation(tree.kind, body, x, tuple(map(self._put, tree.given)))


def _without(tree: Node, calls: Sequence[Node]) -> Node:
    """A sum of all its symbols and unknown functions, but for those calls."""
    leaves = walk(tree, lambda node: node.children[is_unknown(node) :])
    kept = (x for x in leaves if (isinstance(x, Symbol) or is_unknown(x)) and x not in calls)
    return sum((x for x in kept if x.symbols.keys() <= tree.symbols.keys()), as_node(0))


def _without_primes(head: str) -> tuple[str, Node]:
    parts = parts_of_head(head)
    if parts is None or parts.arity != 1:
        return head, as_node(0)
    return str(parts._replace(primes=0)), as_node(parts.primes)


def _normal(tree: Node) -> Exact:
    return normal_form(ExactField()(tree), NOTHING_ASSUMED)
