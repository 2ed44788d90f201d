"""The parameters of the model, and the binomial moments that every bound rests on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import comb
from typing import Any

from flint import fmpq

from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.series import valuation
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, Call, Node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Checked
from exactq.errors import NotApplicableError

FURTHER_FROM_ONE = "take q further from 1, or ask for less"


@dataclass(frozen=True)
class Delays(Checked):
    """``with_queue`` marks what needs rho < 1. ``points`` are a generating function's."""

    rho: Node
    q: Node
    with_queue: bool = False
    points: tuple[Node, ...] = ()

    def stated(self) -> Iterator[Comparison]:
        for room in (self.rho, 1 - self.rho):
            yield Comparison(room, ">=", "rho must be from 0 to 1, not {}", self.rho)
        late = "q must be at least 0 and below 1, not {}: at q = 1 nobody ever arrives (Lemma 1)"
        yield Comparison(self.q, ">=", late)
        yield Comparison(1 - self.q, ">", late, self.q)
        if self.with_queue:
            yield Comparison(
                1 - self.rho,
                ">",
                "rho must be below 1, or the queue has no stationary law (Lemma 2); "
                "only the number late has one at rho = 1",
            )

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.rho, self.q, *self.points)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, rho=children[0], q=children[1], points=tuple(children[2:]))

    def lemmas(self, entry: Any, others: list[Any]) -> Iterable[Any]:
        from exactq.models.late.equations import lemmas_about

        return lemmas_about(entry, others)

    def nobody_is_late(self) -> bool:
        return sign(self.rho) == 0 or sign(self.q) == 0

    def pochhammer(self, a: Node, *count: Node) -> Node:
        return Call("qpochhammer", (a, self.q, *count))

    def binomial_moment(self, k: Node) -> Node:
        """m_k = E C(late, k), the coefficient in (3.5). It bounds P(late >= k)."""
        present = ONE if self.rho == ONE else self.rho**k
        return present * self.q ** (k * (k + 1) / 2) / self.pochhammer(self.q, k)


class BinomialMoments:
    """m_0, m_1, ... in any field. The ratio of neighbours falls."""

    def __init__(self, rho: Scalar, q: Scalar) -> None:
        self._rho, self._q, self._power = rho, q, q
        self._values: list[Scalar] = [fmpq(1)]
        self._ratios: list[Scalar] = []

    def __getitem__(self, k: int) -> Scalar:
        while len(self._values) <= k:
            self._ratios.append(self._rho * self._power / (1 - self._power))
            self._values.append(self._values[-1] * self._ratios[-1])
            self._power *= self._q
        return self._values[k]

    def ratio(self, k: int) -> Scalar:
        """m_(k+1) / m_k"""
        self[k + 1]
        return self._ratios[k]


def last_level_in_series(field: SeriesField, delays: Delays) -> int:
    """The least A at which what is left out, of order rho^(A+1) q^C(A+1, 2), does not count."""
    rho, q, *points = (field(value) for value in delays.children)
    orders = valuation(rho), valuation(q)
    singular = valuation(1 - q) > 0 or (delays.with_queue and valuation(1 - rho) > 0)
    if max(orders) <= 0 or min(*orders, *map(valuation, points)) < 0 or singular:
        raise NotApplicableError(
            "this has a series only where rho or q goes to 0, and neither goes to 1"
        )
    level = 1
    while (level + 1) * orders[0] + comb(level + 1, 2) * orders[1] < field.precision:
        level += 1
    return level
