"""Linear recurrences in a whole symbol: of each sum by Zeilberger, and then of the whole claim."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice
from typing import Any, NamedTuple

from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import by_monomials, generators_where, top_and_bottom
from exactq.algebra.rings.rational_functions import RationalFunction, factors_of, opaque_in
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import ONE, Call, Node, Number, Pow, Symbol, add, as_node, walk
from exactq.limits import check_budget, check_limit, limit
from exactq.methods.certificates.induction import Extended, from_on, reduced, shifted
from exactq.methods.certificates.setting import Setting, exact
from exactq.methods.certificates.steps import Lemma, tidy
from exactq.methods.certificates.telescoping import Share
from exactq.methods.summation.budget import accepted
from exactq.methods.summation.gosper import dependence_of_last
from exactq.methods.summation.summands import Summand

#: From how many steps after the start a recurrence may hold.
DELAYS = (0, 1, 2, 3, 5, 8, 13, 21, 40)
_MOST_SUMS = 6


class Recurrence(NamedTuple):
    lemmas: tuple[Lemma, ...]
    weights: tuple[Node, ...]


def starts(setting: Setting, n: Symbol) -> Iterator[Node]:
    """The least values that the assumptions give n, the symbolic ones first."""
    found: list[Node] = [as_node(k) for k in (1, 0, -1)]
    for value, relation in ((r.value, r.relation) for r in setting.known.requirements):
        if relation[0] == ">" and n.name in value.symbols:
            start = tidy(n - value + int(relation == ">"))
            found += [start] * (n.name not in start.symbols and setting.is_whole(start))
    valid = [x for x in dict.fromkeys(found) if setting.known.implies(n - x, ">=")]
    yield from (start for start in valid if start.symbols)
    numbers = [start.value for start in valid if isinstance(start, Number)]
    yield from [Number(max(numbers))] if numbers else ()


def recurrence_of(tree: Node, n: Symbol, start: Node, setting: Setting) -> Recurrence | None:
    """One that holds for a large n, if the checker agrees."""
    late = from_on(setting, n, start + DELAYS[-1])
    if not late.is_regular(tree) or (lemmas := _lemmas(tree, n, late)) is None:
        return None
    values = (reduced(shifted(tree, n, i), lemmas, n, i + len(lemmas)) for i in count())
    in_q = any(isinstance(g, Call) and g.name == "qpochhammer" for g in walk(tree)) or any(
        len(factor.numerator) > 1 and opaque_in(factor)
        for lemma in lemmas
        for factor, _ in factors_of(top_and_bottom(exact(lemma.value()))[1])
    )

    def is_weight(generator: Node) -> bool:
        if isinstance(generator, Pow) and generator.exponent == n:
            return in_q and isinstance(generator.base, Symbol)
        return generator == n or n.name not in generator.symbols

    weights = annihilator(values, late, is_weight)
    return None if weights is None else Recurrence(lemmas, weights)


def annihilator(
    values: Iterable[Any], setting: Setting, is_weight: Callable[[Node], bool]
) -> tuple[Node, ...] | None:
    """The first linear relation among the values. A root is never a part of its weights."""
    marks: list[Node] = []
    terms: list[Node] = []
    for value in islice(values, 2 * limit("proof_order") + 1):
        check_budget()
        marks.append(Symbol(f"(weight {len(marks)})"))
        terms.append(marks[-1] * Worked(value))
        # One normal form for all, so that related functions are written over the same few.
        top = top_and_bottom(setting.normal(add(*terms)))[0]
        basis = generators_where(
            top, lambda g: g not in marks and (_is_root(g) or not is_weight(g))
        )
        units = [tuple(int(i == j) for j in range(len(marks))) for i in range(len(marks))]
        columns = (by_monomials(part, marks) for part in by_monomials(top, basis).values())
        zero = RationalFunction.generator(marks[0]) * 0
        rows = [[found.get(unit, zero) for unit in units] for found in columns]
        if (weights := dependence_of_last(rows or [[zero] * len(marks)])) is not None:
            return tuple(map(factored, weights))
    return None


def _is_root(generator: Node) -> bool:
    return isinstance(generator, Pow) and isinstance(generator.exponent, Number)


def _lemmas(tree: Node, n: Symbol, setting: Setting) -> tuple[Lemma, ...] | None:
    lemmas: list[Lemma] = []
    covered: set[Node] = set()
    waiting = [tree]
    for value in waiting:
        sums = generators_where(exact(value), lambda g: isinstance(g, Iterated))
        # The earliest first, since the others may be its shifts.
        for whole in sorted(sums, key=lambda g: tidy(shifted(g, n, -1)) in sums):
            assert isinstance(whole, Iterated)
            if n.name not in whole.symbols or whole in covered:
                continue
            if (
                len(lemmas) == _MOST_SUMS
                or (found := lemma_in(whole, n, setting, limit("proof_order"))) is None
            ):
                return None
            lemmas.append(found[0])
            covered |= {tidy(shifted(whole, n, steps)) for steps in range(found[1] + 2)}
            waiting.append(found[0].value())
    return tuple(lemmas)


def lemma_in(whole: Iterated, n: Symbol, setting: Setting, most: int) -> tuple[Lemma, int] | None:
    """A recurrence of one sum or product, and its order, which is at ``most`` that."""
    if whole.kind == "Product":
        following = shifted(whole, n, 1)
        assert isinstance(following, Iterated)
        lemma = Extended(following)
        return (lemma, 1) if whole.last and accepted(lemma, setting) else None
    summand = Summand(whole, setting, n)
    shares, multiples = [], []
    for order in range(most + 1):
        moved = shifted(whole, n, order)
        assert isinstance(moved, Iterated)
        shares.append(Share(ONE, moved))
        multiples.append(summand.multiple(moved.term(summand.index)))
        if multiples[-1] is None:
            return None
        if order and (found := summand.relation(shares, multiples)) is not None:
            return found, order
        if summand.solved:  # The checker refused it, and would refuse a longer one too.
            return None
    if summand.ratio is not None and most == limit("proof_order"):
        check_limit("proof_order", most + 1, "the recurrence of this sum", at_least=True)
    return None
