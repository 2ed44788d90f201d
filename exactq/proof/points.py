"""Points at which to compare two formulas, inside the domain of both."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice, product

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions, still_counts
from exactq.algebra.conditions.cases import settled
from exactq.algebra.substitution.feasibility import solved_points
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.constructs import has_infinite_sum
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, symbols_of
from exactq.algebra.values.enforced import Assumption, condition
from exactq.algebra.values.sampling import counts_in, steered
from exactq.formats.reading.values import Value
from exactq.methods.calculus.operations import has_operations
from exactq.results.claims import Claim, is_allowed
from exactq.results.formula import Formula, formula, inside, outside, tree_of
from exactq.results.formula_parts import Inside
from exactq.results.replacements import read_substitution

Point = dict[str, Formula]
Samples = Iterator[tuple[Point, list[Formula]]]

# Up to this many symbols, every mixture of signs and zeros is tried.
_FULLY_MIXED = 4
_MOST_PROPOSED = 6


def sample_points(sides: Sequence[Formula], count: int) -> Samples:
    """Up to ``count`` points with the sides at each: simple ones first, then scattered ones."""
    symbols, generator = _symbols(sides), random.Random(0)
    attempts = (
        {name: _candidates(attempt, place, generator) for place, name in enumerate(symbols)}
        for attempt in range(count if symbols else 1)
    )
    return _reached(sides, chain(attempts, _proposed(sides, count)), count)


def samples_at(sides: Sequence[Formula], point: Mapping[str, fmpq]) -> Samples:
    """A proposed point, if it is in the domain. Symbols that it lacks get any values that fit."""
    choices = {
        name: [point[name]] if name in point else _candidates(0, place, None)
        for place, name in enumerate(_symbols(sides))
    }
    return _reached(sides, [choices])


def _proposed(sides: Sequence[Formula], count: int) -> Iterator[dict[str, list[fmpq]]]:
    """The solver's, for assumptions that the usual values miss."""
    if any(isinstance(part, Assumption) for side in sides for part in inside(side).domain):
        for point in islice(solved_points(known_of(sides)), min(count, _MOST_PROPOSED)):
            usual = {
                name: _candidates(1, place, None) for place, name in enumerate(_symbols(sides))
            }
            yield usual | {name: [x] for name, x in point.items() if name in usual}


def sides_of(claim: Claim) -> tuple[Formula, Formula]:
    """The forms that the provers work on. A side is as it was written, but for its integrals."""

    def worked(side: Inside) -> Formula:
        if side.source is not None and not has_operations(side.source):
            side = replace(side, node=side.source) if side.source.symbols else side
        if has_infinite_sum(side.node):
            side = replace(side, node=settled(side.node, claim.stated))
        return outside(replace(side, domain=(*side.domain, *side.written.symbols.values())))

    return worked(claim.left), worked(claim.right)


def known_of(sides: Sequence[Formula]) -> Assumptions:
    return Assumptions.of(tree for side in sides for tree in inside(side).trees)


def special_points(sides: Sequence[Formula]) -> Samples:
    """Those where true-looking identities fail: zeros, mixed signs, and the first counts."""
    symbols, counts = _symbols(sides), counts_in(tree_of(side) for side in sides)
    usual, odd, rare = {}, {}, {}
    for place, (name, symbol) in enumerate(symbols.items()):
        usual[name] = [fmpq(2 * place + 3, 4 * place + 7), *_candidates(0, place + 2, None)]
        if name in counts or (symbol.origin is not None and symbol.origin.is_integer):
            odd[name] = [fmpq(0), fmpq(1 if name in counts else -3)]
            rare[name] = [fmpq(k) for k in (1, 2, 3, 4, 5, 6, 7, 23)]
        else:
            odd[name] = [fmpq(0), -usual[name][0]]
            rare[name] = [fmpq(1), fmpq(-1), fmpq(2), fmpq(-7, 2), fmpq(-307, 3), fmpq(311, 3)]
    changes = [{name: [x]} for name in symbols for x in (*odd[name], *rare[name])]
    for group in (
        list(symbols)[k : k + _FULLY_MIXED] for k in range(0, len(symbols), _FULLY_MIXED)
    ):
        options = ([usual[name], *([x] for x in odd[name])] for name in group)
        changes += [dict(zip(group, chosen, strict=True)) for chosen in product(*options)]
    return _reached(sides, (usual | change for change in changes))


def meets_assumptions(symbol: Symbol, value: Value) -> bool:
    """Those of the caller's own SymPy symbol."""
    return symbol.origin is None or is_allowed(symbol, tree_of(Formula(value)))


def at(side: Formula, point: Mapping[str, Value]) -> Formula:
    """Like ``subs``, but a name that this side lacks is no error."""
    known = inside(side).symbols
    own = {name: value for name, value in point.items() if name in known}
    return outside(inside(side).substituted(read_substitution(own.items(), known))) if own else side


def _symbols(sides: Sequence[Formula]) -> dict[str, Symbol]:
    found = symbols_of(symbol for side in sides for symbol in inside(side).symbols.values())
    return dict(sorted(found.items()))


def _reached(
    sides: Sequence[Formula], attempts: Iterable[Mapping[str, list[fmpq]]], most: int | None = None
) -> Samples:
    """A singular point is passed over, since an identity says nothing of it."""

    def substituted(values: list[Formula], name: str, value: Node) -> list[Formula]:
        replace = Replacement({name: value})
        return [outside(inside(side).substituted(replace)) for side in values]

    # What is only listed is no less a hypothesis, so one more side enforces it.
    trees = [tree for side in sides for tree in inside(side).trees]
    listed = (r for r in requirements_in(trees) if not r.refusal and still_counts(r))
    guard = formula(ZERO, domain=tuple(condition(r.value, "it fails", r.relation) for r in listed))
    symbols, seen = _symbols(sides), []
    for choices in attempts:
        allowed = {name: _allowed(symbols[name], values) for name, values in choices.items()}
        if (found := steered([*sides, guard], allowed, substituted)) and found[0] not in seen:
            seen.append(found[0])
            yield {name: formula(value) for name, value in found[0].items()}, found[1][:-1]
            if len(seen) == most:
                return


def _allowed(symbol: Symbol, values: list[fmpq]) -> Iterator[fmpq]:
    if symbol.origin is not None and symbol.origin.is_nonpositive:
        values = [-abs(value) for value in values]
    return (value for value in values if meets_assumptions(symbol, value))


def _candidates(attempt: int, place: int, generator: random.Random | None) -> list[fmpq]:
    if attempt < 2 or generator is None:
        first = [fmpq(attempt + place + 1), fmpq(1, attempt + place + 2)]
        first = first[::-1] if attempt else first
    else:
        # Values stay moderate, since a long time or a fast rate costs far more to evaluate.
        bottoms = [generator.randint(attempt, 4 * attempt**2) for _ in range(6)]
        first = [fmpq(generator.randint(1, attempt * q), q) for q in bottoms]
        if attempt % 4 == 3:  # Such as sqrt(x**2) = x, which holds for every positive x.
            first.insert(0, -first[0])
    # A count takes large values too, for claims that hold only while it is small.
    integers = [fmpq(attempt**2 + step) for step in (1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 512, 8192)]
    proper = [fmpq(1, attempt + place + 2), fmpq(1, 1000 + attempt)]
    return [*first, proper[0], *integers, proper[1], fmpq(0), -first[0]]
