"""What Min and Max share. They differ by a sign."""

from functools import reduce
from typing import Any

from flint import arb

from exactq.algebra.functions._base import Evaluator, Function, Known, call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.series import PowerSeries
from exactq.algebra.trees.logic import Comparison, Piece, Piecewise
from exactq.algebra.trees.nodes import Call, Node
from exactq.errors import NotApplicableError


class Extreme(Function):
    #: The sign by which a better argument differs from a worse one.
    better: int
    arity = range(1, 10_000)
    reserved = True
    examples = ("2, 3", "-1/2, -4", "5, 1, 3/2")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        kept: list[Any] = []
        for value in arguments:
            orders = [field.sign(value - other) for other in kept]
            if not any(order in (0, -self.better) for order in orders):
                kept = [*(k for k, o in zip(kept, orders, strict=True) if o is None), value]
        if len(kept) == 1:
            return kept[0]
        nodes = sorted(map(factored, kept), key=lambda node: node.sort_key)
        return RationalFunction.generator(Call(self.name, tuple(nodes)))

    def ball(self, *arguments: arb) -> arb:
        return reduce(arb.max if self.better == 1 else arb.min, arguments)

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        best, *others = arguments
        for value in others:
            if isinstance(gap := value - best, PowerSeries) and gap.settled().body == 0:
                best += gap.settled()  # They agree as far as they are known.
            elif (order := field.sign(gap)) is None:
                raise NotApplicableError(
                    f"it is not known which argument of this {self.name} applies"
                )
            elif order == self.better:
                best = value
        return best

    def under(self, known: Known, *arguments: Node) -> Node | None:
        kept = list(arguments)
        for value in arguments:
            others = list(kept)
            others.remove(value)
            if any(known.implies(self.better * (other - value), ">=") for other in others):
                kept = others
        return (
            None if len(kept) == len(arguments) else call(self.name, *kept) if kept[1:] else kept[0]
        )

    def pieces(self, *arguments: Node) -> Node:
        if len(arguments) == 1:
            return arguments[0]
        first, second, *rest = arguments
        winners = [Call(self.name, (one, *rest)) if rest else one for one in (first, second)]
        small, large = (second, first) if self.better == 1 else (first, second)
        return Piecewise((Piece(winners[0], Comparison(large, ">=", small=small)),), winners[1])
