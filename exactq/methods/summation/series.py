"""An infinite sum as a combination of classical series, whose terms are like its own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import coefficient, degree, leading, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    coefficients,
    generators_in,
    without_integer,
)
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import ONE
from exactq.methods.certificates.classical import Classical, known_sums
from exactq.methods.certificates.setting import exact
from exactq.methods.certificates.steps import Lemma
from exactq.methods.certificates.telescoping import Share
from exactq.methods.summation.budget import accepted
from exactq.methods.summation.gosper import Shift
from exactq.methods.summation.summands import Summand

_ONE, _HALF = fmpq(1), fmpq(1, 2)


class _Series(NamedTuple):
    upper: list[Any]
    lower: list[Any]
    z: Any
    q: Any = None


def by_classical_series(summand: Summand, named: bool) -> list[Lemma] | None:
    """Unless the values must be ``named`` functions, they may be any pFq."""
    own = summand.multiple(summand.whole.term(summand.index))
    if summand.ratio is None or own is None:
        return None
    ratio = _counted_from(summand, summand.ratio * summand.shift(own) / own, 1)
    propose = _proposals if summand.shift.base is None else _q_proposals
    lemmas: dict[Classical, Any] = {}
    for series in propose(ratio, summand.shift, named):
        if (found := _like_the_term(summand, series, named)) is None:
            continue
        lemma, multiple = found
        lemmas[lemma] = multiple
        shares = [Share(ONE, whole) for whole in (*(x.subject for x in lemmas), summand.whole)]
        if summand.shift.unknown not in generators_in(multiple / own):
            direct = replace(lemma, subject=summand.whole)
            if accepted(direct, summand.setting):
                return [direct]
        elif (link := summand.relation(shares, [*lemmas.values(), own])) is not None:
            return [link, *lemmas]
    return None


def _counted_from(summand: Summand, ratio: Any, direction: int) -> Any:
    """With the index 0 at the first term, or back again."""
    k, first = summand.index, summand.whole.first
    moved = replaced(factored(ratio), {k.name: k + direction * first})
    return summand.inside.normal(moved)


def _like_the_term(summand: Summand, series: _Series, named: bool) -> tuple[Classical, Any] | None:
    """The multiple of the kernel that has the ratio of this series."""
    upper, lower = (tuple(map(factored, part)) for part in series[:2])
    z, q, shift = factored(series.z), series.q and factored(series.q), summand.shift
    wanted = Classical(summand.whole, upper, lower, z, 0, q).ratio(summand.index)
    wanted = _counted_from(summand, exact(wanted), -1) / summand.ratio
    multiple = shift.split(wanted, either_way=True)
    if wanted * multiple != shift(multiple):
        return None
    whole = summand.sum_of(summand.times(multiple))
    count = len(list(known_sums(upper, lower, z, q))) - (named and q is None)
    forms = (Classical(whole, upper, lower, z, form, q) for form in range(count))
    return next(((form, multiple) for form in forms if accepted(form, summand.setting)), None)


def _proposals(ratio: Any, shift: Shift, named: bool) -> Iterator[_Series]:
    k, c = shift.unknown, shift.split(ratio, either_way=True)
    top, bottom = top_and_bottom(ratio * c / shift(c))
    upper, lower = _roots(top, shift), _roots(bottom, shift)
    if len(upper) < degree(top, k) or len(lower) < degree(bottom, k):
        return
    z = leading(top, k) / leading(bottom, k)
    poles = _roots(top_and_bottom(c)[1], shift)
    classes = list(map(_between_0_and_1, poles))
    classes = [x for place, x in enumerate(classes) if x not in classes[:place]]
    if z == 1 and not upper and not lower:
        for x in classes:
            orders = range(2, len(poles) + 1)
            yield from (_Series([_ONE, *[x] * m], [x + 1] * m, z) for m in orders)
        yield from (_Series([_ONE, x, y], [x + 1, y + 1], z) for x, y in combinations(classes, 2))
    factorial = next((b for b in lower if isinstance(b, fmpq) and b.q == 1), None)
    if factorial is None:
        upper.append(_ONE)
    else:
        lower.remove(factorial)
    lower = [_between_0_and_1(b) if isinstance(b, fmpq) else b for b in lower]
    yield from (_Series([a + j for a in upper], [b + j for b in lower], z) for j in range(2))
    if (upper, len(lower)) == ([_ONE], 1):
        yield _Series(upper, [lower[0] + 1], z)
    yield from (_Series([*upper, x], [*lower, x + 1], z) for x in classes)
    if not named:
        steps = range(2, max(len(upper), len(lower) + 1))
        yield from (_Series([a + j for a in upper], [b + j for b in lower], z) for j in steps)
    if z == 1 or not named:
        above, below = (_roots(part, shift) for part in top_and_bottom(ratio))
        if _ONE in below:
            below.remove(_ONE)
        else:
            above.append(_ONE)
        yield _Series(above, below, z)


def _roots(polynomial: Any, shift: Shift) -> list[Any]:
    """The x of each factor k + x."""
    k = shift.unknown
    linear = (f for f in shift.factors(polynomial) if degree(f, k) == 1)
    return [coefficient(f, k, 0) / leading(f, k) for f in linear]


def _between_0_and_1(x: Any) -> Any:
    """1 for a whole number. A symbolic one stays, since its sign may be known."""
    return without_integer(x)[0] or _ONE if isinstance(x, fmpq) else x


def _q_proposals(ratio: Any, shift: Shift, named: bool) -> Iterator[_Series]:
    x = RationalFunction.generator(shift.unknown)
    for m in (1, 2, 3):
        rest = ratio * (1 - (shift.base * x) ** m)
        c = shift.split(rest, either_way=True)
        c /= prod(f for f in shift.factors(c) if len(f.numerator) == 1)
        rest = rest * c / shift(c)
        if shift.factors(top_and_bottom(rest)[1]):
            continue
        terms, q = coefficients(rest, shift.unknown), shift.base**m
        if list(terms) == [m]:
            yield _Series([], [], terms[m], q)
        elif list(terms) in ([0], [0, m]):
            z: Any = terms[0]
            yield _Series([-terms.get(m, fmpq(0)) / z], [], z, q)
