"""That a determinant is the law at time t of counts that keep their order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, combinations_with_replacement, pairwise, product
from math import comb
from typing import Any, Protocol, TypeAlias

from flint import fmpq

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED
from exactq.algebra.fields.generating import unknown
from exactq.algebra.rings.determinants import determinant
from exactq.algebra.rings.polynomials import degree, substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import RationalFunction, coefficients
from exactq.algebra.rings.scalars import total
from exactq.algebra.series.taylor import laurent_series
from exactq.algebra.trees.constructs import Matrix
from exactq.algebra.trees.nodes import Label, Node, Symbol, mul
from exactq.formats.export.arguments import Line, Shown, said
from exactq.limits import check_limit
from exactq.methods.certificates.setting import exact, require

Counts: TypeAlias = tuple[int, ...]
Y = Symbol("y")


class Rules(Protocol):
    """They may depend only on which neighbours are equal."""

    def moves(self, counts: Counts) -> Iterable[tuple[int, Counts | None]]:
        """The number of each rate that acts, and the next counts, or None if the chain dies."""


def rate(place: int) -> Symbol:
    return Symbol(f"nu_{place}")


@dataclass(frozen=True)
class ForwardEquations:
    """P(x at t) is exp(-t sum nu) times the determinant of the images of (nu_i y)^(x_i) r_ij(y)."""

    rules: Rules
    start: Counts
    entries: tuple[tuple[Node, ...], ...]

    def check(self) -> None:
        _checked(self)

    def told(self) -> Iterator[Line]:
        yield said(
            "\nLet $x_i$ count the events of rate $\\nu_i$, starting at "
            f"$({', '.join(map(str, self.start))})$, so that $x_0 \\ge x_1 \\ge \\ldots$. We claim "
            "that the law of the counts at time $t$ is $K(x)$, the image of $e^{-t \\sum \\nu_i} "
            "\\det [(\\nu_i y_j)^{x_i} r_{ij}(y_j)]$, where"
        )
        yield Shown(Label("r(y)", "r(y)"), Matrix(self.entries))
        yield said(
            "The forward equation says that $dK(x)/dt$ is the flow into $x$ less the flow out. By "
            "the product rule, $d/dt$ multiplies the determinant by $\\sum 1/y_j - \\sum \\nu_i$. "
            "The flow into $x$ by an event $i$ is $\\nu_i K(x - e_i)$, which is the determinant "
            "with each entry $(i, j)$ of row $i$ divided by $y_j$. Adding these over all $i$ gives "
            "a factor $\\sum 1/y_j$, so the equation holds where all the counts differ. Where two "
            "neighbours are equal the chain lacks a move, and the terms that are left over cancel "
            "between their two rows. That is one rational identity for each pattern of ties, and "
            "each was checked exactly."
        )
        yield said(
            "\nAt $t = 0$ the image is the constant term. Outside a finite box of $x$ the first or "
            "the last row has none. Inside it, the determinant of the constant terms is 1 at the "
            "start and otherwise 0. The forward equations have one solution, so $K$ is the law."
        )

    def theorems(self) -> Iterator[str]:
        yield "uniqueness for the forward equations of a chain with bounded rates"


@lru_cache(maxsize=64)
def _checked(claim: ForwardEquations) -> None:
    size = len(claim.start)
    require([*map(len, claim.entries)] == [size] * size, "the matrix has the wrong shape")
    rows = [[exact(entry) for entry in row] for row in claim.entries]
    _check_start(claim, rows)
    # A factor of a whole column does not matter in the equation.
    columns = [
        [
            substituted(row[j] / rows[0][j], Y, RationalFunction.generator(unknown(j)))
            for row in rows
        ]
        for j in range(size)
    ]
    # A gap of 2 stands for all wider ones, which no single move can close.
    gaps = product(range(3), repeat=size - 1)
    for face in {_face(claim.rules, tuple(accumulate((0, *(-g for g in gap))))) for gap in gaps}:
        _check_face(columns, *face)


def _face(rules: Rules, x: Counts) -> tuple[Counts, Counts, Counts]:
    """For each count the first that equals it, and the rates that lead in and out."""
    inward = []
    for k in range(len(x)):
        source = tuple(count - (i == k) for i, count in enumerate(x))
        if all(a >= b for a, b in pairwise(source)):
            inward += [k] * list(rules.moves(source)).count((k, x))
    moves = list(rules.moves(x))
    stepped = all(to in (None, tuple(c + (i == k) for i, c in enumerate(x))) for k, to in moves)
    ordered = all(a >= b for _, to in moves for a, b in pairwise(to or ()))
    require(stepped and ordered, "a move is no single step inside the chamber")
    return tuple(map(x.index, x)), tuple(inward), tuple(k for k, _ in moves)


def _check_face(columns: Sequence[Any], ties: Counts, inward: Counts, outward: Counts) -> None:
    size = len(ties)
    y, nu = ([exact(name(k)) for k in range(size)] for name in (unknown, rate))

    def kernel(lowered: int | None) -> Any:
        return determinant(
            [
                [
                    columns[j][i] * exact(Symbol(f"Y_{tie}_{j}")) / (y[j] if i == lowered else 1)
                    for j in range(size)
                ]
                for i, tie in enumerate(ties)
            ]
        )

    growth = total([1 / x for x in y]) - total(nu) + total([nu[k] for k in outward])
    # A step back in count k divides by nu_k, which cancels the rate of the step.
    inflow = total([kernel(k) for k in inward])
    require(growth * kernel(None) == inflow, "the forward equation fails")


def _check_start(claim: ForwardEquations, rows: Sequence[Sequence[Any]]) -> None:
    """At time 0 the image of y^x r(y) is the coefficient of y^(-x) in r."""
    size, poles = len(rows), []
    for first, last in zip(rows[0], rows[-1], strict=True):
        require(first != 0 and last != 0, "an entry is 0")
        top, bottom = top_and_bottom(last)
        require(len(coefficients(bottom, Y)) == 1, "the last row has an infinite series")
        above, below = (min(coefficients(part, Y)) for part in top_and_bottom(first))
        poles.append((degree(bottom, Y) - degree(top, Y), below - above))
    low, high = min(p[0] for p in poles), max(p[1] for p in poles)
    require(low <= claim.start[-1] and claim.start[0] <= high, "the start has no weight")
    check_limit("listed_terms", comb(high - low + size, size), "the proof from this start")
    series = [
        [laurent_series(entry, Y, max(-low, 0), NOTHING_ASSUMED).terms() for entry in row]
        for row in claim.entries
    ]
    for x in combinations_with_replacement(range(high, low - 1, -1), size):
        matrix = [
            [r.get(-count, fmpq(0)) for r in row] for row, count in zip(series, x, strict=True)
        ]
        scale = exact(mul(*(rate(k) ** count for k, count in enumerate(x))))
        require(determinant(matrix) * scale == int(x == claim.start), "it is wrong at time 0")
