"""A claim about two formulas as they were written, with its scope."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.conditions.needs import needs_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import factors_of
from exactq.algebra.substitution.replacement import Replacement, singular_parts
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import Iterated, Operation
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import FALSE, Comparison, all_of, requirements_of
from exactq.algebra.trees.nodes import Node, Symbol, symbols_of, walk, walk_parts
from exactq.algebra.trees.unknowns import has_unknown
from exactq.algebra.values.enforced import Assumption, Proviso, assumptions_of
from exactq.algebra.values.exact import exact_value
from exactq.caching import kept
from exactq.errors import (
    NO_ANSWER,
    InputError,
    NotApplicableError,
    NoValueError,
    OutsideDomainError,
)
from exactq.formats.export.presentation import Form, present, spelled_out
from exactq.methods.calculus.derived import enforced
from exactq.methods.calculus.operations import carried_out, has_operations
from exactq.methods.summation.domains import needs_of_count
from exactq.results.formula_parts import Inside


@dataclass(frozen=True, eq=False)
class Claim:
    """That ``left`` stands in the relation ``sign`` to ``right``.

    Its scope is the set of points that meet ``known``, and at which both written sides have values.
    """

    left: Inside
    sign: str
    right: Inside

    def __reduce__(self) -> tuple[object, ...]:
        # Leaves behind what was worked out: FLINT's polynomials do not pickle.
        return Claim, (self.left, self.sign, self.right)

    def require_one_spelling(self) -> None:
        """Refuse two shapes of a letter, which are one symbol here and two to a reader."""
        left, right = (side.symbols for side in self.written)
        for name in left.keys() & right.keys():
            one, other = left[name].spelling, right[name].spelling
            if one and other and one != other:
                raise InputError(f"{one} would be the same symbol as {other}; rename one of them")

    @property
    def sides(self) -> tuple[Inside, Inside]:
        return self.left, self.right

    @kept
    def written(self) -> tuple[Node, Node]:
        return self.left.written, self.right.written

    @kept
    def provisos(self) -> tuple[Comparison, ...]:
        """The conditions under which its integrals and derivatives were carried out."""
        parts = (x for side in self.sides for x in side.domain if _is_proviso(x, side))
        return tuple(dict.fromkeys(requirements_in(parts)))

    @kept
    def stated(self) -> Assumptions:
        """The user's assumptions, and the conditions of the models."""
        parts = (x for side in self.sides for x in side.trees if not _is_proviso(x, side))
        return Assumptions.of([*parts, *symbols_of(self.written).values()])

    @kept
    def known(self) -> Assumptions:
        """The same, and that a symbol in the limit of a sum is a count."""
        known, free = self.stated, symbols_of(self.written)
        sums = (x for side in self.written for x in walk_parts(side) if isinstance(x, Iterated))
        ends = (end for x in sums for end in x.children[1:] if not has_unknown(end))
        for name, symbol in symbols_of(ends).items():
            known = known.including(*needs_of_count(symbol, known)) if name in free else known
        return known

    @property
    def symbols(self) -> dict[str, Symbol]:
        return symbols_of((*self.written, *self.known.requirements))

    def admits(self, point: Mapping[str, Node]) -> bool:
        """Whether the caller's SymPy symbols may take those values, if they are prime, say."""
        return all(is_allowed(self.symbols[x], point[x]) for x in point.keys() & self.symbols)

    def at(self, values: Mapping[str, Node], with_limits: bool = False) -> Claim:
        """The claim where those symbols have those values.

        A ``NoValueError`` says that this is outside the scope.
        """
        substitute = Substitution(values) if with_limits else Replacement(values)
        declared = Assumptions.of(x for name, x in self.symbols.items() if name in values)
        needs = [
            *(r.mapped(substitute) for r in declared.requirements),
            *(need for x in values.values() for node in walk(x) for need in needs_of(node)),
        ]
        if (guard := all_of(*needs)) == FALSE or not self.admits(values):
            raise OutsideDomainError("the symbols cannot have these values")
        more: tuple[Node, ...] = enforced(requirements_of(guard), "this claim", Assumption)
        more += tuple(substitute(x) for side in self.sides for x in side.domain if _is_equality(x))
        left, right = (_side_at(_unpinned(side), substitute) for side in self.sides)
        return Claim(replace(left, domain=(*left.domain, *more)), self.sign, right)

    def assuming(self, guard: Node) -> Claim:
        """The claim on the part of its scope where the guard holds, with the pieces chosen."""
        more, known = tuple(assumptions_of(guard, "this is the case")), self.stated.including(guard)

        def narrower(side: Inside) -> Inside:
            source = None if side.source is None else settled(side.source, known)
            node = settled(side.node, known)
            return replace(side, node=node, domain=(*side.domain, *more), source=source)

        return Claim(narrower(self.left), self.sign, narrower(self.right))

    def lost_divisors(self, of_models: bool) -> Iterator[Node]:
        """Divisors of the worked-out forms alone: where one is 0, a side may yet have a value."""
        for side in self.sides:
            is_integral = (
                isinstance(x, Operation) and x.is_definite for x in walk_parts(side.written)
            )
            worked = [side.node] * any(is_integral)
            if of_models and side.node.symbols and has_quantity(side.node):
                worked.append(factored(exact_value(side.node)))
            for tree in worked:
                own = set(_factors(side.written))
                yield from (factor for factor in _factors(tree) if factor not in own)


def is_allowed(symbol: Symbol, value: Node) -> bool:
    """Whether a number meets the assumptions of the caller's own SymPy symbol."""
    if symbol.origin is None or value.symbols:
        return True
    from exactq.formats.export.to_sympy import to_sympy

    number, facts = to_sympy(spelled_out(present(value, Form())), {}), symbol.origin.assumptions0
    return all(getattr(number, f"is_{fact}") in (x, None) for fact, x in facts.items())


def _is_equality(part: Node) -> bool:
    return isinstance(part, Assumption) and part.required.relation == "=="


def _unpinned(side: Inside) -> Inside:
    """Without its assumed equalities, along which ``subs`` would take a limit that has no other."""
    return replace(side, domain=tuple(x for x in side.domain if not _is_equality(x)))


def _is_proviso(part: Node, side: Inside) -> bool:
    return isinstance(part, Proviso) and side.source is not None


def _factors(tree: Node) -> Iterator[Node]:
    """The irreducible factors of its divisors."""
    for part in singular_parts(tree):
        if part.symbols.keys() <= tree.symbols.keys() and not has_operations(part):
            factors = (factored(factor) for factor, _ in factors_of(exact_value(part)))
            yield from (factor for factor in factors if factor.symbols)


def _side_at(side: Inside, substitute: Replacement) -> Inside:
    if side.source is None:
        return side.substituted(substitute)
    domain = tuple(substitute(x) for x in side.domain if not _is_proviso(x, side))
    try:
        written = Replacement(substitute.values).as_written(side.source)
        known = Assumptions.of([written, *domain])
        tree, conditions = carried_out(written, known)
        return Inside(tree, side.caption, domain=(*domain, *conditions), source=written)
    except NO_ANSWER as error:
        if isinstance(error, NoValueError) and not isinstance(substitute, Substitution):
            raise
    try:
        return replace(side.substituted(substitute), source=None)
    except NoValueError as error:
        # The rest of the domain has been met, so only a proviso can have failed.
        if isinstance(substitute, Substitution) and not isinstance(error, OutsideDomainError):
            raise
        raise NotApplicableError(str(error)) from None
