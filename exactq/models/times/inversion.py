"""A function of the time from its Laplace transform: a closed form, or certified digits.

A factor exp(-d s) delays by d. So a transform with such factors is expanded in them, and only the
finitely many terms whose delay has passed count.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import by_monomials, top_and_bottom
from exactq.algebra.rings.rational_functions import generators_in, opaque_in
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.computation import Computation, Description, fingerprinted
from exactq.algebra.trees.constructs import Infinity, replaced
from exactq.algebra.trees.nodes import ZERO, Call, Label, Meaning, Node, Symbol, add, symbols_of
from exactq.algebra.trees.unknowns import has_unknown
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.caching import remembered
from exactq.errors import InputError, NotApplicableError
from exactq.limits import check_work
from exactq.methods.calculus.laplace import at_time
from exactq.methods.calculus.limiting import limit_from
from exactq.models.times.contours import inverted

#: The variable of a transform, under a name that no value can hold.
S = Symbol("(frequency)")
_TIME, _MARK = Symbol("(time)"), Symbol("(delays)")
_FEW_DELAYS = 4
NEEDS_THE_LAW = "this needs the whole law of the time, such as its transform"
_MEANING = (
    "$F$ is an inverse Laplace transform with no closed form here, but with certified digits."
)


def require_whole_law(tree: Node) -> None:
    if has_unknown(tree):
        raise InputError(NEEDS_THE_LAW)


def is_rational(tree: Node) -> bool:
    return not any(S.name in part.symbols for part in opaque_in(exact_value(tree)))


def inverse(transform: Node, time: Node, known: Assumptions, is_regular: bool = True) -> Node:
    """It ``is_regular`` if it has no singularity right of the imaginary axis."""
    require_whole_law(transform)
    if is_rational(transform):
        return at_time(exact_value(transform), S, time, known)
    symbols = [x for x in symbols_of([transform, time]).values() if x != S]
    options = transform, time, is_regular
    return Computation(_inverse, Valuation.of(symbols, ()), options, _described)[0]


def _inverse(
    field: Field[Any], values: Valuation, transform: Node, time: Node, is_regular: bool
) -> Sequence[Any] | None:
    transform, time = values.put(transform), plain(values.put(time))
    delays: dict[Node, Symbol] = {}
    marked = _with_marks(transform, delays)
    counts = [floor(plain(time / delay)) for delay in delays]
    is_exact = not isinstance(field, BallField)
    if None in counts or (is_exact and any(x and x > _FEW_DELAYS for x in counts)):
        return _without_a_form(field)
    terms = []
    for powers, term in _expanded(
        marked, tuple(delays.values()), max(filter(None, counts), default=0)
    ):
        rest = plain(time - add(*(k * delay for k, delay in zip(powers, delays, strict=True))))
        if delays and sign(rest) is None:
            return _without_a_form(field)
        if sign(rest) == -1:
            continue
        if (closed := _closed(term)) is not None:
            terms.append(field(replaced(closed, {_TIME.name: rest})))
        elif sign(rest) == 0 and term.symbols.keys() <= {S.name}:
            terms.append(field(_at_the_start(term)))
        elif isinstance(field, BallField):
            terms.append(inverted(term, S, field(rest), field.precision, is_regular and not delays))
        else:
            return _without_a_form(field)
    return [sum(terms, field(ZERO))]


def _without_a_form(field: Field[Any]) -> Sequence[Any] | None:
    if not isinstance(field, ExactField):
        raise NotApplicableError("this law has digits, but no closed form to take a series of")
    return None


def _with_marks(tree: Node, delays: dict[Node, Symbol]) -> Node:
    """With a symbol for each exp(-d s), which is added to the ``delays``."""
    if S.name not in tree.symbols:
        return tree
    tree = tree.rebuilt([_with_marks(child, delays) for child in tree.children])
    if not (isinstance(tree, Call) and tree.name == "exp"):
        return tree
    top, bottom = top_and_bottom(exponent := exact_value(tree.arguments[0]))
    others = [*generators_in(bottom), *opaque_in(top)]
    if any(S.name in x.symbols for x in others) or _MARK in generators_in(top):
        return tree
    constant, slope, *higher = [*dense(exponent, S), fmpq(0), fmpq(0)]
    if any(x != 0 for x in higher):
        raise InputError("this transform has a power of s in an exponent, so it is that of no time")
    side = -1 if sign(factored(slope)) == 1 else 1
    delay, name = factored(-side * slope), Symbol(f"(delay {len(delays)})")
    mark = 1 if slope == 0 else (_MARK * delays.setdefault(delay, name)) ** side
    return call("exp", factored(constant)) * mark


@remembered(16)
def _expanded(tree: Node, marks: tuple[Symbol, ...], order: int) -> list[tuple[Any, Node]]:
    """Each term with the power of each mark, up to that total."""
    if not marks:
        return [((), tree)]
    check_work(order ** (2 + len(marks)) * 2e-4, "this law", "take a shorter time")
    series = taylor_coefficients(tree, _MARK, order).values()
    return [
        (powers, factored(x)) for each in series for powers, x in by_monomials(each, marks).items()
    ]


@remembered(256)
def _closed(term: Node) -> Node | None:
    return at_time(exact_value(term), S, _TIME, NOTHING_ASSUMED) if is_rational(term) else None


def _at_the_start(term: Node) -> Node:
    if (value := limit_from(S * term, S.name, Infinity(1), 1, NOTHING_ASSUMED).value) is None:
        raise InputError("this transform falls too slowly, so it is that of no time")
    return factored(value)


def _described(values: Valuation, _: int, transform: Node, time: Node, __: bool) -> Description:
    others = [
        x for name, x in zip(values.names, values.values, strict=True) if Symbol(name) != time
    ]
    return named("F", _MEANING, [values.put(time), *others], (transform, time))


def named(letter: str, words: str, arguments: Sequence[Node], identity: object) -> Description:
    """A function that has only digits."""
    slots = f"({', '.join('#' * len(arguments))})" * bool(arguments)
    text = letter.removeprefix("\\") + slots
    label = Label(text, letter + slots, tuple(arguments), Meaning(words))
    return Description(label, fingerprinted("value", (letter, identity)))
