"""What a worked-out value remembers of the model's quantity that it came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from exactq.algebra.rings.forms import Worked
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.zero import Zero
from exactq.errors import OutsideDomainError, passing_over

_JUMPS = (
    "a rate of 0 makes another chain, for which this form is wrong; use subs before anything else"
)


@dataclass(frozen=True)
class Origin(Valuation):
    """A chain's formula is for positive rates. A rate of 0 is refused if its value jumps."""

    quantity: Node

    def __post_init__(self) -> None:
        if not any(sign(self.put(required.value)) == 0 for required in self.requirements):
            return
        put = Substitution(dict(zip(self.names, self.values, strict=True)))
        with passing_over():
            if is_zero(put(self.quantity) - put(Worked(exact_value(self.quantity)))) is Zero.YES:
                return
        raise OutsideDomainError(_JUMPS)

    def stated(self) -> Iterable[Comparison]:
        return ()


def origins(quantity: Node, domain: Iterable[Node]) -> Iterator[Origin]:
    if quantity.symbols and has_quantity(quantity):
        needs = requirements_in([quantity, *domain])
        if listed := tuple(dict.fromkeys(r for r in needs if r.relation == ">" and not r.refusal)):
            symbols = quantity.symbols
            yield Origin(tuple(symbols), tuple(symbols.values()), listed, quantity)
