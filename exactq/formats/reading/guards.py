"""Guards in text, such as "n > 0 & !(on = 1 | n < 3)", and expressions that may hold them."""

import re
from itertools import pairwise

from exactq.algebra.functions import call
from exactq.algebra.trees.logic import (
    FALSE,
    RELATIONS,
    TRUE,
    Choice,
    Guard,
    all_of,
    any_of,
    chosen,
    compared,
    indicator,
    negation,
)
from exactq.algebra.trees.nodes import ONE, ZERO, Node
from exactq.errors import InputError
from exactq.formats.reading.latex.statement import read_latex_guard
from exactq.formats.reading.text import TOKEN, Parser, either_way, tokens_of
from exactq.formats.reading.values import is_sympy, read_expression, reading
from exactq.limits import check_limit

_TOKEN = re.compile(
    r"(?P<logic>[=!]=|=|&&?|\|\|?|%|(?:and|or|not|[Tt]rue|[Ff]alse)\b)|" + TOKEN.pattern, re.VERBOSE
)


def read_with_guards(value: object, name: str) -> Node:
    """A guard or a value, from text, a SymPy relation or anything else that is a value."""
    if isinstance(value, bool):
        return TRUE if value else FALSE
    with reading(name, value):
        if isinstance(value, str):
            return either_way(value, _plain_guard, read_latex_guard)
    if is_sympy(value) and (guard := _from_sympy(value, name)) is not None:
        return guard
    return read_expression(value, name)


def _plain_guard(text: str) -> Node:
    return _GuardParser(tokens_of(text.replace("≠", "!="), _TOKEN)).whole_text()


def read_guard(value: object, name: str) -> Node:
    if not isinstance(guard := read_with_guards(value, name), Guard):
        raise InputError(f"{name} must be true or false, as 'n > 0' is, and not a number")
    return guard


def read_amount(value: object, name: str) -> Node:
    """A guard counts as 1 or 0."""
    return indicator(read_with_guards(value, name))


def _from_sympy(value: object, name: str) -> Node | None:
    kind, parts = type(value).__name__, getattr(value, "args", ())
    if kind in ("BooleanTrue", "BooleanFalse"):
        return TRUE if value else FALSE
    if kind in ("And", "Or", "Not"):
        guards = [read_guard(part, name) for part in parts]
        return {"And": all_of, "Or": any_of, "Not": negation}[kind](*guards)  # type: ignore[no-any-return,operator]
    if sign := getattr(value, "rel_op", ""):
        left, right = (read_expression(part, name) for part in parts)
        return compared(left, sign, right)
    return None


def remainder(dividend: Node, divisor: Node) -> Node:
    return dividend - divisor * call("floor", dividend / divisor)


def _bare(node: Node) -> Node:
    """A guard in brackets that no arithmetic has touched is still a guard."""
    is_guard = isinstance(node, Choice) and node.then is ONE and node.otherwise is ZERO
    return node.children[0] if is_guard else node


class _GuardParser(Parser):
    """Inside arithmetic a guard counts as 1 or 0, so that "mu*(n > 0)" is a weight."""

    def _whole(self) -> Node:
        options = [self._conjunction()]
        while self._take("|", "||", "or"):
            options.append(self._conjunction())
        return any_of(*map(self._guard, options)) if options[1:] else options[0]

    def _conjunction(self) -> Node:
        parts = [self._negated()]
        while self._take("&", "&&", "and"):
            parts.append(self._negated())
        return all_of(*map(self._guard, parts)) if parts[1:] else parts[0]

    def _negated(self) -> Node:
        count = 0
        while self._take("!", "not"):
            count += 1
        node = self._compared()
        return negation(self._guard(node)) if count % 2 else self._guard(node) if count else node

    def _compared(self) -> Node:
        sides, signs = [self._sum()], []
        while sign := self._take(*RELATIONS):
            signs.append(sign)
            sides.append(self._sum())
        pairs = zip(pairwise(sides), signs, strict=True)
        return (
            all_of(*(compared(a, sign, b) for (a, b), sign in pairs)) if signs else _bare(sides[0])
        )

    def _product(self) -> Node:
        node = super()._product()
        while self._take("%"):
            node = remainder(node, self._signed())
        return node

    def _atom(self) -> Node:
        if word := self._take("true", "True", "false", "False"):
            return Choice(TRUE if word.lower() == "true" else FALSE, ONE, ZERO)
        if self._take("("):
            node = self._closed(self._whole())
            return Choice(node, ONE, ZERO) if isinstance(node, Guard) else node
        return super()._atom()

    def _call(self, name: str) -> Node:
        if name.lower() != "mod":
            return super()._call(name)
        dividend = self._sum()
        if not self._take(","):
            raise InputError("write mod(n, m)")
        return self._closed(remainder(dividend, self._sum()))

    def _pieces(self) -> Node:
        cases = []
        while self._take("("):
            value = self._sum()
            if not self._take(","):
                break
            cases.append((self._guard(self._closed(self._whole())), value))
            check_limit("nesting", len(cases), "this Piecewise")
            if cases[-1][0] == TRUE:
                for guard, then in reversed(cases):
                    value = chosen(guard, then, value)
                return value
            self._take(",")
        raise InputError("write Piecewise((value, n = 0), ..., (value, True))")

    def _guard(self, node: Node) -> Node:
        if not isinstance(node, Guard):
            raise InputError("a number stands where a comparison such as n > 0 is needed")
        return node
