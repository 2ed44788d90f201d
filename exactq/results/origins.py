"""What a worked-out value remembers of the model's quantity that it came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from exactq.algebra.rings.forms import Worked
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.domains import Parameters, requirements_in
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, walk
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.zero import Zero
from exactq.errors import DivisionByZeroError, OutsideDomainError, passing_over

_JUMPS = (
    "this value, such as a rate of 0, makes another chain, for which this form is wrong; use subs "
    "before anything else"
)


@dataclass(frozen=True)
class Origin(Valuation):
    """A chain's formula is for positive rates. A rate of 0 is refused if its value jumps."""

    quantity: Node

    def __post_init__(self) -> None:
        if not any(map(self._is_left, self.requirements)):
            return
        put = Substitution(dict(zip(self.names, self.values, strict=True)))
        with passing_over():
            if is_zero(put(self.quantity) - put(Worked(exact_value(self.quantity)))) is Zero.YES:
                return
        raise OutsideDomainError(_JUMPS)

    def _is_left(self, required: Comparison) -> bool:
        try:
            return sign(self.put(required.value)) in ((0, -1) if required.relation == ">" else (0,))
        except DivisionByZeroError:
            return True

    def stated(self) -> Iterable[Comparison]:
        return ()


def origins(quantity: Node, domain: Iterable[Node]) -> Iterator[Origin]:
    if quantity.symbols and has_quantity(quantity):
        needs = requirements_in([quantity, *domain])
        # A model that would pose its question anew may also differ where a divisor is 0.
        changes = any(isinstance(x, Parameters) and x.fixed() is not x for x in walk(quantity))
        unenforced = (
            r for r in needs if not r.refusal and r.relation in (">", "!=")[: 1 + changes]
        )
        if listed := tuple(dict.fromkeys(unenforced)):
            symbols = quantity.symbols
            yield Origin(tuple(symbols), tuple(symbols.values()), listed, quantity)
