"""A value together with a ball that holds it, so that digits found elsewhere can travel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from exactq.algebra.trees.nodes import Node


@dataclass(frozen=True)
class Enclosed(Node):
    """Middle and radius are each a mantissa and an exponent, since balls do not pickle."""

    value: Node
    middle: tuple[int, int]
    radius: tuple[int, int]
    bits: int

    @classmethod
    def of(cls, value: Node, ball: arb) -> Enclosed:
        (m, e), (r, f) = ball.mid().man_exp(), ball.rad().man_exp()
        return cls(value, (int(m), int(e)), (int(r), int(f)), ball.rel_accuracy_bits())

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.value,)

    @property
    def stands_for(self) -> Node:
        return self.children[0]

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return children[0]

    def ball(self) -> arb:
        return arb(self.middle, self.radius)
