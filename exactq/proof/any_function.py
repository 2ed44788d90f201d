"""Claims that are to hold whatever their unknown functions are."""

from collections.abc import Callable, Sequence
from itertools import count

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.substitution.equations import solutions
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.logic import FALSE, Comparison, all_of
from exactq.algebra.trees.nodes import Node, symbols_of
from exactq.algebra.trees.unknowns import SLOT, heads_in, numbers_in
from exactq.algebra.values.enforced import Assumption
from exactq.errors import LimitError, passing_over
from exactq.methods.calculus.derived import enforced
from exactq.methods.unknowns.abstraction import Abstraction
from exactq.methods.unknowns.cutting import far_ends, found_in, side_of
from exactq.proof.proofs import claims_of
from exactq.proof.verdict import Verdict
from exactq.results.claims import Claim
from exactq.results.formula_parts import Inside

NOT_FOR_ANY = "found no proof that holds for any functions, and no function for which it fails"
_MOST_CASES = 40


def apart_from_functions(claim: Claim) -> Assumptions:
    """What is assumed of the other symbols. One value of a function cannot be put in alone."""
    heads = heads_in(claim.written)

    def is_plain(name: str) -> bool:
        return SLOT not in name and all(numbers_in(name, head) is None for head in heads)

    stated = claim.stated.requirements
    return Assumptions(tuple(r for r in stated if all(map(is_plain, r.symbols))))


def needs_for_any_function(
    claim: Claim, decide: Callable[[Claim], Verdict]
) -> tuple[Comparison, ...] | None:
    """What a proof asks beyond the assumptions, or None if there is none."""
    trees = [side.node for side in claim.sides]
    sums = (x for x in found_in(trees) if isinstance(x, Iterated) and x.last is not None)
    in_order = [Comparison((x.last or x.first) - x.first + 1, ">=") for x in sums]
    needs = [need for need in (*in_order, *claim.provisos) if not claim.known.shows(need)]
    search = _Search(claim, decide)
    with passing_over(LimitError):
        if search.proves(trees, claim.known.including(*needs)):
            counts = (r for r in claim.known.requirements if r not in claim.stated.requirements)
            return tuple(dict.fromkeys((*counts, *needs, *search.needs)))
    return None


class _Search:
    def __init__(self, claim: Claim, decide: Callable[[Claim], Verdict]) -> None:
        self._claim, self._decide, self._cases = claim, decide, count()
        self.needs: list[Comparison] = []

    def proves(self, trees: Sequence[Node], known: Assumptions) -> bool:
        """If the order of two ends matters, each order is a case."""
        if is_satisfiable(known) is False:
            return True
        if next(self._cases) > _MOST_CASES:
            return False
        trees, gap = [settled(tree, known) for tree in trees], None
        for shifts in (True, False) if found_in(trees) else (True,):
            abstraction = Abstraction(shifts, takes_limits=self._claim.sign == "=")
            with passing_over():
                if self._in_symbols(abstraction, abstraction.reduced(trees, known), known):
                    return True
            gap = gap or abstraction.cutter.open_gap
        if gap is None or heads_in([gap]):
            return False
        cases = (known.including(Comparison(side * gap, ">")) for side in (1, -1))
        apart = (self._proves_within(trees, case, gap) for case in cases)
        return all(apart) and self._proves_where(trees, known, gap)

    def _proves_within(self, trees: Sequence[Node], known: Assumptions, gap: Node) -> bool:
        """A count that is below 1 is 0, which must be put in."""
        only = None if is_satisfiable(known) is False else known.only_value(gap)
        if only is None:
            return self.proves(trees, known)
        return self._proves_where(trees, known, gap - only)

    def _proves_where(self, trees: Sequence[Node], known: Assumptions, zero: Node) -> bool:
        ties = solutions(zero, known)
        return ties is not None and all(self._proves_at(trees, known, fixed) for fixed in ties)

    def _proves_at(self, trees: Sequence[Node], known: Assumptions, fixed: dict[str, Node]) -> bool:
        guard = all_of(*(replaced(required, fixed) for required in known.requirements))
        there = Assumptions().including(guard)
        if guard == FALSE or is_satisfiable(there) is False:
            return True
        return self.proves([Replacement(fixed).as_written(tree) for tree in trees], there)

    def _in_symbols(self, abstraction: Abstraction, trees: list[Node], known: Assumptions) -> bool:
        left, right = map(abstraction.in_symbols, trees)
        stated = (r.mapped(abstraction.in_symbols) for r in known.requirements)
        domain = enforced(stated, "this claim", Assumption)
        verdict = self._decide(Claim(Inside(left, domain=domain), self._claim.sign, Inside(right)))
        asked = (need for part in claims_of(verdict.proof) for need in part.provisos)
        needs = [need for need in asked if not (known.shows(need) or _holds_far_out(need, known))]
        if not verdict or not symbols_of(needs).keys() <= self._claim.symbols.keys():
            return False
        self.needs += needs
        return True


def _holds_far_out(need: Comparison, known: Assumptions) -> bool:
    if need.relation == "whole":
        return need.value in far_ends(need)
    return need.relation != "==" and bool(far_ends(need)) and side_of(need.value, known) == 1
