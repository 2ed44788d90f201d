"""The solutions of an equation as results: within its scope, with their conditions, and audited."""

from collections.abc import Iterator
from dataclasses import replace

from exactq.algebra.conditions.assumptions import Answer, Assumptions
from exactq.algebra.conditions.needs import needed_by, needs_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import Mention, outside_sums
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, as_node
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.zero import Zero
from exactq.errors import NotEstablishedError, NoValueError
from exactq.formats.export.arguments import conditions_in_words
from exactq.formats.export.caption import Caption
from exactq.formats.export.hypotheses import alternatives, hypotheses
from exactq.limits import coarsely
from exactq.methods.calculus.derived import as_powers, enforced, simplest, words
from exactq.results.auditing import require_audited
from exactq.results.claims import Claim
from exactq.results.formula_parts import Inside
from exactq.results.solving.equations import Root, Solver, in_order
from exactq.results.solving.ranges import range_of

_MOST_LISTED = 500
_INCOMPLETE = (
    "at these values the equation is of another kind, with other solutions; solve it there"
)


def known_of(own: Inside) -> Assumptions:
    """Its conditions, and what it needs to have a value."""
    return Assumptions.of(own.trees).including(*needed_by(own.node))


def solutions(gap: Inside, x: Symbol) -> list[Inside]:
    """Where the gap is 0. One with conditions of its own is a solution just where they hold."""
    known, solver = known_of(gap), Solver(x)
    span = range_of(x, known)
    low, high = (span.is_whole and span.counts()) or (None, None)
    if low is not None and high is not None and high - low < _MOST_LISTED:
        roots = [Root(as_node(k), (Comparison(gap.node, "=="),)) for k in range(low, high + 1)]
    else:
        roots = list(solver.zeros(gap.node, known))
    outer = span.outer.including(*solver.needs)
    found = [own for root in roots for own in _placed(gap, x, root, known, outer)]
    if solver.needs and not found:
        provided = conditions_in_words(hypotheses(solver.needs))
        raise NotEstablishedError(f"{words(gap.node)} has no zero there, {provided}; give assume")
    complete = (condition(need.value, _INCOMPLETE, need.relation) for need in solver.needs)
    general = (*_outside(gap, x, span.outer), *complete)
    caption = Caption("solution", f"A solution for {x.name}", label=Mention(x.name))
    results = [replace(own, caption=caption, domain=(*general, *own.domain)) for own in found]
    for result in results:
        there = Inside(Substitution({x.name: result.node})(gap.node), domain=result.domain)
        if not has_quantity(result.node):
            require_audited(Claim(there, "=", Inside(ZERO)), "solution")
    is_plain = not any(own.domain for own in found)
    return [results[k] for k in in_order([r.node for r in results], outer)] if is_plain else results


def _outside(own: Inside, x: Symbol, outer: Assumptions) -> tuple[Node, ...]:
    kept = tuple(part for part in own.domain if x.name not in part.symbols)
    stated = Assumptions.of(kept).requirements
    return (*kept, *enforced((r for r in outer.requirements if r not in stated), "this solution"))


def _placed(
    gap: Inside, x: Symbol, root: Root, known: Assumptions, outer: Assumptions
) -> Iterator[Inside]:
    """Nothing if it is outside the scope."""
    guards = [*root.guards, *(r for r in known.requirements if x.name in r.symbols)]
    is_model = has_quantity(gap.node)
    if not any(isinstance(part, Piecewise) for part in outside_sums(gap.node)):
        needs = (need for part in outside_sums(gap.node) for need in needs_of(part))
        guards += (need for need in needs if need.relation == "!=" and x.name in need.symbols)
    open_guards: list[Comparison] = []
    try:
        own = [guard for guard in root.guards if x.name not in guard.symbols]
        if is_satisfiable(outer.including(*own)) is False:
            return
        at = as_powers(factored(simplest(root.at, outer.including(*own))))
        put = (Substitution if is_model else Replacement)({x.name: at})
        # A model has a value where its exact form is 0/0, which is listed and not enforced.
        for guard in (
            r for r in guards if not (is_model and r.relation == "!=" and r not in root.guards)
        ):
            if (holds := _holds(there := guard.mapped(put), outer)) is False:
                return
            open_guards += _without_division(there) if holds is None else ()
        value = put(gap.node)
        if (
            is_model
            and not has_quantity(at)
            and is_zero(value, enforced((*outer.requirements, *open_guards), "it")) is Zero.NO
        ):
            return
    except NoValueError:
        return
    if is_satisfiable(outer.including(*open_guards)) is not False:
        yield Inside(at, domain=enforced(open_guards, "this solution"))


def _without_division(guard: Comparison) -> list[Comparison]:
    """Listed conditions take a symbol below a bar to be positive, which would lose solutions."""
    if guard.relation[0] != ">" or alternatives(guard) is not None:
        return [guard]
    top, bottom = map(factored, top_and_bottom(exact_value(guard.value)))
    if not bottom.symbols:
        return [guard]
    return [Comparison(top * bottom, guard.relation), Comparison(bottom, "!=")]


def _holds(guard: Comparison, known: Assumptions) -> bool | None:
    if guard.symbols:
        answer = known.follows(guard)
        return None if answer is Answer.UNKNOWN else answer is Answer.YES
    with coarsely():  # A root that ties with an end cannot be told from it by digits.
        if guard.relation == "whole":
            return sign(guard.value - (floor(guard.value) or 0)) == 0
        return guard.given_sign(sign(guard.value))
