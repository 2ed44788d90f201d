"""Functions of t as rational functions of y_0, y_1, ...: one more field to evaluate a kernel in.

Each y^n stands for t^n/n!, and for 0 if n is negative. A product of such functions takes a y of its
own for each factor, and then a sum over a Weyl chamber is geometric.
"""

from typing import Any, NamedTuple

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.rational_functions import Exact, RationalFunction
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.errors import LimitError

_PREFIX = "(y)_"
# With one more, the polynomials of Theorem 4 are too large to work with in seconds.
_MOST_STATIONS = 3


class Image(NamedTuple):
    value: Exact
    time: Node
    #: Certificates that must pass for this to be the quantity.
    support: tuple[Any, ...]


def unknown(place: int) -> Symbol:
    if place > _MOST_STATIONS:
        raise LimitError(f"a proof for all t is tried for at most {_MOST_STATIONS} stations")
    return Symbol(f"{_PREFIX}{place}")


def is_unknown(node: Node) -> bool:
    return isinstance(node, Symbol) and node.name.startswith(_PREFIX)


class GeneratingField(ExactField):
    """A kernel that knows this field passes its values through ``at_time``."""

    kind = "generating"

    def __init__(self) -> None:
        super().__init__()
        self._plain = ExactField()
        self._time: Node | None = None
        self._support: tuple[Any, ...] = ()

    def _evaluate(self, node: Node) -> Any:
        return self._plain(node)

    def y(self, place: int) -> Any:
        return RationalFunction.generator(unknown(place))

    def at_time(self, time: Node, value: Any, *support: Any) -> Any:
        self._time, self._support = time, (*self._support, *support)
        return value


def image_of(entry: Entry) -> Image | None:
    field, source = GeneratingField(), entry.computation
    try:
        values = source.kernel(field, source.parameters, *source.options)
    except ZeroDivisionError:  # A rate is 0.
        return None
    if values is None or field._time is None:
        return None
    return Image(values[entry.position], field._time, field._support)
