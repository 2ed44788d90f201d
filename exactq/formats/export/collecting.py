"""Polynomials collected as an author has them: by powers of t, or by what is not rational."""

from collections import Counter
from collections.abc import Callable, Sequence

from flint import fmpq

from exactq.algebra.rings.forms import expanded, factored
from exactq.algebra.rings.rational_functions import Exact, RationalFunction, generators_in
from exactq.algebra.simplify.exponentials import is_exponential
from exactq.algebra.trees.nodes import ONE, Add, Node, Number, Pow, Symbol, add, mul, whole_number
from exactq.algebra.trees.shapes import factors_in, is_plain, signed_terms, terms_in
from exactq.algebra.values.exact import exact_value
from exactq.formats.export.notation import as_quotient

_TIME = Symbol("t")
_NATURAL = (_TIME, Symbol("z"), Symbol("s"))
_MOST_TERMS = 200


def collected(tree: Node, value: Exact) -> Node:
    """The ``tree`` is that of the value, factored or as a sum of such products."""
    if all(isinstance(g, Symbol) and g not in _NATURAL for g in generators_in(value)):
        return _as_ratio(tree) or tree
    if isinstance(tree, Add) and (regrouped := _regrouped(tree)) is not tree:
        return regrouped
    if len(terms := terms_in(tree)) > _MOST_TERMS:
        return tree
    return add(*(_as_ratio(term) or _with_decay(term) or _by_factors(term) for term in terms))


def grouped_by(polynomial: Node, is_key: Callable[[Node], bool]) -> dict[Node, list[Node]]:
    """For each product of key factors, what multiplies it in each term."""
    groups: dict[Node, list[Node]] = {}
    for term in terms_in(polynomial):
        factors = factors_in(term)
        key = mul(*filter(is_key, factors))
        groups.setdefault(key, []).append(mul(*(f for f in factors if not is_key(f))))
    return groups


def _base(factor: Node) -> tuple[Node, int]:
    whole = whole_number(factor.exponent) if isinstance(factor, Pow) else None
    return (factor, 1) if whole is None else (factor.children[0], whole)


def _by_factors(term: Node) -> Node:
    return mul(*(_regrouped(f) if isinstance(f, Add) else f for f in factors_in(term)))


def _regrouped(polynomial: Add) -> Node:
    if len(polynomial.terms) > _MOST_TERMS:
        return polynomial
    if is_plain(polynomial):
        variable = next((x for x in _NATURAL if x.name in polynomial.symbols), None)
        groups = grouped_by(polynomial, lambda factor: _base(factor)[0] == variable)
    else:
        groups = grouped_by(polynomial, lambda factor: not is_plain(factor))
    if all(len(parts) == 1 or key == ONE for key, parts in groups.items()):
        return polynomial
    return _joined([(add(*parts), key) for key, parts in groups.items()])


def _joined(groups: Sequence[tuple[Node, Node]]) -> Node:
    return add(*(factored(exact_value(weight)) * key for weight, key in groups))


def _with_decay(term: Node) -> Node | None:
    """A polynomial beside exp(-a t) runs by rising powers of a t, as Poisson terms do."""
    factors = factors_in(term)
    decays = [f for f in factors if is_exponential(f) and _TIME.name in f.symbols]
    sums = [f for f in factors if isinstance(f, Add) and _TIME.name in f.symbols]
    if len(decays) != 1 or len(sums) != 1 or not is_plain(sums[0]):
        return None
    groups = grouped_by(sums[0], lambda factor: _base(factor)[0] == _TIME)
    if len(sums[0].terms) > _MOST_TERMS or len(groups) < 2:
        return None
    others = [f for f in factors if f is not sums[0]]
    share = others.pop(0) if isinstance(others[0], Number) and others[0].value.q > 1 else ONE
    rate = factored(exact_value(-decays[0].children[0] / _TIME))
    degrees = {0 if key == ONE else _base(key)[1]: add(*parts) for key, parts in groups.items()}
    if not isinstance(rate, Symbol) or any(
        rate.name in mul(*as_quotient(factored(exact_value(weight / rate**k))).bottom).symbols
        for k, weight in degrees.items()
    ):
        rate = ONE
    by_powers = _joined(
        [(share * degrees[k] / rate**k, (rate * _TIME) ** k if k else ONE) for k in sorted(degrees)]
    )
    return mul(*(f for f in others if f is not decays[0]), by_powers, decays[0])


def _as_ratio(term: Node) -> Node | None:
    """1 - (x/y)^n stays so, and is not split into its many factors over y^n."""
    _, top, bottom = as_quotient(term)
    if len(bottom) != 1 or not isinstance(_base(bottom[0])[0], Symbol) or len(top) < 2:
        return None
    if not all(isinstance(f, Add) and len(f.terms) < 30 and is_plain(f) for f in top):
        return None
    value = exact_value(term)
    if not isinstance(value, RationalFunction) or len(value.numerator) != 2:
        return None
    below, count = _base(bottom[0])
    for above in generators_in(value):
        for sign in (1, -1) if above != below else ():
            gap = exact_value(term + sign * (above / below) ** count)
            if isinstance(gap, fmpq):
                return Number(gap) - sign * (above / below) ** count
    return None


def with_common_divisor(tree: Node) -> Node:
    """The sums that stand below the bar in all terms of a long sum, or all but the first, once."""
    if not isinstance(tree, Add) or not 4 <= len(tree.terms) <= 10 * _MOST_TERMS:
        return tree
    for start in (0, 1):
        terms = [_divisors(term) for term in tree.terms[start:]]
        shared = terms[0][1]
        if (
            shared
            and len(terms) >= 4
            and all(Counter(below) == Counter(shared) for _, below in terms)
        ):
            inner = add(*(top for top, _ in terms))
            sign = -1 if signed_terms(inner)[0][0] else 1
            inner = add(*(sign * term for term in terms_in(inner)))
            return add(*tree.terms[:start], mul(sign, *(d**-1 for d in shared), inner))
    return tree


def _divisors(term: Node) -> tuple[Node, list[Node]]:
    """The term without the short sums that divide it, and those with a sign that all agree on."""
    negative, top, bottom = as_quotient(term)
    kept, sums = [], []
    for factor in bottom:
        if isinstance(factor, Add) and len(factor.terms) < 10 and is_plain(factor):
            ways = [expanded(sign * exact_value(factor)) for sign in (1, -1)]
            flipped = signed_terms(ways[0])[0][0]
            negative ^= flipped
            sums.append(ways[flipped])
        else:
            kept.append(factor**-1)
    return mul(-1 if negative else 1, *top, *kept), sums
