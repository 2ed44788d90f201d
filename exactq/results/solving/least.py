"""The least whole value of a symbol at which a formula meets a bound."""

from collections.abc import Callable
from contextlib import suppress

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.constructs import Infinity, has_sums
from exactq.algebra.trees.logic import COMPARE, RELATIONS
from exactq.algebra.trees.nodes import Node, Symbol, as_node
from exactq.algebra.values.digits import sign
from exactq.errors import InputError, LimitError, NotEstablishedError, NoValueError, passing_over
from exactq.formats.export.hypotheses import joined
from exactq.limits import briefly, check_limit
from exactq.methods.calculus.derived import words
from exactq.methods.calculus.limiting import limit_from
from exactq.precision import working_precision
from exactq.results.formula_parts import Inside
from exactq.results.solving.ranges import ball_over, range_of
from exactq.results.solving.solutions import known_of

_FARTHEST, _ENDLESS = 10**30, "a search that may have no end"


def least_count(own: Inside, x: Symbol, relation: str, bound: Node) -> int:
    """The search starts where the conditions allow, and at 0 if they have no lower bound."""
    if others := sorted((own.symbols.keys() | bound.symbols.keys()) - {x.name}):
        raise InputError(f"least needs numbers for {joined(others)} first")
    low, high = range_of(x, known_of(own)).counts() or (None, None)
    test, side = RELATIONS[relation]
    gap = side * (own.node - bound)
    start = " from 0 on" * (low is None)
    none = NoValueError(f"no whole {x.name}{start} makes it {relation} {words(bound)}")

    def meets(count: int) -> bool:
        put = Substitution({x.name: as_node(count)})
        with suppress(NoValueError):
            return bool(COMPARE[test](sign(put(gap, [*map(put, own.domain)])) or 0, 0))
        return False

    first = 0 if low is None else low
    if high is not None and high < first:
        raise none
    trend = side * _trend(own.node, x.name) if test[0] == ">" and not bound.symbols else 0
    if meets(first):
        return first
    if trend < 0 or (trend and high is None and _is_out_of_reach(gap, x, own)):
        raise none
    found = _by_halving(meets, first, high) if trend else _in_turn(meets, gap, x, test, first, high)
    if found is None:
        raise none
    return found


def _trend(tree: Node, name: str) -> int:
    source = tree.computation if isinstance(tree, Entry) else None
    return source.trend(source.parameters, name, *source.options) if source and source.trend else 0


def _is_out_of_reach(gap: Node, x: Symbol, own: Inside) -> bool:
    """Whether a rising gap tends to a limit below 0."""
    with passing_over(LimitError), briefly(100):
        found = limit_from(gap, x.name, Infinity(1), -1, known_of(own).without(x.name))
        return found.value is not None and sign(factored(found.value)) == -1
    return False


def _by_halving(meets: Callable[[int], bool], failing: int, last: int | None) -> int | None:
    step = 1
    while not meets(passing := failing + step if last is None else min(failing + step, last)):
        if passing == last:
            return None
        check_limit("poisson_terms", step, _ENDLESS, at_least=True)
        failing, step = passing, 2 * step
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if meets(middle) else (middle, passing)
    return passing


def _in_turn(
    meets: Callable[[int], bool], gap: Node, x: Symbol, test: str, failing: int, last: int | None
) -> int | None:
    """Each in turn, but for stretches on which one ball shows that the bound is missed."""
    may_skip, width, tried = not (has_quantity(gap) or has_sums(gap)) and test != "!=", 1, 0
    while failing != last:
        tried += 1 if may_skip else 10
        check_limit("listed_terms", tried, _ENDLESS, f"bound {x.name} with assume", at_least=True)
        if failing > _FARTHEST:
            raise NotEstablishedError(f"no whole {x.name} up to 10^30 meets the bound")
        stop = failing + width if last is None else min(failing + width, last)
        if may_skip and width > 1:
            with working_precision(128):
                ball = ball_over(gap, x.name, fmpq(failing + 1), fmpq(stop))
                is_missed = ball < 0 or (test == "==" and ball > 0)
            failing, width = (stop, 2 * width) if is_missed else (failing, width // 2)
        elif meets(failing + 1):
            return failing + 1
        else:
            failing, width = failing + 1, 1 + may_skip
    return None
