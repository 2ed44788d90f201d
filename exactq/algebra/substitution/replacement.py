"""Putting values into a tree, and noticing when that lands on a singularity."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import FUNCTIONS, Function, function_of
from exactq.algebra.rings.rational_functions import Exact, coefficients, factors_of, generators_in
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import (
    ZERO,
    Call,
    Continued,
    Node,
    Number,
    Pow,
    Symbol,
    as_node,
    walk,
    whole_number,
)
from exactq.algebra.values.checked import CheckedField, is_safe_divisor, require_kept
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import is_zero, known_rational
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero
from exactq.errors import DivisionByZeroError, LimitError, passing_over
from exactq.limits import limit


class Replacement:
    """Replaces symbols all at once. Trees that share a computation go on sharing it.

    A singularity is a ``DivisionByZeroError``. 0**0 is 1, unless the result is to be a ``limit``.
    """

    def __init__(self, values: Mapping[str, Node], as_limit: bool = False) -> None:
        self.values, self._as_limit = values, as_limit
        self._done: dict[int, tuple[Node, Node]] = {}
        self._doubtful: list[Exact] = []

    def __call__(self, node: Node, domain: Collection[Node] = ()) -> Node:
        """``domain`` holds hypotheses that may keep a symbol on one side of 0."""
        self._doubtful = []
        result = self._replace(node)
        if self._doubtful:
            self._done.clear()  # The next tree must meet these divisors again.
            with suppress(LimitError):  # Whatever needs the exact form later will be refused.
                value = CheckedField()(result)
                require_kept(
                    self._doubtful, value, Assumptions.of([result, *domain]), throughout=True
                )
        return result

    def _replace(self, node: Node) -> Node:
        if self.values.keys().isdisjoint(node.symbols):
            return node
        if isinstance(node, Symbol):
            return self.values[node.name]
        if id(node) not in self._done:
            self._done[id(node)] = node, self._rebuilt(node)
        return self._done[id(node)][1]

    def _rebuilt(self, node: Node) -> Node:
        if isinstance(node, Continued):
            anyhow = self._replace(node.limit)
            try:
                return Continued(self._replace(node.form), anyhow)
            except DivisionByZeroError:
                return anyhow
        if isinstance(node, Piecewise):
            return node.narrowed(self._decided, self._replace)
        if isinstance(node, Iterated):
            node = node.apart_from(self.values)
        children = [self._replace(child) for child in node.children]
        if isinstance(node, Pow):
            self._check_power(node, *children)
        if isinstance(node, Call):
            self._check_call(node.name, children)
        result = node.rebuilt(children)
        if isinstance(result, Iterated):
            _check_terms(result)
        return result

    def _decided(self, test: Comparison) -> bool | Node:
        test = test.mapped(self._replace)
        holds = test.given_sign(sign(test.value))
        return test if holds is None else holds

    def _check_power(self, node: Pow, base: Node, exponent: Node) -> None:
        direction = None if exponent.symbols else sign(exponent)
        if direction == -1 or (self._as_limit and direction == 0 and node.exponent.symbols):
            self._check_divisor(base)

    def _check_call(self, name: str, arguments: list[Node]) -> None:
        if (function := FUNCTIONS[name]).needs_positive_argument:
            self._check_divisor(arguments[0])
        elif type(function).check is not Function.check:
            function.check(*(x if _is_costly(x) else _rational_if_so(x) for x in arguments))

    def _check_divisor(self, divisor: Node) -> None:
        if divisor == ZERO:
            raise DivisionByZeroError
        if isinstance(divisor, Number | Symbol):
            return
        if not divisor.symbols:
            with passing_over():
                if not enclosure(divisor, 64).contains(0):
                    return
        if _is_costly(divisor):  # If it cancels, exact arithmetic will test it then.
            if known_rational(divisor) == 0:
                raise DivisionByZeroError
            return
        with suppress(LimitError):
            value = CheckedField()(divisor)
            if not is_safe_divisor(value, Assumptions.of([divisor]), throughout=True):
                self._doubtful.append(value)


def singular_parts(tree: Node) -> Iterator[Node]:
    """The values at whose zeros the tree is singular, or may be."""
    for node in walk(tree):
        match node:
            case Pow(base, exponent) if (whole_number(exponent) or -1) < 0 and base.symbols:
                yield base
            case Call(_, (argument,)) if function_of(node).needs_positive_argument:
                yield argument


def _is_costly(node: Node) -> bool:
    return any(isinstance(part, Entry) for part in walk(node))


def _rational_if_so(node: Node) -> Node | fmpq:
    value = node.value if isinstance(node, Number) else known_rational(node)
    return node if value is None else value


def _check_terms(node: Iterated) -> None:
    """A divisor that is 0 for one value of the index would be lost beside a factor 0."""
    for part in walk(node.body):
        is_divisor = isinstance(part, Pow) and (whole_number(part.exponent) or 0) < 0
        if not (is_divisor or function_of(part).needs_positive_argument):
            continue
        divisor = part.children[0]
        if node.index.name not in divisor.symbols or _is_costly(divisor):
            continue
        for index in _suspects(node, divisor):
            before, after = index - node.first, None if node.last is None else node.last - index
            if sign(before) != -1 and (after is None or sign(after) != -1):
                with suppress(LimitError):
                    if _vanishes(replaced(divisor, {node.index.name: index})):
                        raise DivisionByZeroError


def _vanishes(divisor: Node) -> bool:
    try:
        return is_zero(divisor) is Zero.YES
    except DivisionByZeroError:  # A factorial that is infinite, and so a term that is 0.
        return False


def _suspects(node: Iterated, divisor: Node) -> Iterator[Node]:
    """Both ends, the whole roots of a polynomial, and otherwise every index if they are listed."""
    yield from node.children[1:]
    value, listed = CheckedField()(divisor), False
    for factor, _ in factors_of(value):
        terms = coefficients(factor, node.index)
        if generators_in(factor) == [node.index] and max(terms) == 1:
            if (root := -terms.get(0, fmpq(0)) / terms[1]).q == 1:
                yield as_node(root)
        else:
            listed |= any(
                g != node.index and node.index.name in g.symbols for g in generators_in(factor)
            )
    first, last = whole_number(node.first), node.last and whole_number(node.last)
    if listed and first is not None and isinstance(last, int):
        yield from map(as_node, range(first + 1, min(last, first + limit("listed_terms"))))
