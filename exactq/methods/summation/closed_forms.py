"""``closed_form`` and ``recurrence``. What is proposed here is returned only once it is proved."""

from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import coefficient, degree, substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import factors_of, opaque_in, terms_of
from exactq.algebra.simplify.terms import product_in_closed_form
from exactq.algebra.trees.constructs import Iterated, replaced, summed
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Call,
    Node,
    Pow,
    Symbol,
    add,
    as_node,
    mul,
    walk,
)
from exactq.algebra.trees.shapes import factors_in, terms_in
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.partial_fractions import partial_fractions
from exactq.errors import NotApplicableError, NotEstablishedError
from exactq.formats.export.presentation import spelled_out
from exactq.formats.export.text import to_text
from exactq.limits import limit
from exactq.methods.calculus.derived import Derived, as_powers, enforced, words
from exactq.methods.certificates.induction import Induction, from_on, shifted
from exactq.methods.certificates.setting import Setting, exact
from exactq.methods.certificates.steps import tidy
from exactq.methods.certificates.telescoping import Telescoping
from exactq.methods.summation.budget import attempt, searching
from exactq.methods.summation.domains import (
    NO_CONVERGENCE,
    is_possible,
    needs_of_count,
    needs_of_sums,
)
from exactq.methods.summation.recurrences import DELAYS, lemma_in, recurrence_of, starts
from exactq.methods.summation.search import Search, least_delayed, sums_in

_TRIED = {
    "finite": "telescoping (Gosper), partial fractions, and a recurrence of order 1 (Zeilberger)",
    "infinite": "telescoping (Gosper), and the classical series",
    "Product": "factors that are linear in the index or in a power of it",
}


def closed_form(tree: Node, known: Assumptions) -> Derived:
    tree = spelled_out(factored(exact_value(tree)))
    with searching():
        setting, needs = _setting(tree, known)
        closed = without_sums(tree, setting)
        if (left := next((n for n in walk(closed) if isinstance(n, Iterated)), None)) is not None:
            kind = left.kind if left.kind == "Product" else "finite" if left.last else "infinite"
            raise NotEstablishedError(
                f"found no closed form of {words(left)}; tried {_TRIED[kind]}"
            )
        closed = _shortest(closed, setting)
        # A count has no neighbours, so where it makes a divisor 0 there is no limit to take.
        divisors = (f for f, _ in factors_of(top_and_bottom(exact(closed))[1]) if not opaque_in(f))
        needs += [Comparison(factored(f), "!=") for f in divisors if not setting.is_nonzero(f)]
        return Derived(closed, enforced(needs, "this closed form"))


def recurrence(tree: Node, n: Symbol, known: Assumptions) -> tuple[list[Node], list[Comparison]]:
    """The weights of a(n), a(n + 1), ..., and what the sums and n must satisfy."""
    tree = factored(exact_value(tree))
    with searching():
        counting = needs_of_count(n, known)
        setting, needs = _setting(tree, known.including(*counting))
        for start in starts(setting, n):
            with attempt():
                step = _of_one_sum(tree, n, start, setting) or _of_any(tree, n, start, setting)
                if step is not None:
                    failing = prod(n - x for x in _exceptions(step, setting))
                    return [tidy(c * failing) for c in step.recurrence], counting + needs
    raise NotEstablishedError(
        f"found no recurrence in {n.name} that could be proved; tried Zeilberger's algorithm, "
        "which needs terms that are hypergeometric and finite"
    )


def _of_one_sum(tree: Node, n: Symbol, start: Node, setting: Setting) -> Induction | None:
    """Zeilberger's own recurrence, where its ends leave nothing over."""
    if not isinstance(tree, Iterated) or n.name not in tree.body.symbols:
        return None
    late = from_on(setting, n, start + DELAYS[-1])
    lemma, order = lemma_in(tree, n, late, limit("proof_order")) or (None, 0)
    if not (isinstance(lemma, Telescoping) and late.is_zero(lemma.boundary())):
        return None
    for delay in DELAYS:
        with attempt():
            later = from_on(setting, n, start + delay)
            lemma.check(later)
            if later.is_zero(lemma.boundary()):
                weights: dict[Node, Node] = {share.whole: share.weight for share in lemma.shares}
                found = tuple(weights.get(shifted(tree, n, i), ZERO) for i in range(order + 1))
                return Induction(n, start, delay, (lemma,), found, (), tree)
    return None


def _of_any(tree: Node, n: Symbol, start: Node, setting: Setting) -> Induction | None:
    found = recurrence_of(tree, n, start, setting)
    step = found and least_delayed(Induction(n, start, 0, *found, (), tree), setting)
    if step is not None:
        step.check_recurrence(setting)
    return step


def _setting(tree: Node, known: Assumptions) -> tuple[Setting, list[Comparison]]:
    needs = needs_of_sums([tree], known)
    if not is_possible(known, needs):
        raise NotApplicableError(NO_CONVERGENCE)
    return Setting.of([tree], known.including(*needs)), needs


def _exceptions(step: Induction, setting: Setting) -> Iterator[Node]:
    """The first values of n at which the recurrence is not proved."""
    n, combined = step.variable, step.combined()
    for place in range(step.delay):
        there = tidy(step.start + place)
        with attempt():
            if _is_proved(replaced(combined, {n.name: there}), setting.without(n.name)):
                continue
        yield there


def _is_proved(tree: Node, setting: Setting) -> bool:
    if (argument := Search().argument(exact(tree), setting)) is not None:
        argument.check(exact(tree), setting)
    return argument is not None


def without_sums(tree: Node, setting: Setting, depth: int = 2) -> Node:
    value: Any = Search().evaluated(exact(tree), setting)[1]
    for whole in sums_in(value) if depth else ():
        with attempt():
            proposals = _proposals(whole, setting, depth)
            found = next((x for x in proposals if _is_proved(whole - x, setting)), None)
            value = value if found is None else substituted(value, whole, exact(found))
    return factored(value)


def _proposals(whole: Iterated, setting: Setting, depth: int) -> Iterator[Node]:
    if whole.kind == "Product":
        return
    if whole.last is not None and not opaque_in(exact(whole.body)):
        yield from _by_partial_fractions(whole, setting)
    for n in (count for count in setting.counts if count.name in whole.body.symbols):
        for start in starts(setting, n):
            for closed in _of_first_order(whole, n, start, setting, depth):
                if not any(isinstance(part, Iterated) for part in walk(closed)):
                    yield closed


def _by_partial_fractions(whole: Iterated, setting: Setting) -> Iterator[Node]:
    k, terms = whole.index, []
    fractions = partial_fractions(exact(whole.body), k)
    for term in map(exact, terms_in(fractions)):
        poles = [pair for pair in factors_of(top_and_bottom(term)[1]) if degree(pair[0], k) > 0]
        if not poles:
            terms.append(without_sums(replace(whole, body=factored(term)), setting, 0))
            continue
        (factor, order), *_ = poles
        if degree(factor, k) > 1:
            return
        x = coefficient(factor, k, 0) / coefficient(factor, k, 1)
        ends = (whole.children[2] + factored(x), whole.first + factored(x) - 1)
        high, low = (call("harmonic", end, *[order] * (order > 1)) for end in ends)
        terms.append(factored(term * (exact(k) + x) ** order) * (high - low))
    yield add(*terms)


def _of_first_order(
    whole: Iterated, n: Symbol, start: Node, setting: Setting, depth: int
) -> Iterator[Node]:
    """Solves S(n + 1) = r(n) S(n) + f(n), from each of the first few n."""
    late = from_on(setting, n, start + DELAYS[-1])
    if (found := lemma_in(whole, n, late, most=1)) is None:
        return
    following, j = exact(found[0].value()), late.fresh("j", whole)
    ratio, rest = (factored(coefficient(following, whole, power)) for power in (1, 0))
    rest = tidy(rest) if not setting.is_zero(rest) and not late.is_zero(rest) else as_node(0)
    for first in (tidy(start + steps) for steps in range(3)):
        with attempt():
            product = Iterated("Product", replaced(ratio, {n.name: j}), j, first, n - 1)
            growth = _multiplied_out(product, late)
            steps = replaced(rest / shifted(growth, n, 1), {n.name: j})
            value = replaced(whole, {n.name: first}) + summed(steps, j, first, n - 1)
            yield _shortest(growth * without_sums(value, late, depth - 1), late)


def _multiplied_out(product: Iterated, setting: Setting) -> Node:
    """A factor with another symbol stays a polynomial in it, which has no poles to cancel."""
    closed = tidy(product_in_closed_form(product) or product)
    plain, kept = [], []
    for factor in factors_in(closed):
        base, power = factor.children if isinstance(factor, Pow) else (factor, ONE)
        if isinstance(base, Call) and base.name == "RisingFactorial" and base.arguments[0].symbols:
            x, count = base.arguments
            if terms_of(exact(x))[0][0] < 0:
                plain.append((as_node(-1) ** count * call("factorial", count)) ** power)
                factor = call("binomial", -x, count) ** power
            kept.append(factor)
        else:
            plain.append(factor)
    whole = setting.normal(_duplicated(factored(setting.plain(mul(*plain)))))
    return mul(as_powers(factored(whole)), *kept)


def _duplicated(tree: Node) -> Node:
    """(x + 1/2)! by Legendre's formula, where that leaves whole arguments."""
    if isinstance(tree, Call) and tree.name == "factorial" and tree.symbols:
        x = tidy(tree.arguments[0] + fmpq(1, 2))
        if top_and_bottom(exact(x))[1] == 1:
            whole = call("factorial", 2 * x) / call("factorial", x)
            return call("pi") ** HALF * whole / as_node(4) ** x
    return tree.rebuilt([_duplicated(child) for child in tree.children])


def _shortest(tree: Node, setting: Setting) -> Node:
    forms = [tree, factored(setting.plain(tree)), as_powers(factored(setting.normal(tree)))]
    forms += [_rationalised(exact(forms[-1]))]
    # A rewritten form may have lost its value at a first n, as n!/n has at 0.
    regular = [tree, *filter(setting.is_regular, forms[1:])]
    return min((factored(exact_value(form)) for form in regular), key=lambda x: len(to_text(x)))


def _rationalised(value: Any) -> Node:
    top, bottom = top_and_bottom(value)
    for root in (g for g in opaque_in(bottom) if isinstance(g, Pow) and g.exponent == HALF):
        top, bottom = (exact(factored(part) * root) for part in (top, bottom))
    return factored(top / bottom)
