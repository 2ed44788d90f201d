"""The one test for zero. It has three answers, and only the first two are claims.

ZERO rests on identities, and NONZERO on a theorem or on a ball that excludes 0.
"""

from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from itertools import combinations, islice
from typing import Any

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import defined_tree, function_of
from exactq.algebra.rings.forms import expanded
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    generators_in,
    is_plainly_nonnegative,
    opaque_in,
)
from exactq.algebra.simplify.binomials import doubtful_binomials, every_exception
from exactq.algebra.simplify.normal_form import is_decided, normal_form
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import HALF, Call, Node, Number, Pow, mul, walk, whole_number
from exactq.algebra.trees.unknowns import has_unknown
from exactq.algebra.values.definitions import Definitions
from exactq.algebra.values.examples import examples_of
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.sampling import counts_in, steered
from exactq.algebra.values.separation_bound import least_size
from exactq.errors import NO_ANSWER, LimitError, NotApplicableError, NoValueError, passing_over

_MOST_BRANCHES = 64
_WITNESSES = 8
_MOST_BITS = 20_000


class Zero(Enum):
    YES = "zero"
    NO = "not zero"
    UNKNOWN = "unknown"


def zero_test(value: Exact, known: Assumptions = NOTHING_ASSUMED, throughout: bool = False) -> Zero:
    """Whether the value is 0 wherever it is defined.

    With symbols, NO means that it is not 0 somewhere. With ``throughout`` it means more: that it
    is not 0 on any whole region, as sqrt(x**2) - x is. A leading term or a divisor that is about
    to be forgotten needs that.
    """
    if not isinstance(value, RationalFunction):
        return Zero.YES if value == 0 else Zero.NO
    if not opaque_in(value) or _is_plainly_nonzero(top := value.parts()[0]):
        return Zero.NO
    tree = expanded(top)
    if not tree.symbols and _excludes_zero(tree, 64):
        return Zero.NO
    with suppress(LimitError):
        if (normal := normal_form(top, known)) == 0 or _is_zero_by_factorials(normal, known):
            return Zero.YES
        if is_decided(normal):
            return Zero.NO
        tree = expanded(top := normal)
    if not tree.symbols:
        return _of_number(top, tree)
    branches = list(islice(_branches(tree, known), _MOST_BRANCHES)) if throughout else [tree]
    settled = len(branches) < _MOST_BRANCHES and all(b and has_witness(b) for b in branches)
    return Zero.NO if settled else Zero.UNKNOWN


def has_witness(tree: Node) -> bool:
    """Whether a ball at some point shows that the tree is not 0 there."""
    if has_unknown(tree):
        with passing_over(LimitError):
            tree = Definitions(next(examples_of([tree])))(tree)
    return any(_excludes_zero(here, 64, 512) for here in scattered(tree))


def varies(tree: Node) -> bool:
    """Whether balls at two points show that the tree is no constant."""
    balls = [_ball(here, 64) for here in islice(scattered(tree), 2)]
    return len(balls) == 2 and not balls[0].overlaps(balls[1])


def scattered(tree: Node) -> Iterator[Node]:
    """The tree at a few points of no special kind, with both signs and several sizes."""
    counts = counts_in([tree])
    for attempt in range(_WITNESSES if tree.symbols else 1):
        choices = {}
        for place, name in enumerate(sorted(tree.symbols)):
            size = fmpq(37 + 16 * attempt + 28 * place, 211) * (1, 7, 1, 300)[attempt % 4]
            sign = -1 if attempt == 2 or (attempt > 3 and (attempt >> place % 2) % 2) else 1
            whole = [fmpq(k + attempt + place) for k in (3, 8, 40)]
            choices[name] = whole if name in counts else [sign * size, size / 400, *whole]
        with suppress(LimitError):
            if found := steered(tree, choices, lambda t, name, x: replaced(t, {name: x})):
                yield found[1]


def has_digits(tree: Node) -> bool:
    """Whether balls are cheap to try: it has no infinite sum, and no quantity of a model."""
    return not any(
        isinstance(n, Entry) or (isinstance(n, Iterated) and n.last is None) for n in walk(tree)
    )


def _ball(tree: Node, bits: int) -> arb:
    try:
        return enclosure(tree, bits)
    except (*NO_ANSWER, LimitError):
        return arb.nan()


def _excludes_zero(tree: Node, *precisions: int) -> bool:
    balls = (_ball(tree, bits) for bits in precisions)
    return any(ball > 0 or ball < 0 for ball in balls)


def _is_plainly_nonzero(polynomial: Exact) -> bool:
    return not isinstance(polynomial, RationalFunction) or (
        len(polynomial.numerator) == 1
        and all(function_of(g).never_zero for g in opaque_in(polynomial))
    )


def _of_number(value: Exact, tree: Node) -> Zero:
    if not has_digits(tree):
        return Zero.NO if _excludes_zero(tree, 256, 1024) else Zero.UNKNOWN
    if isinstance(value, RationalFunction) and (gap := least_size(value)) is not None:
        bits = 2 * gap.height_bits() + 64
        if any(abs(_ball(tree, k * bits)) < gap for k in (1, 4)):
            return Zero.YES
    longest = max((n.value.height_bits() for n in walk(tree) if isinstance(n, Number)), default=0)
    precisions = (256, min(2048 + 4 * longest, _MOST_BITS))
    return Zero.NO if _excludes_zero(tree, *precisions) else Zero.UNKNOWN


def _is_zero_by_factorials(value: Exact, known: Assumptions) -> bool:
    """With binomials as factorials, and each point where they are not checked on its own."""
    binomials = doubtful_binomials(opaque_in(value), known)
    if not binomials or (points := every_exception(binomials)) is None:
        return False
    if normal_form(value, known, generic=True) != 0:
        return False
    tree = expanded(value)
    for point in points:
        if all(name in known.nonnegative and _ball(x, 64) < 0 for name, x in point.items()):
            continue
        try:
            if zero_test(ExactField()(replaced(tree, point)), known) is not Zero.YES:
                return False
        except NotApplicableError:
            return False
        except NoValueError:  # It is undefined at this point, unless only one piece is.
            if any(isinstance(node, Piecewise | Iterated) for node in walk(tree)):
                return False
    return True


def _branches(tree: Node, known: Assumptions) -> Iterator[Node | None]:
    """Analytic functions, one of which the tree is on each region. None where they are not known.

    An analytic function that is not 0 at one point is 0 on no region.
    """
    nodes = [n for n in dict.fromkeys(walk(tree)) if n.symbols.keys() & tree.symbols.keys()]
    if (switch := next((n for n in nodes if _options(n)), None)) is not None:
        for option in _options(switch):
            try:
                chosen = _swapped(tree, {switch: option})
            except NoValueError:  # On this piece it is undefined.
                continue
            yield from _branches(chosen, known)
        return
    if any(any(function_of(n).jumps(*n.children)) for n in nodes):
        yield None
        return
    powers = [n for n in nodes if isinstance(n, Pow) and whole_number(n.exponent) is None]
    folded = _folded(powers, known)
    by_sign = all(power.exponent == HALF or isinstance(power.base, Number) for power in folded)
    if not by_sign or 2 ** len(folded) > _MOST_BRANCHES:
        yield None
        return
    # Near any one point, these are the continuations from all the other regions.
    flips = (c for count in range(len(folded) + 1) for c in combinations(folded, count))
    yield mul(*(_swapped(tree, {power: -power for power in flipped}) for flipped in flips))


def _options(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Call):
        if (defined := defined_tree(node)) is not None:
            return (defined,)
        node = function_of(node).pieces(*node.arguments) or node
    if isinstance(node, Piecewise):
        return node.values
    return ()


def _folded(powers: list[Pow], known: Assumptions) -> list[Pow]:
    """The powers whose sign may jump: of a negative number, or with a factor that comes twice."""
    field = ExactField()
    bases = {power.base: field(power.base) for power in powers}
    # Not being negative is too little, as y^2 shows: it must not touch 0 inside the domain.
    bases = {n: b for n, b in bases.items() if not is_plainly_nonnegative(b, known.nonnegative)}
    parts: dict[Node, Any] = {
        node: base.parts()[0] * base.parts()[1]
        for node, base in bases.items()
        if isinstance(base, RationalFunction) and node.symbols
    }

    def is_simple(node: Node) -> bool:
        if node not in parts:
            return node not in bases or _ball(node, 64) > 0
        together = parts[node]
        for other in parts.keys() - {node}:
            together = together * parts[other]
        repeated = [f for f, k in together.numerator.factor_squarefree()[1] if k > 1]
        own = parts[node].over(together.generators).numerator
        return len(generators_in(parts[node])) > len(opaque_in(parts[node])) and all(
            own.gcd(factor).is_constant() for factor in repeated
        )

    return [power for power in powers if not is_simple(power.base)]


def _swapped(node: Node, changes: dict[Node, Node]) -> Node:
    if node in changes:
        return changes[node]
    return node.rebuilt([_swapped(c, changes) for c in node.children]) if node.symbols else node
