"""The global minimum in one symbol.

A continuous function on an interval takes its least value at an end, a kink or a zero of its
derivative, or else only comes near it at an open end. So all of those are compared.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.substitution.model_derivatives import ModelDerivation
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.constructs import Infinity, has_sums, replaced
from exactq.algebra.trees.logic import Comparison, Piecewise, chosen, compared
from exactq.algebra.trees.nodes import Node, Pow, Symbol, add, as_node, mul, walk, whole_number
from exactq.algebra.trees.shapes import factors_in, terms_in
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero
from exactq.errors import (
    NO_ANSWER,
    NotApplicableError,
    NotEstablishedError,
    NoValueError,
    passing_over,
)
from exactq.limits import check_limit
from exactq.methods.calculus.continuity import is_continuous
from exactq.methods.calculus.derived import as_powers, enforced, simplest, words
from exactq.methods.calculus.limiting import limit_from
from exactq.results.formula_parts import Inside
from exactq.results.solving.ranges import End, Range, range_of
from exactq.results.solving.solutions import known_of, solutions

_MOST_LISTED = 2_000


class Candidate(NamedTuple):
    at: Node
    value: Node
    #: False for the limit at an open end.
    is_attained: bool = True


def minimum(own: Inside, x: Symbol, side: int) -> tuple[Inside, Inside]:
    """The place and the value of the minimum of ``side`` times the formula."""
    known = known_of(own)
    span = range_of(x, known)
    if has_quantity(own.node):  # A model is continuous where its exact form is 0/0.
        span = span._replace(others=tuple(r for r in span.others if r.relation != "!="))
    ends = ((span.low, 1), (span.high, -1))
    bounds = (Comparison(way * (x - e.at), ">=" if e.is_closed else ">") for e, way in ends if e)
    if span.others and not span.outer.including(*bounds).shows(*span.others):
        raise NotEstablishedError(
            f"the conditions on {x.name} must leave it one interval with known ends; give assume"
        )
    search = _Search(side * own.node, x, span, side)
    best = search.among_counts() if span.is_whole else search.least(search.candidates(span))
    domain = enforced(span.outer.requirements, "this optimum")
    is_open = isinstance(best.at, Piecewise)
    value = side * best.value if is_open else Substitution({x.name: best.at})(own.node)
    if value.symbols and not is_open:
        value = as_powers(factored(simplest(value, span.outer)))
    return Inside(best.at, domain=domain), Inside(value, domain=domain)


class _Search:
    def __init__(self, tree: Node, x: Symbol, span: Range, side: int) -> None:
        self._tree, self._x, self._span, self._side = tree, x, span, side
        self._word = "minimum" if side > 0 else "maximum"

    def candidates(self, span: Range) -> list[Candidate]:
        ends = [self._at_end(end, way, span) for end, way in ((span.low, 1), (span.high, -1))]
        return [*(end for end in ends if end), *map(self._at, self._turning_points(span))]

    def least(self, candidates: Sequence[Candidate]) -> Candidate:
        if not candidates:
            raise NotEstablishedError(f"found no place for the {self._word}")
        ordered = sorted(candidates, key=lambda candidate: not candidate.is_attained)
        best = ordered[0]
        if any(candidate.value.symbols for candidate in candidates):
            wins = (a for a in ordered if all(self._is_below(a, b) for b in ordered if b is not a))
            if (found := next(wins, None)) is None:
                places = " and ".join(_place(candidate.at) for candidate in ordered[:2])
                raise NotEstablishedError(
                    f"which of {self._x.name} = {places} is better depends on the other "
                    "symbols; give assume"
                )
            best = found
        else:
            for other in ordered[1:]:
                best = best if self._is_below(best, other) else other
        if not best.is_attained:
            raise NoValueError(
                f"the {self._word} is not attained: the formula tends to "
                f"{words(self._side * best.value)} as {self._x.name} tends to {_place(best.at)}"
            )
        return best

    def among_counts(self) -> Candidate:
        ends = self._span.counts()
        if ends is None or self._tree.symbols.keys() != {self._x.name}:
            return self._beside_the_real_one()
        low, high = ends
        if low is not None and high is not None and high - low < _MOST_LISTED:
            if low > high:
                raise NoValueError(f"the conditions leave {self._x.name} no whole value")
            return self.least([self._at(as_node(k)) for k in range(low, high + 1)])
        if low is not None and (has_quantity(self._tree) or has_sums(self._tree)):
            return self._by_a_bound(low, high)
        # Between two turning points it is monotone, so only their neighbours can be best.
        closed = self._with_whole_ends(
            *(None if k is None else End(as_node(k), True) for k in ends)
        )
        limits = (
            self._at_end(end, way, closed) for end, way in ((closed.low, 1), (closed.high, -1))
        )
        near = {
            k + j for x in self._turning_points(closed) for k in [floor(x) or 0] for j in (0, 1)
        }
        inside = (k for k in sorted(near) if high is None or k <= high)
        return self.least([*(self._at(as_node(k)) for k in inside), *filter(None, limits)])

    def _beside_the_real_one(self) -> Candidate:
        """With one turning point, which is the real minimum, the whole one is next to it."""
        span = self._span
        if not all(span.outer.implies(end.at, "whole") for end in (span.low, span.high) if end):
            raise NotEstablishedError(f"the bounds on {self._x.name} must be whole; give assume")
        low, high = (
            end and End(factored(exact_value(end.at + way * (not end.is_closed))), True)
            for end, way in ((span.low, 1), (span.high, -1))
        )
        span = self._with_whole_ends(low, high)
        try:
            points, best = list(self._turning_points(span)), self.least(self.candidates(span))
        except NotEstablishedError as error:
            return self._from_a_wider_range(span, error)
        if best.at not in points:
            return best
        if points != [best.at]:
            raise NotEstablishedError(
                f"found no whole {self._word}; give the other symbols numbers"
            )
        return self._better_of([call("floor", best.at) + k for k in (0, 1)], span)

    def _from_a_wider_range(self, span: Range, obstacle: NotEstablishedError) -> Candidate:
        """The one turning point may lie just outside, as that of N + a/N does for a small a."""
        ends = ((span.low, 1), (span.high, -1))
        low, high = (end and End(factored(exact_value(end.at - way)), False) for end, way in ends)
        wider = span._replace(low=low, high=high)
        with passing_over():
            points, best = list(self._turning_points(wider)), self.least(self.candidates(wider))
            if points == [best.at] and not has_quantity(self._tree):
                pair = [call("floor", best.at) + k for k in (0, 1)]
                for end, name in ((span.low, "Max"), (span.high, "Min")):
                    pair = [call(name, x, end.at) if end else x for x in pair]
                return self._better_of(pair, span)
        raise obstacle

    def _better_of(self, pair: Sequence[Node], span: Range) -> Candidate:
        places = (settled(x, span.outer) for x in pair)
        first, second = (Candidate(x, replaced(self._tree, {self._x.name: x})) for x in places)
        at = chosen(compared(first.value, "<=", second.value), first.at, second.at)
        return Candidate(at, call("Min", first.value, second.value))

    def _with_whole_ends(self, low: End | None, high: End | None) -> Range:
        """A pole at an end says nothing of the whole numbers, so it must not pass for a limit."""
        for end in filter(None, (low, high)):
            try:
                self._at(end.at)
            except NoValueError:
                raise NotEstablishedError(
                    f"the formula has no value at {self._x.name} = {words(end.at)}; leave it out "
                    "with assume"
                ) from None
        outer = self._span.outer
        outer = outer.including(Comparison(high.at - low.at, ">=")) if low and high else outer
        return self._span._replace(low=low, high=high, outer=outer)

    def _by_a_bound(self, low: int, high: int | None) -> Candidate:
        """A model's quantities are not negative, so a cost is at least the rest of it."""
        name, terms = self._x.name, list(_terms(self._tree))
        rest = add(*(x for x in terms if not has_quantity(x)))
        known = Assumptions().including(Comparison(self._x - low, ">="))
        if has_sums(rest) or not all(_is_cost(x, known) for x in terms if has_quantity(x)):
            raise NotEstablishedError(f"found no bound for a large {name}; bound it with assume")
        best = self._at(as_node(low))
        for k in count(low + 1):
            further = known.including(Comparison(self._x - k, ">="))
            above = as_node(enclosure(best.value, 64).upper().fmpq())
            is_passed = (sign(Substitution({name: as_node(k)})(rest) - above) or 0) >= 0
            if (high is not None and k > high) or (
                is_passed and further.implies(rest - above, ">=")
            ):
                return best
            check_limit("listed_terms", 10 * (k - low), f"this {self._word}", f"bound {name}")
            best = self.least([best, self._at(as_node(k))])
        raise AssertionError

    def _turning_points(self, span: Range) -> Iterator[Node]:
        x, gaps = self._x, ((span.low, 1), (span.high, -1))
        inside = span.outer.including(*(Comparison(way * (x - e.at), ">") for e, way in gaps if e))
        tree = settled(factored(exact_value(self._tree)), inside)
        if not is_continuous(tree, x.name, inside):
            raise NotEstablishedError(
                f"could not show that the formula is continuous in {x.name} there; give assume"
            )
        derivation = ModelDerivation(x.name)
        slope = derivation(exact_value(tree))
        domain = enforced(inside.requirements, "this optimum")
        if slope == 0 and not derivation.kinks:
            raise NotApplicableError(f"the formula does not change with {x.name}")
        # A root may have a cusp where its radicand touches 0.
        powers = (p for p in walk(tree) if isinstance(p, Pow) and whole_number(p.exponent) is None)
        cusps = (p.base for p in powers if x.name in p.base.symbols)
        for gap in (factored(slope), *dict.fromkeys([*derivation.kinks, *cusps])):
            for found in solutions(Inside(gap, domain=domain), x):
                if not span.outer.shows(*Assumptions.of(found.domain).requirements):
                    raise NotEstablishedError(
                        f"whether {x.name} = {words(found.node)} is a turning point in the range "
                        "depends on the other symbols; give assume"
                    )
                yield found.node

    def _at(self, place: Node) -> Candidate:
        return Candidate(place, Substitution({self._x.name: place})(self._tree))

    def _at_end(self, end: End | None, way: int, span: Range) -> Candidate | None:
        """None where the formula rises without bound."""
        place, name = Infinity(-way) if end is None else end.at, self._x.name
        try:
            found = limit_from(self._tree, name, place, way, span.outer)
        except NO_ANSWER as error:
            raise NotEstablishedError(
                f"found no limit at {name} = {_place(place)}: {error}"
            ) from None
        needs = [r for r in found.generic if not span.outer.shows(r)]
        if needs or (found.value is None and not found.sign):
            raise NotEstablishedError(
                f"the limit at {name} = {_place(place)} depends on the other symbols; give assume"
            )
        if found.value is None and found.sign == -1:
            raise NoValueError(
                f"there is no {self._word}: the formula tends to {'-' * (self._side > 0)}oo as "
                f"{name} tends to {_place(place)}"
            )
        if found.value is None or end is None or not end.is_closed:
            return None if found.value is None else Candidate(place, factored(found.value), False)
        if is_zero((there := self._at(place)).value - factored(found.value)) is not Zero.YES:
            raise NotEstablishedError(f"the formula may jump at {name} = {_place(place)}")
        return there

    def _is_below(self, first: Candidate, second: Candidate) -> bool:
        gap = second.value - first.value
        if not gap.symbols:
            return (sign(gap) or 0) >= (not first.is_attained and second.is_attained)
        is_strict = not first.is_attained and second.is_attained
        return self._span.outer.implies(simplest(gap, self._span.outer), ">" if is_strict else ">=")


def _terms(tree: Node) -> Iterator[Node]:
    """With a number in front of a sum multiplied in."""
    first, *others = factors_in(tree)
    if len(others) == 1 and not first.symbols and len(terms_in(others[0])) > 1:
        yield from (x for term in terms_in(others[0]) for x in _terms(first * term))
    else:
        yield from (
            x for term in terms_in(tree) for x in (_terms(term) if term is not tree else [term])
        )


def _is_cost(term: Node, known: Assumptions) -> bool:
    quantities = [x for x in factors_in(term) if isinstance(x, Entry) and x.computation.trend]
    weight = mul(*(x for x in factors_in(term) if x not in quantities))
    return not has_quantity(weight) and known.implies(weight, ">=")


def _place(place: Node) -> str:
    return "-" * (place.sign < 0) + "oo" if isinstance(place, Infinity) else words(place)
