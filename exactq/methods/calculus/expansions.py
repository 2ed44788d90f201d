"""Derivatives, and Laurent series about any point."""

from collections.abc import Iterable, Iterator
from math import factorial

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import Exact, factors_of, opaque_in
from exactq.algebra.series.taylor import laurent_series, tidied
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.substitution.model_derivatives import ModelDerivation
from exactq.algebra.substitution.replacement import Replacement, singular_parts
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.constructs import Infinity, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, walk
from exactq.algebra.values.enforced import Proviso
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import may_jump
from exactq.errors import (
    NO_ANSWER,
    InputError,
    LimitError,
    NotApplicableError,
    NotEstablishedError,
    passing_over,
)
from exactq.limits import check_limit
from exactq.methods.calculus.derived import Derived, enforced, line_in, lost_needs, simplest


def derivative(tree: Node, name: str, order: int, known: Assumptions) -> Derived:
    check_limit("series_order", order, "this derivative")
    nearby = around(known, name)
    value, derivation = exact_value(settled(tree, nearby)), ModelDerivation(name)
    for _ in range(order):
        value = derivation.field(Worked(derivation(value)))
    refusal = f"no derivative in {name} is known where pieces meet, or a sum stops converging"
    kinks = [kink for kink in dict.fromkeys(derivation.kinks) if not known.implies(kink, "!=")]
    if nearby != known and any(known.implies(kink, "==") for kink in kinks):
        raise NotEstablishedError(refusal)
    provisos = tuple(Proviso(Comparison(kink, "!=", refusal)) for kink in kinks)
    lost = lost_needs(tree, value, known)
    return Derived(Worked(value), (*provisos, *enforced(lost, "this derivative")))


def around(known: Assumptions, name: str) -> Assumptions:
    """What still holds when that symbol moves a little, which is all that a derivative may use."""
    own = [r for r in known.requirements if name in r.symbols]
    usable = [
        r
        for r in own
        if not may_jump(r.value)
        and (r.relation in (">", "!=") or (r.relation == ">=" and line_in(r.value, Symbol(name))))
    ]
    strict = [Comparison(r.value, ">") for r in usable if r.relation == ">="]
    if strict[1:] and is_satisfiable(known.without(name).including(*usable, *strict)) is False:
        usable = [r for r in usable if r.relation != ">="]
    return Assumptions(tuple(r for r in known.requirements if r not in own or r in usable))


def coefficients_about(
    tree: Node, variable: Symbol, about: Node, order: int, known: Assumptions
) -> dict[int, Exact]:
    """The non-zero ones up to ``order``, of the powers of x - about, or at infinity of 1/x."""
    if variable.name in about.symbols:
        raise InputError(f"about must not contain {variable.name}")
    if any(r.relation == "==" and variable.name in r.value.symbols for r in known.requirements):
        raise NotApplicableError(
            f"an assumption fixes {variable.name}, so there is no series in it"
        )
    failures = []
    for form in _forms(tree, known):
        try:
            return _expanded(form, variable, about, order, known)
        except NO_ANSWER as error:
            failures.append(error)
    if not isinstance(about, Infinity) and about != ZERO and has_quantity(form):
        with passing_over():
            return _by_derivatives(form, variable.name, about, order)
    raise failures[-1]


def lost_divisors(
    tree: Node, variable: Symbol, about: Node, kept: Iterable[Exact], known: Assumptions
) -> tuple[Node, ...]:
    """Conditions for the leading terms that were divided by, and that no coefficient shows."""
    shown = [factor for c in kept for factor, _ in factors_of(top_and_bottom(c)[1])]
    needs = []
    for divisor in singular_parts(tree) if not has_quantity(tree) else ():
        if variable.name in divisor.symbols and len(divisor.symbols | about.symbols) > 1:
            with passing_over(LimitError):
                terms = _expanded(divisor, variable, about, 0, known)
                for factor, _ in factors_of(terms[min(terms)]) if terms else ():
                    is_open = not opaque_in(factor) and not known.implies(factor, "!=")
                    needs += [Comparison(factored(factor), "!=")] * (
                        is_open and factor not in shown
                    )
    return enforced(needs, "this series")


def _forms(tree: Node, known: Assumptions) -> Iterator[Node]:
    """A model's own series needs no exact form, and so comes first."""
    yield tree
    yield factored(simplest(tree, known))


def _expanded(
    tree: Node, variable: Symbol, about: Node, order: int, known: Assumptions
) -> dict[int, Exact]:
    step = variable
    if about != ZERO:
        step = Symbol(f"({variable.name} near its centre)")
        moved = 1 / step if isinstance(about, Infinity) else about + step
        tree = replaced(tree, {variable.name: moved})
    try:
        series = laurent_series(tree, step, order, known).settled(below=0)
    except NO_ANSWER as error:
        if step is variable:
            raise
        message = str(error).replace(step.name, variable.name).replace("at 0", "there")
        raise type(error)(message) from None
    terms = {k: tidied(c, known) for k, c in series.terms().items() if k <= order}
    if not known.are_signs_only:
        terms = {k: simplest(factored(c), known) if opaque_in(c) else c for k, c in terms.items()}
    return {k: c for k, c in terms.items() if c != 0}


def _by_derivatives(tree: Node, name: str, about: Node, order: int) -> dict[int, Exact]:
    """For a quantity that is known to be analytic in its parameters, but has no closed form."""
    if any(isinstance(n, Entry) and n.computation.growth is None for n in walk(tree)):
        raise NotApplicableError("it is not known to be analytic")
    value, derivation, terms = exact_value(tree), ModelDerivation(name), {}
    for k in range(order + 1):
        value = derivation(value) if k else value
        terms[k] = exact_value(Replacement({name: about})(factored(value))) / factorial(k)
    if derivation.kinks or not all(_is_entire(g) for g in opaque_in(value)):
        raise NotApplicableError("it is not known to be analytic")
    return {k: c for k, c in terms.items() if c != 0}


def _is_entire(generator: Node) -> bool:
    return isinstance(generator, Entry) or function_of(generator).always_positive
