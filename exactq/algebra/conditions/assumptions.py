"""What is known of the symbols, and the one test of whether a condition follows from it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum

from flint import fmpq

from exactq.algebra.conditions.smt import Problem
from exactq.algebra.fields.evaluation import ExactField, plain_enclosure
from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import expanded
from exactq.algebra.rings.polynomials import coefficient
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    generators_in,
    opaque_in,
)
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import COMPARE, Comparison, Relation, negation, requirements_of
from exactq.algebra.trees.nodes import Node, Number, Symbol, mul, symbols_of, walk
from exactq.algebra.trees.shapes import factors_in
from exactq.caching import kept, remembered
from exactq.errors import LimitError, passing_over
from exactq.limits import unmetered


class Answer(Enum):
    """Whether a condition follows. YES and NO are proofs: it always holds, or it never does."""

    YES = True
    NO = False
    UNKNOWN = None


@dataclass(frozen=True)
class Assumptions:
    """From the user, from SymPy's symbols, and from the models.

    A condition is tested wherever its sides have values. Every test goes through ``implies``, which
    tries the signs of coefficients, then a few linear bounds, then one ball, and last the solver.
    """

    requirements: tuple[Comparison, ...] = ()

    @classmethod
    def of(cls, nodes: Iterable[Node]) -> Assumptions:
        nodes = list(nodes)
        declared = (fact for symbol in symbols_of(nodes).values() for fact in _declared(symbol))
        stated = filter(still_counts, requirements_in(nodes, in_pieces=False))
        return cls().including(*declared, *stated)

    def including(self, *guards: Node) -> Assumptions:
        more = (_bare(r) for guard in guards for r in requirements_of(guard))
        return Assumptions(tuple(dict.fromkeys((*self.requirements, *more))))

    def without(self, name: str) -> Assumptions:
        return Assumptions(tuple(r for r in self.requirements if name not in r.symbols))

    def renamed(self, names: Mapping[str, Node]) -> Assumptions:
        return Assumptions(tuple(r.mapped(lambda x: replaced(x, names)) for r in self.requirements))

    def within(self, node: Iterated, index: Symbol) -> Assumptions:
        """For the terms of a sum. Its index is another symbol than any of its name outside."""
        return self.without(index.name).including(*index_range(index, node.first, node.last))

    def follows(self, guard: Node, solver: bool = True) -> Answer:
        """Whether the guard holds at every point that meets these assumptions, or at none."""
        if self.shows(guard, solver=solver):
            return Answer.YES
        return Answer.NO if self.shows(negation(guard), solver=solver) else Answer.UNKNOWN

    def shows(self, *guards: Node, solver: bool = True) -> bool:
        """Whether they all follow. It saves the work of telling NO from UNKNOWN."""
        needs = (need for guard in guards for need in requirements_of(guard))
        return all(self.implies(need.value, need.relation, solver) for need in needs)

    def implies(self, value: Node | Exact, relation: Relation, solver: bool = True) -> bool:
        """Whether the value is shown to stand in that relation to 0."""
        if isinstance(value, Node):
            with passing_over(LimitError):
                return self.implies(ExactField()(value), relation, solver)
            return False
        if not isinstance(value, RationalFunction):
            return bool(value.q == 1 if relation == "whole" else COMPARE[relation](value, 0))
        if self._by_coefficients(value, relation):
            return True
        if relation[0] == ">" and _is_linear(value) and self._by_bounds(value, relation, 4):
            return True
        if relation == "!=" and _is_linear(value) and self.sign(value, solver=False):
            return True
        if not solver:
            return relation[0] == ">" and self._is_stated(value, relation)
        tree = expanded(value)
        if not tree.symbols and relation != "whole" and (side := _sign_by_digits(tree)):
            return bool(COMPARE[relation](side, 0))
        relevant = self._bearing_on(tree)
        if (
            not opaque_in(value)
            and relevant.are_signs_only
            and (relation in ("==", "whole") or _is_linear(value))
        ):
            return False
        return _by_solver(relevant, tree, relation)

    def sign(self, value: Exact, strictly: bool = True, solver: bool = True) -> int | None:
        """The sign that a value is shown to have. Unless ``strictly``, it may also be 0."""
        if value == 0:
            return 0
        relation: Relation = ">" if strictly else ">="
        return next((s for s in (1, -1) if self.implies(s * value, relation, solver)), None)

    def only_value(self, value: Node) -> fmpq | None:
        """The one rational that it can be, if that is so."""
        if (relevant := self._bearing_on(value)).are_signs_only:
            return None
        with passing_over(LimitError):
            problem = relevant.problem()
            problem.state(problem.holds(value - _CANDIDATE, "=="))
            found = problem.solve().point.get(_CANDIDATE.name)
            if found is not None and self.implies(value - found, "=="):
                return found
        return None

    def problem(self) -> Problem:
        return Problem(self.requirements)

    @kept
    def nonnegative(self) -> frozenset[str]:
        """The symbols that are assumed not to be negative, in so many words."""
        return frozenset(self._signs)

    @kept
    def isolated(self) -> frozenset[str]:
        """The symbols that may be kept to single values, where nothing is generic."""
        return frozenset(symbols_of(r for r in self.requirements if r.relation in ("whole", "==")))

    @kept
    def are_signs_only(self) -> bool:
        """Whether they say no more than that some symbols are positive, or not negative."""
        return all(isinstance(r.value, Symbol) and r.relation[0] == ">" for r in self.requirements)

    @kept
    def _signs(self) -> dict[str, bool]:
        """For each symbol that plainly is not negative, whether it is positive."""
        signs: dict[str, bool] = {}
        for required in self.requirements:
            if isinstance(symbol := required.value, Symbol) and required.relation[0] == ">":
                signs[symbol.name] = signs.get(symbol.name, False) or required.relation == ">"
        return signs

    @kept
    def _bounds(self) -> list[tuple[RationalFunction, bool]]:
        """The values that are not negative, each with whether it is positive."""
        field, bounds = ExactField(), []
        for required in (r for r in self.requirements if r.relation[0] == ">"):
            with passing_over(LimitError), unmetered():
                if isinstance(value := field(required.value), RationalFunction):
                    bounds.append((value, required.relation == ">"))
        return bounds

    def _by_coefficients(self, value: RationalFunction, relation: Relation) -> bool:
        if relation == "whole":
            whole = [r.value for r in self.requirements if r.relation == "whole"]
            return value.denominator.is_one() and all(g in whole for g in generators_in(value))
        if relation == "!=":
            return self._by_coefficients(value, ">") or self._by_coefficients(-value, ">")
        weak = []
        for generator in generators_in(value):
            if isinstance(generator, Symbol) and generator.name in self._signs:
                weak += [] if self._signs[generator.name] else [value.generators.index(generator)]
            elif not function_of(generator).always_positive:
                return False
        top, bottom = value.numerator, value.denominator
        if relation == "==" or min(*top.coeffs(), *bottom.coeffs()) < 0:
            return False
        return relation == ">=" or any(not any(m[k] for k in weak) for m in top.monoms())

    def _by_bounds(self, value: Exact, relation: Relation, depth: int) -> bool:
        """By taking off positive multiples of a few bounds, which is quicker than the solver."""
        if not isinstance(value, RationalFunction):
            return bool(COMPARE[relation](value, 0))
        generator = generators_in(value)[-1]
        for bound, strict in self._bounds if depth else ():
            if _is_linear(bound) and (slope := coefficient(bound, generator, 1)) != 0:
                share = coefficient(value, generator, 1) / slope
                weaker = ">=" if strict else relation
                if share > 0 and self._by_bounds(value - share * bound, weaker, depth - 1):
                    return True
        return False

    def _is_stated(self, value: RationalFunction, relation: Relation) -> bool:
        """Whether it is one of the bounds, but for a positive factor or an added constant."""
        for bound, strict in self._bounds:
            if generators_in(bound) == generators_in(value):
                share, excess = value / bound, value - bound
                suffices = strict or relation == ">="
                if isinstance(share, fmpq) and share > 0 and suffices:
                    return True
                if isinstance(excess, fmpq) and excess > 0:
                    return True
        return False

    def _bearing_on(self, tree: Node) -> Assumptions:
        """Those that share a symbol with it, directly or through others."""
        names, count = set(tree.symbols), -1
        linked: list[Comparison] = []
        while len(linked) > count:
            count, linked = len(linked), [r for r in self.requirements if names & r.symbols.keys()]
            names.update(symbols_of(linked))
        return Assumptions(tuple(linked))


NOTHING_ASSUMED = Assumptions()
_CANDIDATE = Symbol("(candidate)")


def _bare(required: Comparison) -> Comparison:
    """Without its wording or a positive factor, so that 2 mu > 0 and 3 mu > 0 are kept once."""
    lead, *rest = factors_in(value := required.value)
    is_scaled = (
        rest and isinstance(lead, Number) and lead.value > 0 and required.relation != "whole"
    )
    return Comparison(mul(*rest) if is_scaled else value, required.relation)


def index_range(index: Symbol, first: Node, last: Node | None) -> list[Comparison]:
    """What holds of the index of a sum."""
    ends = [index - first] if last is None else [index - first, last - index]
    return [Comparison(index, "whole"), *(Comparison(gap, ">=") for gap in ends)]


@remembered(4096)
def _by_solver(known: Assumptions, tree: Node, relation: Relation) -> bool:
    with passing_over(LimitError):
        problem = known.problem()
        return problem.solve(problem.defined(tree), problem.fails(tree, relation)).possible is False
    return False


def _sign_by_digits(number: Node) -> int:
    """The sign of a number, or 0 if one ball does not show it."""
    with passing_over(LimitError):
        if not any(isinstance(node, Entry) for node in walk(number)):
            ball = plain_enclosure(number, 256)
            return int(ball > 0) - int(ball < 0)
    return 0


def _is_linear(value: RationalFunction) -> bool:
    return value.denominator.is_constant() and value.numerator.total_degree() <= 1


def still_counts(required: Comparison) -> bool:
    """A listed a != b lapses once a substitution has made them equal, and taken the limit."""
    if required.refusal or isinstance(required.value, Symbol):
        return True
    with passing_over(LimitError), unmetered():
        return isinstance(ExactField()(required.value), RationalFunction)
    return True


def _declared(symbol: Symbol) -> Iterator[Comparison]:
    """The assumptions of the caller's SymPy symbol."""
    if (origin := symbol.origin) is None:
        return
    for side, strictly, weakly in ((1, "positive", "nonnegative"), (-1, "negative", "nonpositive")):
        if getattr(origin, f"is_{weakly}"):
            yield Comparison(side * symbol, ">" if getattr(origin, f"is_{strictly}") else ">=")
    if origin.is_nonzero and not (origin.is_positive or origin.is_negative):
        yield Comparison(symbol, "!=")
    if origin.is_prime or origin.is_composite:
        yield Comparison(symbol - (2 if origin.is_prime else 4), ">=")
    if origin.is_integer:
        yield Comparison(symbol, "whole")
    if origin.is_even or origin.is_odd:
        yield Comparison((symbol + Number(fmpq(bool(origin.is_odd)))) / 2, "whole")
