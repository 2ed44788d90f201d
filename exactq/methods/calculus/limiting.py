"""Limits in one symbol: from one side or both, at a point or at infinity."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.functions import defined_tree, function_of, with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.series.one_sided_limits import (
    NoSuchSideError,
    OneSided,
    leading_coefficient,
    one_sided_limit,
)
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import STEP, Infinity, Remainder, replaced
from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Comparison,
    Piecewise,
    any_of,
    compared,
    narrowed,
    requirements_of,
)
from exactq.algebra.trees.nodes import ONE, ZERO, Add, Call, Mul, Node, Number, Pow, add, mul, walk
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.algebra.values.zero import Zero, zero_test
from exactq.errors import (
    NO_ANSWER,
    NotApplicableError,
    NotEstablishedError,
    NoValueError,
    passing_over,
)
from exactq.methods.calculus.continuity import is_continuous
from exactq.methods.calculus.derived import TRY_SYMPY, Derived, as_powers, enforced, simplest, words


class _Scaled(NamedTuple):
    """exp(exponent) times ``rest``, in which no exponential grows."""

    exponent: Node
    rest: Node

    def whole(self) -> Node:
        return self.rest if self.exponent == ZERO else Call("exp", (self.exponent,)) * self.rest


def limit(tree: Node, name: str, point: Node, side: int | None, known: Assumptions) -> Derived:
    """Without a side, from each one that the formula and its conditions allow."""
    found, needs, reasons = [], [], []
    for way in (side,) if side else (-point.sign,) if isinstance(point, Infinity) else (1, -1):
        try:
            carried = _carried(known, name, approach(point, way))
            outcome = limit_from(tree, name, point, way, known.including(*carried))
        except NoSuchSideError as error:
            reasons.append(str(error))
            continue
        except NO_ANSWER as error:
            raise NotEstablishedError(
                f"could not find the limit in {name}: {error}; {TRY_SYMPY}"
            ) from None
        found.append(outcome)
        needs += [*carried, *outcome.generic]
    if not found:
        raise NoValueError(f"{name} cannot approach that point: {reasons[0]}")
    needs += _away_from_poles(tree, name, point, known.without(name).including(*needs))
    after = known.without(name).including(*needs)
    return Derived(_agreed(found, name, after, known), enforced(needs, "this limit"))


def _away_from_poles(tree: Node, name: str, point: Node, known: Assumptions) -> list[Comparison]:
    """The series take it that no function has a pole at the point, and that no power is 0^0."""
    guards, put = [], Replacement({name: point})
    for node in () if isinstance(point, Infinity) else with_definitions(tree):
        with passing_over():
            if isinstance(node, Pow) and name in node.exponent.symbols:
                is_open = name not in node.base.symbols and plain(put(node.exponent)) == ZERO
                guards += [compared(node.base, "!=", 0)] * is_open
            elif isinstance(node, Call) and name in node.symbols:
                for x in map(put, function_of(node).poles(*node.arguments)):
                    is_apart = compared(x := plain(x), "!=", Call("floor", (x,)))
                    guards += [any_of(compared(x, ">", 0), is_apart)] * bool(x.symbols)
    needs = (need for guard in guards for need in requirements_of(guard))
    free = tree.symbols.keys() | point.symbols.keys()
    return [r for r in needs if r.symbols and r.symbols.keys() <= free and not known.shows(r)]


def at_centre(known: Assumptions, name: str, point: Node) -> tuple[Node, ...]:
    """The conditions on the other symbols under which some side of the point is in the domain."""
    for side in (1, -1):
        with passing_over():
            return enforced(_carried(known, name, approach(point, side)), "this coefficient")
    return ()


def approach(point: Node, side: int) -> Node:
    return point.sign / STEP if isinstance(point, Infinity) else point + side * STEP


def limit_from(tree: Node, name: str, point: Node, side: int, known: Assumptions) -> OneSided:
    value = factored(exact_value(settled(factored(exact_value(tree)), known)))
    return _limit(replaced(value, {name: approach(point, side)}), known)


def _agreed(
    found: list[OneSided], name: str, known: Assumptions, known_before: Assumptions
) -> Node:
    first, last = found[0], found[-1]
    if first.value is None or last.value is None:
        signs = {outcome.sign if outcome.value is None else None for outcome in found}
        how = (
            {1: "tends to oo", -1: "tends to -oo"}.get(signs.pop() or 0)
            if len(signs) == 1
            else None
        )
        relied = (r.value for x in found for r in x.generic if not known_before.shows(r))
        unless = "".join(f", unless {words(x)} is 0" for x in islice(relied, 1))
        raise NotApplicableError(
            f"there is no finite limit in {name}: the formula {how or 'is unbounded'}{unless}"
        )
    if (same := zero_test(first.value - last.value, known)) is not Zero.YES:
        claim = "the limits from the two sides differ" if same is Zero.NO else "they may differ"
        start = "there is no limit" if same is Zero.NO else "could not compare the two sides"
        raise NotApplicableError(f"{start} in {name}: {claim}; give side='+' or side='-'")
    return as_powers(factored(simplest(factored(first.value), known)))


def _carried(known: Assumptions, name: str, path: Node) -> list[Comparison]:
    """What the other symbols must satisfy for the path to end inside the domain."""
    carried = []
    for value, relation in ((r.value, r.relation) for r in known.requirements if name in r.symbols):
        if relation == "==":
            raise NotApplicableError(f"an assumption fixes {name}")
        if relation[0] == ">":
            lead = leading_coefficient(replaced(value, {name: path}), known.without(name))
            if known.without(name).sign(lead) == -1:
                raise NoSuchSideError("its conditions keep it away")
            carried.append(Comparison(factored(lead), relation))
    return [required for required in carried if required.value.symbols]


def _limit(tree: Node, known: Assumptions) -> OneSided:
    if STEP.name not in tree.symbols:
        return OneSided(exact_value(tree))
    with passing_over():
        there = Replacement({STEP.name: ZERO}, as_limit=True)(tree)
        if _is_regular(tree, known):
            return OneSided(exact_value(there))
    try:
        exponent, rest = _scaled(tree, known)
        return one_sided_limit(rest, known, exponent=exponent)
    except NoSuchSideError:
        raise
    except NO_ANSWER:
        with passing_over():
            if (found := _by_parts(tree, known)) is not None:
                return found
        raise


def _is_regular(tree: Node, known: Assumptions) -> bool:
    """Whether it is continuous where the step is 0, and real for a positive step."""
    moving = [node for node in walk(tree) if STEP.name in node.symbols]
    if any(isinstance(node, Pow) and not _is_whole(node.exponent) for node in moving):
        return False
    return is_continuous(tree, STEP.name, known.including(Comparison(STEP, "==")))


def _is_whole(node: Node) -> bool:
    return isinstance(node, Number) and node.value.q == 1


def _by_parts(tree: Node, known: Assumptions) -> OneSided | None:
    """A continuous function of values that have limits."""
    holder = tree.computation.parameters if isinstance(tree, Entry) else tree
    if not isinstance(tree, Add | Mul | Pow | Call | Entry):
        return None
    parts = [_limit(child, known) for child in holder.children]
    if any(part.value is None for part in parts):
        return None
    values = [factored(part.value) for part in parts if part.value is not None]
    generic = tuple(required for part in parts for required in part.generic)
    # A multiple of the step that is 0 marks each value that moves.
    marked = [
        x + 0 * STEP if STEP.name in c.symbols else x
        for x, c in zip(values, holder.children, strict=True)
    ]
    rebuild = tree.at if isinstance(tree, Entry) else tree.rebuilt
    if not is_continuous(rebuild(marked), STEP.name, known.including(*generic)):
        return None
    there = rebuild(values)
    if isinstance(there, Pow) and there.base == ZERO:  # Continuity has shown a positive exponent.
        there = ZERO
    return OneSided(simplest(there, known), generic=generic)


def _scaled(tree: Node, known: Assumptions) -> _Scaled:
    if STEP.name not in tree.symbols:
        return _Scaled(ZERO, tree)
    match tree:
        case Add(terms):
            return _sum([_scaled(term, known) for term in terms], known)
        case Mul(factors):
            parts = [_scaled(factor, known) for factor in factors]
            return _Scaled(add(*(p.exponent for p in parts)), mul(*(p.rest for p in parts)))
        case Pow(base, Number() as degree):
            exponent, rest = _scaled(base, known)
            return _Scaled(ZERO if exponent == ZERO else exponent * degree, rest**degree)
        case Pow(Number(base), exponent) if base < 0:  # Only its size is known.
            return _scaled(Number(-base) ** exponent * Remainder(ONE), known)
        case Pow(base, exponent) if _may_alternate(base, exponent, known):
            return _scaled((base**2) ** (exponent / 2) * Remainder(ONE), known)
        case Pow(base, exponent):
            return _scaled(Call("exp", (exponent * Call("log", (base,)),)), known)
        case Call("exp", (argument,)):
            return _Scaled(_scaled(argument, known).whole(), ONE)
        case Call("log", (argument,)):
            exponent, rest = _scaled(argument, known)
            return _Scaled(ZERO, exponent + Call("log", (rest,)))
        case Remainder(size):
            exponent, rest = _scaled(size, known)
            return _Scaled(exponent, Remainder(rest))
        case Call(_, arguments):
            return _of_call(tree, arguments, known)
        case Piecewise(pieces, otherwise):
            for value, guard in pieces:
                guard = narrowed(guard, lambda test: test.given_sign(_sign(test.value, known)))
                if guard != FALSE:
                    return _scaled(value, known) if guard == TRUE else _Scaled(ZERO, tree)
            return _scaled(otherwise, known)
    return _Scaled(ZERO, tree)


def _may_alternate(base: Node, exponent: Node, known: Assumptions) -> bool:
    if STEP.name in base.symbols or known.implies(base, ">="):
        return False
    return _limit(exponent, known).value is None


def _sign(tree: Node, known: Assumptions) -> int | None:
    return known.sign(leading_coefficient(_scaled(factored(exact_value(tree)), known).rest, known))


def _of_call(tree: Node, arguments: tuple[Node, ...], known: Assumptions) -> _Scaled:
    function = function_of(tree)
    if (same := function.pieces(*arguments)) is not None:
        return _scaled(same, known)
    ends = [_limit(argument, known) for argument in arguments]
    if all(end.value is not None for end in ends):
        return _Scaled(ZERO, tree.rebuilt([_scaled(x, known).whole() for x in arguments]))
    sign = next(end.sign for end in ends if end.value is None)
    large = function.for_large(sign or 1, *arguments) if sign or function.is_bounded else None
    if large is not None and (function.for_large_anywhere or _only_last(ends, arguments)):
        return _scaled(large, known)
    if (defined := defined_tree(tree)) is None:
        raise NotApplicableError(
            f"the behaviour of {function.name} for a large argument is not known"
        )
    return _scaled(defined, known)


def _only_last(ends: list[OneSided], arguments: tuple[Node, ...]) -> bool:
    return ends[-1].value is None and not any(STEP.name in x.symbols for x in arguments[:-1])


def _sum(parts: Iterable[_Scaled], known: Assumptions) -> _Scaled:
    """Over the largest of their exponentials."""
    largest, *others = parts = list(parts)
    for part in others:
        if part.exponent != largest.exponent:
            gap = one_sided_limit(part.exponent - largest.exponent, known)
            largest = part if gap.value is None and gap.sign == 1 else largest
    top = largest.exponent
    terms = (p._replace(exponent=ZERO if p.exponent == top else p.exponent - top) for p in parts)
    return _Scaled(top, add(*(term.whole() for term in terms)))
