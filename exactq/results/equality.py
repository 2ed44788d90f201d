"""``==`` between formulas: a quick proof by exact algebra, with a witness and the audit."""

from contextlib import suppress

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import agree_piecewise
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import Node, walk
from exactq.algebra.values.exact import are_equal, exact_value
from exactq.algebra.values.zero import Zero
from exactq.errors import LimitError, UndecidedError, passing_over
from exactq.formats.export.presentation import Form, present, spelled_out
from exactq.results.auditing import caught, needs_no_audit, printed_sums, witness_of
from exactq.results.claims import Claim


def proved_equal(claim: Claim) -> bool:
    left, right = claim.sides
    if not _by_algebra(left.node, right.node, left.domain + right.domain):
        return False
    if needs_no_audit(claim):
        return True
    # A formula is equal to itself even where it is not known to have a value.
    is_same = claim.written[0] == claim.written[1] and is_satisfiable(claim.stated) is not False
    has_witness = is_same or _has_witness(claim)
    return has_witness and caught(claim) is None


def _has_witness(claim: Claim) -> bool:
    return witness_of(claim, claim.provisos, printed_sums(claim)) is not None


def _by_algebra(left: Node, right: Node, domain: tuple[Node, ...]) -> bool:
    def compared(one: Node, other: Node) -> Zero:
        with suppress(UndecidedError):
            return are_equal(one, other, (*domain, left, right))
        return Zero.UNKNOWN

    def alike(one: Node, other: Node) -> bool:
        return compared(one, other) is Zero.YES

    found = compared(left, right)
    if found is Zero.YES or (found is Zero.NO and not (left.symbols or right.symbols)):
        return found is Zero.YES
    with passing_over(LimitError):
        values = exact_value(left), exact_value(right)
        kinds = {type(part) for value in values for g in opaque_in(value) for part in walk(g)}
        if {Entry, Iterated} <= kinds:  # A model's quantity is the sum that it is printed as.
            return alike(*(spelled_out(present(side, Form())) for side in (left, right)))
        if Piecewise in kinds:
            known = Assumptions.of([left, right, *domain])
            return agree_piecewise(factored(values[0]), factored(values[1]), known, alike)
    return False
