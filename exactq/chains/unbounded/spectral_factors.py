"""A polynomial's factor with the roots in the closed unit disc: exactly, or as balls.

Either side being right is enough for ``phases``. If the inner roots truly are inside, the law
obeys the equations, and is their one solution. If the outer roots truly are outside, any solution
is summable and balanced, and so is the law.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from math import prod
from typing import Any, TypeAlias

from flint import acb, acb_poly, arb, fmpq, fmpq_poly, fmpz_poly

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.fields.evaluation import BallField, ExactField
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import leading, top_and_bottom
from exactq.algebra.rings.rational_functions import RationalFunction, factors_of, generators_in
from exactq.algebra.rings.roots import rationalised, reduce_roots
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.tails import tolerance
from exactq.algebra.trees.nodes import HALF, Node, Pow, Symbol
from exactq.algebra.values.infinite_sums import SummingBallField
from exactq.precision import working_precision

_FLOW, _MOST_OPEN_FLOWS = "(flow ", 4


class Numbers:
    """Exact arithmetic on lists of coefficients, with at most one square ``root``."""

    def __init__(self, root: Node | None = None) -> None:
        self._root, self._field = root, ExactField()

    def all(self, values: Sequence[Any]) -> list[Any]:
        return list(values)

    def tidy(self, value: Any) -> Any:
        """In one form, with the root only above the bar, so that 0 is written as 0."""
        value = reduce_roots(value, self._field)
        return value if self._root is None else rationalised(value, self._root, self._field)

    def size(self, value: Any) -> Any:
        """Larger for a better pivot, and 0 for what may be 0."""
        return 0 if value == 0 else 1 / len(str(value))

    def divided(self, top: list[Any], monic: list[Any]) -> tuple[list[Any], list[Any]]:
        rest, whole = [*top, *[fmpq(0)] * (len(monic) - 1 - len(top))], []
        while len(rest) >= len(monic):
            whole.append(lead := rest.pop())
            for k, c in enumerate(monic[:-1], len(rest) - len(monic) + 1):
                rest[k] = self.tidy(rest[k] - lead * c)
        return whole[::-1], rest

    def product(self, first: Sequence[Any], second: Sequence[Any]) -> list[Any]:
        return self.combined(first, [[*[fmpq(0)] * k, *second] for k in range(len(first))])

    def combined(self, weights: Sequence[Any], lists: Sequence[Sequence[Any]]) -> list[Any]:
        columns = zip_longest(*lists, fillvalue=fmpq(0))
        return [self.tidy(total([w * x for w, x in zip(weights, c, strict=True)])) for c in columns]

    def null_vector(self, equations: Sequence[Sequence[Any]], width: int) -> list[Any] | None:
        """None unless the equations leave exactly one direction free."""
        solved, rows = self._reduced(equations, width)
        if len(solved) < width - 1:
            return None
        (free,) = set(range(width)).difference(solved)
        if any(self.size(row[free]) > 0 for row in rows):
            return None
        return [-solved[j][free] if j in solved else fmpq(1) for j in range(width)]

    def _reduced(
        self, equations: Sequence[Sequence[Any]], width: int
    ) -> tuple[dict[int, list[Any]], list[list[Any]]]:
        """The rows by the unknown that they are solved for, at most all but one; and the others."""
        rows, solved = [list(map(self.tidy, row)) for row in equations], dict[int, list[Any]]()
        while len(solved) < width - 1:
            options = [
                (self.size(x), i, j)
                for i, row in enumerate(rows)
                for j, x in enumerate(row)
                if j not in solved
            ]
            size, i, j = max(options, key=lambda option: option[0], default=(0, 0, 0))
            if not size > 0:
                break
            scale = self.tidy(1 / rows[i][j])
            pivot = [self.tidy(x * scale) for x in rows.pop(i)]
            for row in (*rows, *solved.values()):
                row[:] = self.combined([1, -row[j]], [row, pivot])
            solved[j] = pivot
        return solved, rows


class Undetermined(Numbers):
    """Where some roots have no radicals, the flows that they would fix stay symbols.

    The law is then one of a family. What is the same throughout the family is exact all the same.
    """

    def null_vector(self, equations: Sequence[Sequence[Any]], width: int) -> list[Any] | None:
        solved, _ = self._reduced(equations, width)
        free = {
            j: RationalFunction.generator(Symbol(f"{_FLOW}{j})"))
            for j in range(width)
            if j not in solved
        }
        if not 1 < len(free) <= _MOST_OPEN_FLOWS:
            return None
        return [
            free[j] if j in free else -total([solved[j][k] * x for k, x in free.items()])
            for j in range(width)
        ]

    @staticmethod
    def is_fixed(value: Any) -> bool:
        return not any(name.startswith(_FLOW) for name in Worked(value).symbols)


class _Balls(Numbers):
    def __init__(self, field: BallField) -> None:
        self._balls = field

    def all(self, values: Sequence[Any]) -> list[Any]:
        return [arb(x) if isinstance(x, int | fmpq) else self._balls(Worked(x)) for x in values]

    def tidy(self, value: Any) -> Any:
        return arb(value)

    def size(self, value: Any) -> Any:
        return value.abs_lower() if value.is_finite() else 0


#: Gives ways to split a polynomial: the arithmetic, the monic inner factor, and the outer one.
Split: TypeAlias = Callable[[Any, Node], Iterator[tuple[Numbers, list[Any], list[Any]]]]


def as_balls(field: BallField, polynomial: Any, z: Node) -> Iterator[Any]:
    numbers, inner = _Balls(field), list[acb]()
    for factor, count in _monic_factors(polynomial, z):
        if (roots := _inner_roots(dense(factor, z), field)) is None:
            return
        inner += roots * count
    monic = [c.real for c in acb_poly.from_roots(inner).coeffs()]
    yield numbers, monic, numbers.divided(numbers.all(dense(polynomial, z)), monic)[0]


def exactly(known: Assumptions, polynomial: Any, z: Node) -> Iterator[Any]:
    inner, doubtful, halved = [fmpq(1)], fmpq(1), []
    for factor, count in _monic_factors(polynomial, z):
        inside = _count_inside(dense(factor, z), known)
        if inside is None:
            doubtful *= factor**count
        elif inside == len(dense(factor, z)) - 1:
            inner.append(factor**count)
        elif inside:
            halved.append((dense(factor, z), count))
    sure = dense(prod(inner, start=fmpq(1)), z)
    if not halved[1:] and all(len(terms) == 3 for terms, _ in halved):
        for numbers, monic in _in_radicals(known, sure, halved, dense(doubtful, z)):
            yield numbers, monic, numbers.divided(dense(polynomial, z), monic)[0]
    yield Undetermined(), sure, Numbers().divided(dense(polynomial, z), sure)[0]


def _in_radicals(
    known: Assumptions, sure: list[Any], halved: list[tuple[list[Any], int]], doubtful: list[Any]
) -> Iterator[tuple[Numbers, list[Any]]]:
    """The inner factor: with one root of the quadratic, and without or with the doubtful ones."""
    numbers = Numbers()
    for (c, b, _), count in halved:
        # The root nearer 0 lies on the side that f(1) - f(-1) = 2 b does not.
        if not (side := known.sign(b)):
            return
        gap = _square_root(b**2 - 4 * c, known)
        numbers = Numbers(
            next(
                (
                    g
                    for g in generators_in(gap)
                    if isinstance(g, Pow) and g not in generators_in(b**2 - 4 * c)
                ),
                None,
            )
        )
        for _ in range(count):
            sure = numbers.product(sure, [(b - side * gap) / 2, fmpq(1)])
    yield numbers, sure
    if doubtful[1:]:
        yield numbers, numbers.product(sure, doubtful)


def _square_root(value: Any, known: Assumptions) -> Any:
    top, bottom = top_and_bottom(value)
    if not isinstance(value, RationalFunction) or not (side := known.sign(bottom)):
        return ExactField()(factored(value) ** HALF)
    content = (top * bottom).numerator.content()
    square = prod(p ** (k // 2) for p, k in content.factor_smooth())
    radicand = factored(top * bottom / square**2)
    return square * ExactField()(settled(radicand**HALF, known)) / (side * bottom)


def _monic_factors(polynomial: Any, z: Node) -> Iterator[tuple[Any, int]]:
    return ((f / leading(f, z), k) for f, k in factors_of(polynomial) if z in generators_in(f))


def _count_inside(terms: list[Any], known: Assumptions) -> int | None:
    """Of the roots of an irreducible monic polynomial, where that is the same for all symbols."""
    if not any(factored(c).symbols for c in terms):
        for bits in (128, 1024, 8192):
            with working_precision(bits):
                if (roots := _inner_roots(terms, SummingBallField(bits))) is not None:
                    return len(roots)
        return None
    if len(terms) > 3:
        return None
    if len(terms) == 3:
        ends = [known.sign(terms[0] + side * terms[1] + 1) for side in (1, -1)]
        if None in ends or ends[0] != ends[1]:
            return None if None in ends else 1
    sizes = [known.sign(1 + side * terms[0]) for side in (1, -1)]
    return None if None in sizes else (len(terms) - 1) * (sizes[0] == sizes[1])


def _inner_roots(terms: list[Any], field: BallField) -> list[acb] | None:
    """None if this precision does not place every root."""
    balls = _Balls(field).all(terms)
    is_integral = all(isinstance(c, fmpq) and c.q == 1 for c in terms)
    on_the_circle = is_integral and fmpz_poly([c.p for c in terms]).is_cyclotomic()
    try:
        if len(terms) == 2:
            roots = [acb(-balls[0])]
        elif all(isinstance(c, fmpq) for c in terms):
            isolated: Any = fmpq_poly(terms).complex_roots()
            roots = [root for root, _ in isolated]
        else:
            roots = acb_poly(balls).roots(tolerance(field.precision // 2), field.precision)
    except ValueError:
        return None
    if not (on_the_circle or all(abs(root) < 1 or abs(root) > 1 for root in roots)):
        return None
    return [root for root in roots if on_the_circle or abs(root) < 1]
