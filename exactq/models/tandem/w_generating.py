"""The functions w of equation (2) as images of rational functions, for proofs for all t."""

from collections.abc import Sequence
from itertools import accumulate
from operator import mul as times
from typing import Any

from exactq.algebra.fields.generating import GeneratingField, unknown
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.trees.nodes import Node, mul
from exactq.models.tandem.network import Processes


def weight(rates: Sequence[Node], i: int, j: int, y: Node) -> Node:
    """The generating function of the signed e, or of the h, in w^(ij)."""
    between = rates[min(i, j) + 1 : max(i, j) + 1]
    return mul(*(1 - rate * y for rate in between)) ** (1 if j <= i else -1)


class GeneratingTable:
    """Each column of a determinant has a y of its own."""

    def __init__(self, field: GeneratingField, processes: Processes) -> None:
        self._field, self._processes = field, processes
        self.rates: list[Any] = [field(rate) for rate in processes.rates]
        #: Raising the first k + 1 counts by one multiplies a term by entry k.
        self.steps = list(accumulate((r * field.y(k) for k, r in enumerate(self.rates)), times))

    def w(self, i: int, j: int, n: int, place: int | None = None) -> Any:
        y = unknown(j if place is None else place)
        return self._field(y**n * weight(self._processes.rates, i, j, y))

    def finished(self, value: Any, first: int = 0) -> Scalar:
        """The value times exp(-t sum nu_k), for k from ``first`` on."""
        damped = value * self._field(self._processes.no_events(first))
        image: Scalar = self._field.at_time(self._processes.time, damped)
        return image
