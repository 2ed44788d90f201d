"""Substitution into a tree, with the right value at removable singularities."""

from collections.abc import Mapping

from exactq.algebra import pochhammer
from exactq.algebra.computation import Parameters
from exactq.algebra.constructs import Iterated, Piece, Piecewise, piecewise
from exactq.algebra.evaluation import (
    enclosure,
    exact_value,
    known_rational,
    sign,
    taylor_coefficients,
)
from exactq.algebra.forms import factored
from exactq.algebra.tree import ONE, ZERO, Call, Continued, Node, Number, Pow, Symbol, walk
from exactq.errors import DivisionByZeroError, InputError

_STEP = Symbol("(step)")


class Substitution:
    """Replaces symbols all at once. Trees that share a computation go on sharing it."""

    def __init__(self, values: Mapping[str, Node]) -> None:
        self._values = values
        self._done: dict[int, tuple[Node, Node]] = {}

    def __call__(self, node: Node) -> Node:
        try:
            return self._replace(node)
        except DivisionByZeroError:
            return self._across_singularity(node)

    def _replace(self, node: Node) -> Node:
        if self._values.keys().isdisjoint(node.symbols):
            return node
        if isinstance(node, Symbol):
            return self._values[node.name]
        if id(node) not in self._done:
            self._done[id(node)] = node, self._rebuilt(node)
        return self._done[id(node)][1]

    def _rebuilt(self, node: Node) -> Node:
        if isinstance(node, Continued):
            limit = self._replace(node.limit)
            try:
                return Continued(self._replace(node.form), limit)
            except DivisionByZeroError:
                return limit
        if isinstance(node, Piecewise):
            return self._pieces(node)
        if isinstance(node, Iterated):
            node = node.apart_from(self._values)
        children = [self._replace(child) for child in node.children]
        if isinstance(node, Pow) and _divides_by_zero(*children):
            raise DivisionByZeroError
        if isinstance(node, Call) and node.name == "log" and _divides_by_zero(children[0], -ONE):
            raise DivisionByZeroError
        if isinstance(node, Call) and node.name == "qpochhammer":
            pochhammer.check_domain(
                *(c.value if isinstance(c, Number) else c for c in children[1:])
            )
        return node.rebuilt(children)

    def _pieces(self, node: Piecewise) -> Node:
        """A piece that does not apply is dropped unseen, since it need not have a value."""
        kept = []
        for piece in node.pieces:
            small, large = self._replace(piece.small), self._replace(piece.large)
            if (gap := sign(large - small)) is None:
                kept.append(Piece(self._replace(piece.value), small, large, piece.strict))
            elif piece.holds(gap):
                return piecewise(kept, self._replace(piece.value))
        return piecewise(kept, self._replace(node.otherwise))

    def _across_singularity(self, node: Node) -> Node:
        for part in walk(node):
            if isinstance(part, Parameters):
                self._replace(part)  # The exact value below has forgotten the model's domain.
        reduced = factored(exact_value(node))
        try:
            return self._replace(reduced)
        except DivisionByZeroError:
            names = [name for name in self._values if name in reduced.symbols]
        # In several symbols at once a limit may depend on the direction, so only one may move,
        # and the singularity must be removable whatever the values of the others.
        held = {name: Symbol(f"({name})") for name in names}
        release = Substitution({held[name].name: self._values[name] for name in names})
        for name in names:
            if len(names) > 1 and not _only_singular_in(reduced, name):
                continue
            nearby = Substitution({**held, name: self._values[name] + _STEP})
            try:
                constant = taylor_coefficients(nearby._replace(reduced), _STEP, 0)
                return release._replace(factored(constant[0])) if constant else ZERO
            except InputError:
                continue
        raise DivisionByZeroError(
            f"the formula divides by zero at the given {', '.join(names)}, and has no limit there"
        )


def _only_singular_in(node: Node, name: str) -> bool:
    return all(
        set(part.base.symbols) <= {name}
        for part in walk(node)
        if isinstance(part, Pow) and _is_negative(part.exponent)
    )


def _is_negative(node: Node) -> bool:
    return isinstance(node, Number) and node.value < 0


def _divides_by_zero(base: Node, exponent: Node) -> bool:
    if not _is_negative(exponent):
        return False
    if not base.symbols and not enclosure(base, 64).contains(0):
        return False
    return known_rational(base) == 0
