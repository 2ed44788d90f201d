"""Sums of residues at the roots of an irreducible polynomial, in real terms where there are any."""

from collections.abc import Callable
from typing import Any, TypeAlias

from flint import fmpq

from exactq.algebra.functions._base import Evaluator, call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import Part, dense, from_dense, modulo, slope_of
from exactq.algebra.rings.polynomials import coefficient, degree, leading, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
    primitive,
    without_integer,
)
from exactq.algebra.rings.roots import root
from exactq.algebra.trees.constructs import Mention, OverRoots, fresh_symbol, replaced
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Call,
    Node,
    Pow,
    Symbol,
    add,
    mul,
    symbols_of,
    walk,
)
from exactq.algebra.trees.shapes import terms_in
from exactq.errors import InputError, NoValueError

#: 1 or -1 for a value that is known not to have the other sign.
Signs: TypeAlias = Callable[[Exact], int | None]
NAME = "rootsum"
#: By the square of its cosine, an angle as a share of pi.
_ANGLES = {
    fmpq(0): fmpq(1, 2),
    fmpq(1, 4): fmpq(1, 3),
    fmpq(1, 2): fmpq(1, 4),
    fmpq(3, 4): fmpq(1, 6),
}


def in_time(part: Part, s: Node, time: Node, signs: Signs) -> Node:
    """Of exp(s time) times the part."""
    top, pole = dense(part.top, s), dense(part.pole, s)
    rise = time**part.order if part.order else ONE
    if len(pole) == 2:
        return rise * factored(top[0]) * call("exp", factored(-pole[0]) * time)
    if (pair := _pair(top, pole, signs, even=True)) is None:
        return rise * residues(top, pole, ZERO, time)
    centre, gap, is_real, b, c = pair
    if is_real and centre != ZERO:
        halves = (
            (b + side * c) / 2 * call("exp", (centre + side * gap) * time) for side in (1, -1)
        )
        return rise * add(*halves)
    even, odd = (call(name + "h" * is_real, gap * time) for name in ("cos", "sin"))
    return rise * call("exp", centre * time) * (b * even + c * odd)


def in_steps(part: Part, s: Node, steps: Node, signs: Signs) -> Node:
    """Of s^steps times the part, whose pole is not 0."""
    top, pole, j = dense(part.top, s), dense(part.pole, s), part.order
    rise, n = mul(*(steps - k for k in range(j))), steps - j
    if len(pole) == 2:
        return rise * factored(top[0]) * _raised(factored(-pole[0]), n)
    if (pair := _pair(top, pole, signs, even=False)) is None:
        return rise * residues(top, pole, n, ZERO)
    centre, gap, is_real, b, c = pair
    if is_real:
        return rise * add(*((b + side * c) / 2 * (centre + side * gap) ** n for side in (1, -1)))
    angle = call("pi") / 2 - call("atan", centre / gap)
    if side := signs(-pole[1]) if not centre.symbols and centre != ZERO else None:
        angle = (1 - side) // 2 * call("pi") + side * call("atan", gap / (side * centre))
    square = (pole[1] / 2) ** 2 / pole[0]
    if isinstance(square, fmpq) and square in _ANGLES and (side := signs(-pole[1])):
        angle = call("pi") * (_ANGLES[square] if side > 0 else 1 - _ANGLES[square])
    waves = b * call("cos", n * angle) + c * call("sin", n * angle)
    if isinstance(pole[0], fmpq) and isinstance(radius := root(pole[0], 2), fmpq):
        return rise * _raised(factored(radius), n) * waves
    return rise * factored(pole[0]) ** (n / 2) * waves


def _raised(base: Node, exponent: Node) -> Node:
    """With the whole part of the exponent apart, where it joins the coefficient."""
    terms = terms_in(exponent)
    whole = add(*(term for term in terms if not term.symbols))
    return base ** add(*(term for term in terms if term.symbols)) * base**whole


def _pair(
    top: list[Any], pole: list[Any], signs: Signs, even: bool
) -> tuple[Node, Node, bool, Node, Node] | None:
    """Two roots as centre +- gap, or +- i gap, and the top as b (s - centre) + c gap.

    Where the result is ``even`` in the gap, a square factor leaves the root whatever its sign.
    """
    if len(pole) != 3:
        return None
    centre = -pole[1] / 2
    if (side := signs(square := centre**2 - pole[0])) is None:
        return None
    outside: Any = fmpq(1)
    for whole, power in zip(top_and_bottom(square), (1, -1), strict=True):
        for factor, count in factors_of(whole):
            if turn := count > 1 and (1 if even or side > 0 else signs(factor)):
                outside *= (turn * factor) ** (power * (count // 2))
    inside = side * square / outside**2
    if isinstance(below := top_and_bottom(inside)[1], fmpq) and below.p.is_square():
        outside, inside = outside / below.p.isqrt(), inside * below
    gap = factored(outside) * factored(inside) ** HALF
    constant, b = [*top, fmpq(0)][:2]
    return factored(centre), gap, side > 0, factored(b), factored(constant + b * centre) / gap


def residues(top: list[Any], pole: list[Any], n: Node, time: Node) -> Node:
    """Of s^n exp(s time) top / pole, from their coefficients. The pole leads with 1."""
    below = [factored(c) for c in pole[:-1]]
    return add(
        *(factored(c) * call(NAME, n + k, time, *below) for k, c in enumerate(top) if c != 0)
    )


def _written(top: Exact, pole: Exact, r: Mention, n: Node, time: Node) -> Node:
    """That sum as it is printed, where the roots are distinct."""
    whole = from_dense(primitive(dense(pole, r)), r)
    weight = factored(top / slope_of(pole, r))
    factors = [r**n] * (n != ZERO) + [call("exp", r * time)] * (time != ZERO)
    terms = [mul(factored(c), r**k if k else 1) for k, c in coefficients(whole, r).items()]
    return OverRoots(add(*reversed(terms)), r, mul(weight, *factors))


def root_name(trees: list[Node]) -> Mention:
    return Mention(fresh_symbol("r", symbols_of(trees)).name)


def gathered_roots(value: Exact, field: Evaluator) -> tuple[Exact, list[Node]] | None:
    """A value that is linear in such sums: the rest of it, and one sum for each polynomial."""
    calls = [g for g in opaque_in(value) if isinstance(g, Call) and g.name == NAME]
    if not calls:
        return None
    r = root_name(generators_in(value))
    groups: dict[tuple[Node, ...], Any] = {}
    rest: Any = value
    for each in calls:
        weight = coefficient(value, each, 1)
        if degree(value, each) != 1 or any(g in calls for g in generators_in(weight)):
            return None
        n, shift = without_integer(field(each.arguments[0]))
        key = factored(n), *each.arguments[1:]
        groups[key] = groups.get(key, 0) + weight * RationalFunction.generator(r) ** shift
        rest -= weight * RationalFunction.generator(each)
    return rest, [
        _written(top, from_dense([*map(field, below), fmpq(1)], r), r, n, time)
        for (n, time, *below), top in groups.items()
    ]


def over_roots(polynomial: Node, index: Symbol, body: Node, field: Evaluator) -> Node:
    """For a reader."""
    root = {index.name: (r := Mention(index.name))}
    return from_roots(OverRoots(replaced(polynomial, root), r, replaced(body, root)), field)


def from_roots(node: OverRoots, field: Evaluator) -> Node:
    """The terms must be rational in the root r, apart from factors r^n and exp(r t)."""
    r, pole, weight = node.index, field(node.polynomial), field(node.body)
    n: Any = fmpq(0)
    time: Any = fmpq(0)
    variable = RationalFunction.generator(r)
    for generator in (g for g in generators_in(weight) if g != r and r in walk(g)):
        count = degree(weight, generator) - degree(top_and_bottom(weight)[1], generator)
        weight /= RationalFunction.generator(generator) ** count
        if isinstance(generator, Pow) and generator.base == r:
            n += count * field(generator.exponent)
        elif isinstance(generator, Call) and generator.name == "exp":
            time += count * field(generator.arguments[0]) / variable
        else:
            time = variable
    others = [g for value in (weight, pole) for g in generators_in(value) if g != r]
    others += (g for value in (n, time, top_and_bottom(pole)[1]) for g in generators_in(value))
    if degree(pole, r) < 1 or any(r in walk(g) for g in others):
        raise InputError(
            "a RootSum takes a polynomial, and a term that is rational in the root r but for "
            "factors r^n and exp(r t)"
        )
    pole /= leading(pole, r)
    if degree(pole / top_and_bottom(weight)[1], r) < degree(pole, r):
        raise NoValueError("a term of this RootSum is infinite")
    top = modulo(weight * slope_of(pole, r), pole, r)
    return residues(dense(top, r), dense(pole, r), factored(n), factored(time))
