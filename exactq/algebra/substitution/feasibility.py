"""Whether any point meets the assumptions, and points that do."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.computation import Arguments
from exactq.algebra.trees.nodes import Node, as_node, symbols_of
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.sampling import steered
from exactq.caching import remembered
from exactq.errors import InputError, LimitError, passing_over
from exactq.limits import coarsely

UNSATISFIABLE = "nothing satisfies the assumptions, with the conditions of the formula"
_USUAL = [fmpq(x) for x in ("1/2", "1", "2", "1/5", "3", "5", "8", "1/20", "40", "0", "-1")]


def require_satisfiable(known: Assumptions) -> None:
    if is_satisfiable(known) is False:
        raise InputError(UNSATISFIABLE)


@remembered(256)
def is_satisfiable(known: Assumptions) -> bool | None:
    """True rests on a checked point, or on the solver where it was told everything."""
    if known.are_signs_only:
        return True
    names = sorted(symbols_of(required.value for required in known.requirements))
    for order in (names, names[::-1]):
        choices = dict.fromkeys(order, _USUAL)
        with suppress(LimitError), coarsely():
            if steered(
                _enforced(known), choices, lambda tree, name, x: Replacement({name: x})(tree)
            ):
                return True
    with passing_over(LimitError):
        problem = known.problem()
        answer = problem.solve(
            *(problem.defined(required.value) for required in known.requirements)
        )
        if answer.possible is False or answer.complete:
            return answer.possible
    return True if any(meets(known, point) for point in islice(solved_points(known), 4)) else None


def meets(known: Assumptions, point: Mapping[str, Node | fmpq]) -> bool:
    """Whether a point meets the assumptions, by our own arithmetic."""
    with passing_over(LimitError), coarsely():
        return not Replacement({name: as_node(x) for name, x in point.items()})(
            _enforced(known)
        ).symbols
    return False


def solved_points(known: Assumptions) -> Iterator[dict[str, fmpq]]:
    """The solver's proposals."""
    with passing_over(LimitError):
        yield from (solution.point for solution in known.problem().solutions())


def _enforced(known: Assumptions) -> Node:
    return Arguments(tuple(condition(r.value, "it fails", r.relation) for r in known.requirements))
