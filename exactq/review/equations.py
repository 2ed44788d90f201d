"""What an equation of the manuscript lets a step put in the place of a name."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import coefficients, generators_in
from exactq.algebra.trees.constructs import Iterated, Operation, replaced
from exactq.algebra.trees.logic import all_of, conjuncts
from exactq.algebra.trees.nodes import Node, Number, Pow, Symbol, as_node, is_arithmetic, walk
from exactq.algebra.trees.unknowns import (
    as_call,
    has_unknown,
    head_of,
    heads_in,
    is_quantity,
    is_unknown,
    unknowns_in,
)
from exactq.algebra.values.definitions import Definition, renumbered
from exactq.algebra.values.exact import exact_value
from exactq.errors import LimitError, passing_over
from exactq.formats.reading.definitions import definition_of
from exactq.formats.reading.notation import INDEX_LETTERS
from exactq.methods.calculus.derived import line_in
from exactq.methods.unknowns.shifting import tidied

#: In p(n) the letter stands for any value, but in p(c) or p(K) for one.
_VARIABLES = {*"hijklmnqstuvxyz", "theta", "omega"}
_LARGEST = 150


class Rule(NamedTuple):
    """A ``definition`` is put in everywhere. If it ``recurs``, it is put in at one place at a time.

    A rule without a definition is for one ``target`` alone, such as p(c) or a whole sum.
    """

    key: str
    body: Node
    definition: Definition | None = None
    recurs: bool = False
    target: Node | None = None


def is_name(tree: Node | None) -> bool:
    """A symbol, or one value of a function, such as p(n + 1)."""
    return isinstance(tree, Symbol) or (tree is not None and is_unknown(tree))


def is_name_for(name: Node, formula: Node) -> bool:
    return is_name(name) and not (isinstance(name, Symbol) and name.name in formula.symbols)


def is_square(tree: Node) -> bool:
    """Such as sigma^2, which is often a name too."""
    return isinstance(tree, Pow) and isinstance(tree.base, Symbol) and tree.exponent == as_node(2)


def key_of_whole(tree: Node) -> Node:
    """The same for two sums that differ only in the name of their index."""
    if isinstance(tree, Operation) and tree.binds:
        x = Symbol("(variable)")
        return Operation(tree.kind, replaced(tree.body, {tree.variable.name: x}), x, tree.given)
    with passing_over(LimitError):
        return factored(exact_value(tree))
    return tree


def rules_for(name: Node, body: Node, guards: Sequence[Node]) -> Iterator[Rule]:
    """From ``name = body``, which holds where the guards do."""
    if isinstance(name, Symbol):
        if name.name not in body.symbols:
            yield Rule(name.name, body, Definition(name.name, body))
    elif is_unknown(name) and (general := _in_general(name, body, all_of(*guards))) is not None:
        recurs = any(head_of(call) == general.name for call in unknowns_in(body))
        yield Rule(general.name, body, general, recurs)
    elif is_square(name) and name.symbols.keys().isdisjoint(body.symbols):
        yield Rule(next(iter(name.symbols)), body, target=name)
    elif has_unknown(name) and (is_unknown(name) or isinstance(name, Iterated | Operation)):
        yield Rule(heads_in([name])[0], body, target=key_of_whole(name))


def _in_general(name: Node, body: Node, guard: Node) -> Definition | None:
    """With p(n + 1) = ... turned into p(n) = ..., if its arguments are variables or numbers."""
    shifts: dict[str, Node] = {}
    for argument in (x for x in name.children[1:] if not isinstance(x, Number)):
        x, *others = list(argument.symbols.values()) or [Symbol("")]
        line = None if others or x.name not in _VARIABLES else line_in(argument, x)
        if line is None or line[1] != 1 or not isinstance(line[0], fmpq) or x.name in shifts:
            return None
        shifts[x.name] = x - line[0]
    name = name.rebuilt(
        [name.children[0], *(tidied(replaced(x, shifts)) for x in name.children[1:])]
    )
    if (found := definition_of(name, renumbered(body, shifts))) is None:
        return None
    own = (x for x in conjuncts(replaced(guard, shifts)) if not shifts.keys().isdisjoint(x.symbols))
    return found._replace(guard=all_of(found.guard, *own))


def solved_forms(left: Node, right: Node, guards: Sequence[Node]) -> Iterator[Rule]:
    """An equation with no name for a side, solved for each name in which it is linear."""
    parts = (x for side in (left, right) for x in walk(side, _outside_calls))
    is_plain = all(is_arithmetic(x) or is_unknown(x) for x in parts)
    if not is_plain or left.node_count + right.node_count > _LARGEST:
        return
    with passing_over(LimitError):
        zero = top_and_bottom(exact_value(left - right))[0]
        names = generators_in(zero)
        calls = [x for x in names if as_call(x) or any(map(is_quantity, x.symbols))]
        plain = [x for x in names if INDEX_LETTERS.isdisjoint(x.symbols)]
        for name in (calls or plain) if names[1:] else ():
            if max(terms := coefficients(zero, name)) == 1 and 0 in terms:
                yield from rules_for(name, factored(-terms[0] / terms[1]), guards)


def _outside_calls(node: Node) -> Sequence[Node]:
    return () if is_unknown(node) else node.children
