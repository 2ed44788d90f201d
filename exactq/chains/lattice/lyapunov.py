"""For rates that are numbers: a function that shows stability, or one that rules it out.

Each is a point of a linear programme, which asks for coefficients of one sign on every piece.

References: Meyn and Tweedie (1993), Theorem 4.2; Kumar and Meyn (1995), for the programme.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from exactq.algebra.conditions.linear_programmes import Inequality, feasible_point
from exactq.algebra.trees.nodes import ZERO
from exactq.caching import remembered
from exactq.chains.graph import State
from exactq.chains.lattice.cones import Cone
from exactq.chains.lattice.pieces import (
    Linear,
    Piece,
    Polynomial,
    applied,
    degree_of,
    monomials,
    pieces_of,
)
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.descent import always_leads_to, with_room
from exactq.errors import NotApplicableError, OutsideDomainError
from exactq.limits import check_work

UNSTABLE = "this chain is unstable: it does not drift back, so it has no stationary law"
#: How often the cones are divided at most, by the number of running variables.
_DEEPEST = {2: 3, 3: 1}
_MOST_ROUNDS = 30


class Foster(NamedTuple):
    """QV <= -(1 + |x|)^power, but on a finite set C, where it exceeds that by at most ``excess``.

    Here |x| is the sum of the sizes of the variables.
    """

    power: int
    excess: fmpq
    #: The sizes of the variables in C are at most these.
    reach: State
    #: V is at least minus this, and at most ``height`` times (1 + |x|)^(power + 1).
    depth: fmpq
    height: fmpq


@remembered(16)
def foster(layout: Layout, power: int) -> Foster:
    """It shows that the moments up to that power are finite. Failing that, this raises."""
    running = max(len(layout.rays(cell)) for cell in layout.moves)
    for depth in range(_DEEPEST.get(running, 0) + 1):
        pieces = pieces_of(layout, ZERO, depth)
        count = sum(len(_up_to(piece, power + 1)) for piece in pieces)
        check_work(count * 5e-3, "showing that this chain is stable", "take fewer variables")
        drifts = [piece.drift(layout, power + 1) for piece in pieces]
        demands = (_demands(layout, *pair, power) for pair in zip(pieces, drifts, strict=True))
        if (function := feasible_point([x for own in demands for x in own])) is not None:
            return _bounds(layout, pieces, drifts, function, power)
        if depth == 0 and _is_unstable(layout):
            raise OutsideDomainError(UNSTABLE)
    moments = f", with finite moments of order {power}," * (power > 1)
    raise NotApplicableError(
        f"this chain was shown neither to be stable{moments} nor to be unstable, so its long run "
        "is not found here; you can still ask for transient, step and verify_stationary"
    )


def _up_to(piece: Piece, degree: int) -> list[tuple[int, ...]]:
    count = len(piece.place.cone.directions)
    return monomials(count, tuple(range(count)), degree)


def _demands(layout: Layout, piece: Piece, drift: Linear, power: int) -> Iterator[Inequality]:
    """V grows with every index, and its drift falls. Lower terms matter on a finite set only."""
    value, top = piece.place.linear(layout, power + 1), power + degree_of(piece.scale)
    for monomial in (m for m in _up_to(piece, power + 1) if sum(m) > power):
        yield Inequality(value[monomial], int(power + 1 in monomial))
    for monomial in (m for m in dict.fromkeys([*drift, *_up_to(piece, top)]) if sum(m) >= top):
        row = drift.get(monomial, {})
        yield Inequality({key: -x for key, x in row.items()}, int(sum(monomial) == top))


def _bounds(
    layout: Layout, pieces: list[Piece], drifts: list[Linear], function: dict[Any, fmpq], power: int
) -> Foster:
    falls = [-_ring_element(p, applied(d, function)) for p, d in zip(pieces, drifts, strict=True)]
    needs = [_ring_element(p, p.scale) * _size(p) ** power for p in pieces]
    # With this factor the leading terms of the fall are at least twice those that are needed.
    factor = max(
        2 * x / fall[m]
        for piece, fall, need in zip(pieces, falls, needs, strict=True)
        for m, x in need.terms()
        if piece.place.cone.directions and sum(m) == need.total_degree()
    )
    excess, depth, reach = fmpq(0), fmpq(0), [0] * len(layout.cuts)
    for piece, fall, need in zip(pieces, falls, needs, strict=True):
        cone, gap = piece.place.cone, factor * fall - need
        radius = _radius(gap)
        excess = max(excess, _lowest(gap, radius) / piece.scale[(0,) * len(cone.directions)])
        reach = list(map(max, reach, _furthest(cone, radius)))
        value = _ring_element(piece, applied(piece.place.linear(layout, power + 1), function))
        # Where the largest index is above the sum of the negative coefficients, V is positive.
        depth = max(depth, factor * _lowest(value, 1 + _lowest(value, 1)))
    height = defaultdict[State, fmpq](fmpq)
    for (cell, _), x in function.items():
        height[cell] += factor * abs(x)
    return Foster(power, excess, tuple(reach), depth, max(height.values()))


def _ring_element(piece: Piece, polynomial: Polynomial) -> Any:
    return fmpq_mpoly_ctx.get(("j", len(piece.place.cone.directions)), "lex").from_dict(polynomial)


def _size(piece: Piece) -> Any:
    """At least 1 + |x|."""
    corner, directions = piece.place.cone
    one = _ring_element(piece, {(0,) * len(directions): 1})
    steps = (sum(map(abs, d)) * j for d, j in zip(directions, one.context().gens(), strict=True))
    return sum(steps, one * (1 + sum(map(abs, corner))))


def _radius(polynomial: Any) -> int:
    """It is not negative once any index is this large. Its leading terms are all positive."""
    indices, radius = polynomial.context().gens(), 0

    def is_safe(i: int) -> bool:
        shifted = polynomial.compose(*(j + radius * (k == i) for k, j in enumerate(indices)))
        return all(x > 0 for x in shifted.coeffs())

    while not all(map(is_safe, range(len(indices)))):
        radius += 1 + radius // 4
    return radius


def _lowest(polynomial: Any, radius: Any) -> fmpq:
    """How far below 0 it can be while no index is above the radius."""
    return sum((-x * radius ** sum(m) for m, x in polynomial.terms() if x < 0), fmpq(0))


def _furthest(cone: Cone, radius: int) -> list[int]:
    return [
        abs(x) + radius * sum(abs(d[p]) for d in cone.directions) for p, x in enumerate(cone.corner)
    ]


@remembered(16)
def _is_unstable(layout: Layout) -> bool:
    """If W changes at a bounded rate and QW >= 0, no stationary law has mass where QW > 0.

    So there is none if every state leads there. The sum of several such W is one too.
    """
    pieces, demands, constants = pieces_of(layout, ZERO), list[Inequality](), []
    for piece in pieces:
        demands += map(Inequality, (drift := piece.drift(layout, 1)).values())
        constants.append(drift.get((0,) * len(piece.place.cone.directions), {}))
        for jump in piece.jumps:
            for monomial, row in piece.change(jump, layout, 1).items():
                if sum(monomial) or piece.growth(jump.weight) > 0:
                    demands += [Inequality(row), Inequality({k: -x for k, x in row.items()})]
    flat = set(range(len(pieces)))
    for _ in range(_MOST_ROUNDS):
        rise = defaultdict[Any, Any](fmpq)
        for key, x in (pair for k in sorted(flat) for pair in constants[k].items()):
            rise[key] += x
        if (function := feasible_point([*demands, Inequality(rise, 1)])) is None:
            break
        flat = {k for k in flat if not applied({(): constants[k]}, function)}
        rising = layout.moves.keys() - {pieces[k].place.cell for k in flat}
        if always_leads_to(layout, rising, with_room(layout)):
            return True
    return False
