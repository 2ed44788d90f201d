"""Putting a claim to the audit: the points to try, a witness, and what the audit found."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.smt import Solution
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.substitution.edges import Edges
from exactq.algebra.substitution.feasibility import meets
from exactq.algebra.substitution.replacement import Replacement, singular_parts
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import HALF, Named, Node, Number, as_node, is_arithmetic, walk
from exactq.algebra.trees.unknowns import has_unknown
from exactq.algebra.values.digits import nearest_double
from exactq.algebra.values.enforced import Assumption
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.real_roots import real_roots
from exactq.audit.functions import CannotTell, NoValue
from exactq.audit.trial import BITS, Finding, Statement, Trial
from exactq.errors import (
    NO_ANSWER,
    LimitError,
    NotEstablishedError,
    OutsideDomainError,
    passing_over,
)
from exactq.formats.export.presentation import as_typed
from exactq.formats.export.text import to_text
from exactq.limits import briefly
from exactq.methods.calculus.operations import has_operations
from exactq.methods.summation.domains import outer_sums
from exactq.methods.summation.existence import has_value
from exactq.results.claims import Claim
from exactq.results.instances import Instance, has_unknowns, instances_of

Point: TypeAlias = dict[str, Node]

#: The audit's steps for one claim and for one point, and what proposing a point costs.
_STEPS, _STEPS_AT_A_POINT, _STEPS_TO_PROPOSE = 6_000, 3_000, 15
_MOST_CANDIDATES = 40
#: Moves a rational point, for a SymPy symbol that may not be rational.
_IRRATIONAL = as_node(2) ** HALF / 1000
#: Says when the audit stops a result, which means that the prover has a fault.
LOG = logging.getLogger("exactq.audit")


class Failure(NamedTuple):
    point: Point
    #: Of the sides there, each a rational or a ball.
    values: tuple[object, ...]
    #: For a claim about unknown functions: the plain ones for which it fails.
    instance: Instance | None = None


def needs_no_audit(claim: Claim) -> bool:
    """Whether it says that two rational functions are equal, with nothing assumed."""
    if claim.sign != "=" or any(isinstance(x, Assumption) for s in claim.sides for x in s.domain):
        return False
    parts = (x for tree in claim.written for x in walk(tree, _outside_quantities))
    if not all(is_arithmetic(x) or isinstance(x, Entry | Worked | Named) for x in parts):
        return False
    return not any(opaque_in(exact_value(side.node)) for side in claim.sides)


def _outside_quantities(node: Node) -> Sequence[Node]:
    return (
        [node.value] if isinstance(node, Named) else () if isinstance(node, Entry) else node.parts
    )


def printed_sums(claim: Claim) -> list[Node]:
    """The infinite sums, if they face a model's quantity, which is printed as such a sum."""
    if not any(map(has_quantity, claim.written)):
        return []
    return [whole for tree in claim.written for whole in outer_sums(tree) if whole.last is None]


def tried(claim: Claim, point: Point, steps: int = _STEPS_AT_A_POINT) -> Trial:
    """What the audit finds at a point. Where it cannot integrate, it takes the worked-out form."""
    conditions = claim.known.requirements
    trial = Statement(claim.written[0], claim.sign, claim.written[1], conditions).at(
        point, _quantity, steps
    )
    if trial.finding is Finding.UNKNOWN and any(
        x.source and has_operations(x.source) for x in claim.sides
    ):
        worked = Statement(
            claim.left.node, claim.sign, claim.right.node, conditions + claim.provisos
        )
        second = worked.at(point, _quantity, steps)
        if second.finding is not Finding.OUTSIDE:
            return second._replace(steps=trial.steps + second.steps)
    return trial


def failure_of(claim: Claim, edges: Iterable[Node] = ()) -> Failure | None:
    """A point of the scope at which the audit finds that the claim fails.

    ``edges`` are further values whose zeros are worth trying.
    """
    if has_unknowns(claim):
        found = ((failure_of(x.claim), x) for x in instances_of(claim))
        return next((failure._replace(instance=x) for failure, x in found if failure), None)
    left, trees = _STEPS, [*claim.written, *(side.node for side in claim.sides)]
    free = claim.symbols.keys()
    trees += (
        1 / x
        for edge in edges
        for x in (edge, *singular_parts(edge))
        if x.symbols and x.symbols.keys() <= free
    )
    for point in points_of(trees, claim.known):
        trial = tried(claim, point)
        if trial.finding is Finding.FAILS and claim.admits(point):
            return Failure(point, trial.values)
        if (left := left - trial.steps - _STEPS_TO_PROPOSE) < 0:
            break
    return None


def caught(claim: Claim, edges: Iterable[Node] = ()) -> Failure | None:
    """The same for a claim that the prover has accepted."""
    if (failure := failure_of(claim, edges)) is not None:
        shown = (to_text(as_typed(tree)) for tree in claim.written)
        report_catch(f" {claim.sign} ".join(shown))
    return failure


def report_catch(subject: str) -> None:
    LOG.info("the audit stopped a result: %s", subject)


def require_audited(claim: Claim, subject: str) -> None:
    """Refuse a worked-out result that the audit finds to be wrong."""
    if (failure := caught(claim)) is not None:
        place = ", ".join(f"{name} = {to_text(x)}" for name, x in failure.point.items())
        raise NotEstablishedError(
            f"found no {subject} that passed the audit{place and ': it fails at '}{place}"
        )


def points_of(trees: Sequence[Node], known: Assumptions) -> Iterator[Point]:
    return ({name: Number(x) for name, x in sorted(p.items())} for p in Edges(trees, known))


def witness_of(
    claim: Claim, needs: Sequence[Comparison] = (), convergent: Collection[Node] = ()
) -> Point | None:
    """A point of the scope that also meets the ``needs`` of a proof.

    The audit finds the values there. Where it cannot tell, the prover must show that there are any,
    and may take the sums in ``convergent`` to converge.
    """
    if has_unknowns(claim):
        plain = [need for need in needs if not has_unknown(need)]
        found = ((witness_of(x.claim, plain), x.functions) for x in instances_of(claim))
        return next(({**given, **point} for point, given in found if point is not None), None)
    known, doubtful = claim.known.including(*needs), list[Point]()
    # Only a rational identity is proved for a symbol that is not real, and any point will do.
    is_real = all(x.origin is None or x.origin.is_real is not False for x in claim.symbols.values())
    for point, is_inside in _candidates(claim, known):
        if is_real and not claim.admits(point):
            point = {x: v if claim.admits({x: v}) else v + _IRRATIONAL for x, v in point.items()}
            if not (claim.admits(point) and meets(known, point)):
                continue
        trial = tried(claim, point)
        if trial.values and (is_inside or trial.finding is not Finding.UNKNOWN):
            return point
        if trial.finding is Finding.UNKNOWN and is_inside and len(doubtful) < 4:
            doubtful.append(point)
            if _has_values(claim, point, convergent) or tried(claim, point, 10 * _STEPS).values:
                return point
    return None


def _candidates(claim: Claim, known: Assumptions) -> Iterator[tuple[Point, bool]]:
    """Each with whether it is shown to meet the conditions, which those of the solver may not."""
    trees = [*claim.written, *claim.symbols.values()]
    yield from ((point, True) for point in islice(points_of(trees, known), _MOST_CANDIDATES))
    with passing_over(LimitError):
        problem = known.problem()
        for tree in (*claim.symbols.values(), *(side.node for side in claim.sides)):
            problem.state(problem.defined(tree))
        for symbol in claim.symbols.values():
            problem.holds(symbol, "==")  # So that the solution has it.
        for solution in islice(problem.solutions(), 4):
            point = {name: _exactly(name, solution) for name in sorted(claim.symbols)}
            yield point, solution.complete or meets(known, point)


def _exactly(name: str, solution: Solution) -> Node:
    near = as_node(solution.point[name])
    roots = real_roots(solution.equations[name]) if name in solution.equations else [near]
    return min(roots, key=lambda root: abs(nearest_double(root - near)))


def _has_values(claim: Claim, point: Point, convergent: Collection[Node]) -> bool:
    with passing_over(LimitError):
        put = Replacement(point)
        trusted = [put(whole) for whole in convergent]
        sides = claim.at(point).sides if any(map(has_operations, claim.written)) else None
        trees = [side.node for side in sides] if sides else map(put, claim.written)
        return all(has_value(tree, trusted) for tree in trees)
    return False


def _quantity(entry: Entry, values: Mapping[str, fmpq]) -> arb:
    """The ball of a model's quantity. The entries of one computation are found together."""
    results, key = entry.computation.results, ("audit", *sorted(values.items()))
    try:
        with briefly(100):
            if key not in results:
                put = Replacement({name: Number(x) for name, x in values.items()})
                results[key] = 0, put(entry.computation)
            return enclosure(results[key][1][entry.position], BITS)
    except OutsideDomainError:
        raise NoValue from None
    except (*NO_ANSWER, LimitError):
        raise CannotTell from None
