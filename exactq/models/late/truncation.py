"""The truncated system (4.1): its solution, its matrix and its condition number."""

from collections.abc import Sequence
from functools import reduce
from math import comb, isqrt
from typing import Any

from flint import arb, arb_mat, fmpq, fmpq_mat

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.trees.computation import Description
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node
from exactq.algebra.trees.numbers import digits_in
from exactq.errors import InputError, NotApplicableError
from exactq.limits import check_limit
from exactq.models.late import chain, solution
from exactq.models.late.delays import Delays
from exactq.models.late.joint import states_of
from exactq.models.late.levels import probabilities

_ASK_FOR_DIGITS = "ask for digits (--digits, or decimal())"


def index_of(queue: int, late: int) -> int:
    return comb(queue + late + 1, 2) + late


def state_at(index: int) -> tuple[int, int]:
    level = (isqrt(8 * index + 1) - 1) // 2
    late = index - comb(level + 1, 2)
    return level - late, late


def law(field: Field[Scalar], delays: Delays, top: int, method: str) -> Sequence[Scalar]:
    rho, q = field(delays.rho), field(delays.q)
    if isinstance(rho, fmpq) and isinstance(q, fmpq):
        check_limit("late_exact", top, "this exact form", _ASK_FOR_DIGITS)
        bits = top**3 * (q.height_bits() + rho.height_bits()) // 6
        check_limit("number_digits", digits_in(bits), "this exact form", _ASK_FOR_DIGITS)
    elif not isinstance(field, BallField):
        check_limit("late_symbolic", top, "this closed form", "give rho and q values")
    if method == "chain":
        check_limit("late_dense", top, "this method", "use the default method")
        return [field(node) for node in chain.truncated_law(delays, top).values()]
    answers = solution.truncated(
        field, delays, top, solution.Question(lambda _, h: probabilities(h))
    )
    return [value for level in answers for value in level]


def matrix(delays: Delays, top: int) -> list[list[Node]]:
    """Row i is the equation of state i in (4.1), and the last row sums to 1."""
    states = states_of(range(top + 1))
    leaving = [chain.transitions(delays, state) for state in states]
    rows = [
        [int(i == j) - row.get(state, ZERO) for j, row in enumerate(leaving)]
        for i, state in enumerate(states[:-1])
    ]
    return [*rows, [ONE] * len(states)]


def condition_number(field: Field[Scalar], delays: Delays, top: int) -> Sequence[Scalar] | None:
    if isinstance(field, BallField):
        balls = arb_mat([[field(entry) for entry in row] for row in matrix(delays, top)])
        try:
            return [_norm(balls, arb.max) * _norm(balls.inv(), arb.max)]
        except ZeroDivisionError:  # The precision is too low to tell.
            return [arb.nan()]
    if not all(isinstance(field(value), fmpq) for value in delays.children):
        if field.precision:
            raise NotApplicableError("the condition number has no series")
        return None
    entries: Any = [[field(entry) for entry in row] for row in matrix(delays, top)]
    exact = fmpq_mat(entries)
    return [_norm(exact, max) * _norm(exact.inv(), max)]


def describe_condition_number(delays: Delays, position: int, top: int) -> Description:
    label = Label(f"kappa_{top}(#, #)", rf"\kappa_{{{top}}}(#,#)", delays.children)
    return Description(label, "late_condition_number", (top,))


def _norm(entries: Any, larger: Any) -> Scalar:
    return reduce(larger, (sum(map(abs, column)) for column in entries.transpose().tolist()))


def float_matrix(rho: float, q: float, top: int) -> Any:
    """``matrix`` in doubles, as a SciPy sparse matrix."""
    import numpy as np
    from scipy import sparse

    size = comb(top + 2, 2)
    staying = np.zeros((top + 2, top + 2))  # From l late, the law of how many stay late.
    staying[0, 0] = 1
    for late in range(1, top + 2):
        staying[late] = (1 - q) * staying[late - 1] + q * np.roll(staying[late - 1], 1)
    blocks: list[list[Any]] = [[None] * (top + 1) for _ in range(top + 1)]
    for a in range(top + 1):
        same = np.vstack([rho * staying[1 : a + 1, : a + 1], (1 - rho) * staying[a, : a + 1]])
        blocks[a][a] = sparse.coo_array(np.eye(a + 1) - same.T)
        if a:
            down = np.vstack([(1 - rho) * staying[:a, :a], np.zeros(a)])
            blocks[a - 1][a] = sparse.coo_array(-down.T)
        if a < top:
            up = np.vstack([np.zeros((a, a + 2)), rho * staying[a + 1, : a + 2]])
            blocks[a + 1][a] = sparse.coo_array(-up.T)
    equations = sparse.bmat(blocks, format="csr")[:-1]
    return sparse.vstack([equations, sparse.csr_array(np.ones((1, size)))], format="csc")


def estimated_condition_number(rho: float, q: float, top: int) -> float:
    """Hager's estimate, which in exact arithmetic is a lower bound."""
    from scipy.sparse import linalg

    system = float_matrix(rho, q, top)
    try:
        factors = linalg.splu(system)
    except RuntimeError:
        raise InputError("the matrix is singular in doubles; use condition_number") from None
    inverse = linalg.LinearOperator(
        system.shape, matvec=factors.solve, rmatvec=lambda b: factors.solve(b, "T"), dtype=float
    )
    return float(abs(system).sum(axis=0).max() * linalg.onenormest(inverse, t=1))
