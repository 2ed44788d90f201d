"""The law after a number of steps."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.trees.computation import Arguments
from exactq.algebra.trees.numbers import digits_in
from exactq.algebra.values.exact import known_rational
from exactq.chains import inversion
from exactq.chains.finite import Finite, Places, placed
from exactq.chains.graph import Structure
from exactq.chains.solving.systems import Row, Rows, Vector, converted, distinct
from exactq.errors import NotApplicableError
from exactq.limits import check_limit
from exactq.progress import track


def after_steps(
    field: Field[Scalar],
    given: Arguments,
    structure: Structure,
    functions: Sequence[Places],
    continuous: bool,
    accumulated: bool = False,
) -> Sequence[Scalar]:
    """The mean of each function of the state, or its sum over the steps before."""
    weights, counted, nodes, _ = given.values
    steps = counted.children[0]
    if (count := known_rational(steps)) is None:
        exact = ExactField()
        chain = _jumps(Finite.of(exact, weights, structure), continuous)
        means = [placed(exact, nodes, places) for places in functions]
        if accumulated:
            raise NotApplicableError("a sum over the steps needs their number")
        return list(map(field, inversion.in_steps(chain, means, steps, Assumptions.of([given]))))
    chain = _jumps(Finite.of(field, weights, structure), continuous)
    _check_size(field, chain.rows, int(count), bool(weights.symbols))
    *rows, law = in_field(field, [*chain.rows, chain.start])
    sums: dict[int, Any] = {}
    for _ in track(range(int(count)), int(count), "steps"):
        if accumulated:
            sums.update({i: sums.get(i, 0) + mass for i, mass in law.items()})
        law = advanced(law, rows)
    result = Vector(sums if accumulated else law)
    return [result.dot(placed(field, nodes, places)) for places in functions]


def from_each_start(
    field: Field[Scalar],
    given: Arguments,
    structure: Structure,
    places: Places,
    steps: int,
    accumulated: bool,
) -> Sequence[Scalar]:
    """The same in discrete time for one function, by stepping that backwards."""
    weights, nodes = given.values
    chain = _jumps(Finite.of(field, weights, structure), continuous=False)
    _check_size(field, chain.rows, steps, bool(weights.symbols))
    *rows, means = in_field(field, [*chain.rows, placed(field, nodes, places)])
    sums, columns = dict[int, Any](), transposed(rows)
    for _ in track(range(steps), steps, "steps"):
        if accumulated:
            sums.update({i: sums.get(i, 0) + x for i, x in means.items()})
        means = advanced(means, columns)
    return [(sums if accumulated else means).get(i, 0) for i in structure.start]


def transposed(rows: Rows) -> Rows:
    columns: list[dict[int, Any]] = [{} for _ in rows]
    for i, row in enumerate(rows):
        for j, weight in row.items():
            columns[j][i] = weight
    return columns


def advanced(law: Row, rows: Rows) -> dict[int, Any]:
    following: dict[int, Any] = {}
    for i, mass in law.items():
        for j, weight in rows[i].items():
            following[j] = following[j] + mass * weight if j in following else mass * weight
    return following


def in_field(field: Field[Scalar], rows: Rows) -> Rows:
    if not isinstance(field, BallField):
        return rows
    return converted(rows, {key: as_ball(weight) for key, weight in distinct(rows).items()})


def _jumps(chain: Finite, continuous: bool) -> Finite:
    rows = []
    for i, row in enumerate(chain.rows):
        if continuous and row:
            scale = 1 / total(list(row.values()))
            row = {j: weight * scale for j, weight in row.items()}
        rows.append(row or {i: fmpq(1)})
    return chain._replace(rows=rows)


def _check_size(field: Field[Scalar], rows: Rows, steps: int, symbolic: bool) -> None:
    check_limit("ball_steps", steps * sum(map(len, rows)), "this many steps")
    if not isinstance(field, BallField):
        if symbolic:
            check_limit("series_order", steps, "this many symbolic steps")
        heights = [w.height_bits() for w in distinct(rows).values() if isinstance(w, fmpq)]
        size = digits_in(steps * max(heights, default=0)) * steps * len(rows) // 10_000
        check_limit("number_digits", size, "this exact form", "ask for digits")
