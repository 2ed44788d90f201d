"""Calculus on the inside of a Formula: reading the request, and naming the result."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import agree_piecewise, settled
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.substitution.feasibility import require_satisfiable
from exactq.algebra.substitution.model_derivatives import derivative_label
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Infinity, Iterated, Mention, Provided
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import ZERO, Label, Node, Symbol, add, mul, symbols_of, walk
from exactq.algebra.values.enforced import Condition
from exactq.algebra.values.exact import are_equal, exact_value
from exactq.algebra.values.zero import Zero
from exactq.errors import InputError, LimitError, UndecidedError, excerpt, passing_over
from exactq.formats.export.presentation import Form, present, series_base, spelled_out
from exactq.formats.reading.assumptions import Assume, read_assumptions
from exactq.formats.reading.values import (
    read_end,
    read_expression,
    read_integer,
    read_symbol,
    read_value,
)
from exactq.methods.calculus import expansions, integrals, laplace, limiting
from exactq.methods.calculus.derived import Derived, simplest
from exactq.methods.calculus.operations import carried_out, has_operations
from exactq.methods.summation import closed_forms
from exactq.results.formula_parts import Inside

#: A request that has been read, and can be put to any entry of a Table.
Operator: TypeAlias = Callable[[Inside], Inside]
Symbols: TypeAlias = Mapping[str, Symbol]

_SIDES = {None: None, "+-": None, "+": 1, "-": -1}


def known_symbol(value: object, known: Symbols, name: str = "symbol") -> Symbol:
    symbol = read_symbol(value, name)
    if symbol.name not in known:
        present_names = f"its symbols are {', '.join(sorted(known))}" if known else "it has none"
        raise InputError(f"this has no symbol {excerpt(symbol.name)}; {present_names}")
    return known[symbol.name]


def names_written(tree: Node) -> set[str]:
    """Bound ones too."""
    if has_operations(tree):
        return {node.name for node in walk(tree) if isinstance(node, Symbol)}
    return set(tree.symbols)


def from_value(value: object, name: str, assumed: tuple[Node, ...] = ()) -> Inside:
    """With its integrals and derivatives carried out."""
    tree = read_expression(value, name)
    if not has_operations(tree):
        return Inside(read_value(value if isinstance(value, str) else tree, name), domain=assumed)
    tree, conditions = carried_out(tree, Assumptions.of([tree, *assumed]))
    return Inside(read_value(tree, name), domain=(*assumed, *conditions))


def made(value: object, assume: Assume | None) -> Inside:
    if isinstance(value, Inside):
        return _assuming(value.symbols, assume, simplify=True)(value)
    if assume is None:
        return from_value(value, "the formula")
    tree = read_expression(value, "the formula")
    assumed = read_assumptions(assume, names_written(tree))
    require_satisfiable(Assumptions.of([tree, *assumed]))
    return _settled(from_value(value, "the formula", assumed))


def proved_equal(left: Node, right: Node, domain: tuple[Node, ...]) -> bool:
    def compared(one: Node, other: Node) -> Zero:
        with suppress(UndecidedError):
            return are_equal(one, other, (*domain, left, right))
        return Zero.UNKNOWN

    def alike(one: Node, other: Node) -> bool:
        return compared(one, other) is Zero.YES

    found = compared(left, right)
    if found is Zero.YES or (found is Zero.NO and not (left.symbols or right.symbols)):
        return found is Zero.YES
    with passing_over(LimitError):
        values = exact_value(left), exact_value(right)
        kinds = {type(part) for value in values for g in opaque_in(value) for part in walk(g)}
        if {Entry, Iterated} <= kinds:  # A model's quantity is the sum that it is printed as.
            return alike(*(spelled_out(present(side, Form())) for side in (left, right)))
        if Piecewise in kinds:
            known = Assumptions.of([left, right, *domain])
            return agree_piecewise(factored(values[0]), factored(values[1]), known, alike)
    return False


def simplified(own: Inside, assume: Assume | None) -> Inside:
    own = _assuming(own.symbols, assume)(own)
    value = Worked(simplest(own.node, _known(own)))
    return Inside(value, own.caption, domain=own.full_domain())


def derivative(symbols: Symbols, steps: list[object], assume: Assume | None) -> Operator:
    """``steps`` holds symbols, each followed by its order or not, as SymPy takes them."""
    plan: list[tuple[Symbol, int]] = []
    flat = [part for step in steps for part in (step if isinstance(step, tuple) else [step])]
    if not flat and len(symbols) == 1:
        flat = list(symbols.values())
    for step in flat or [None]:
        if step is None:
            raise InputError("diff needs the symbol to differentiate in")
        if plan and not isinstance(read_expression(step, "order"), Symbol):
            plan[-1] = plan[-1][0], read_integer(step, "order")
        else:
            plan.append((known_symbol(step, symbols), 1))
    assuming = _assuming(symbols, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        for symbol, order in plan:
            found = expansions.derivative(own.node, symbol.name, order, _known(own))
            label = own.caption.label and derivative_label(
                own.caption.label, Mention(symbol.name), order
            )
            own = _renamed(own, found, f"derivative in {symbol.name}", label, own.full_domain())
        return own

    return apply


def limit(
    symbols: Symbols, symbol: object, point: object, side: object, assume: Assume | None
) -> Operator:
    x, end = known_symbol(symbol, symbols), read_end(point, "point")
    if not (side is None or isinstance(side, str)) or side not in _SIDES:
        raise InputError("side must be '+' for above, '-' for below, or left out for both")
    if x.name in end.symbols:
        raise InputError(f"point must not contain {x.name}")
    way = None if isinstance(end, Infinity) else _SIDES[side]
    assuming = _assuming({**symbols, **end.symbols}, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        found = limiting.limit(own.node, x.name, end, way, _known(own, end))
        mark = {1: "+", -1: "-", None: ""}[way]
        text, latex = f"lim[# -> #{mark}] #", rf"\lim_{{# \to #{mark and '^' + mark}}} #"
        label = own.caption.label and Label(text, latex, (Mention(x.name), end, own.caption.label))
        return _renamed(own, found, f"limit in {x.name}", label, _without(own, x.name))

    return apply


def series(
    symbols: Symbols, symbol: object, order: object, about: object, assume: Assume | None
) -> Operator:
    x, last, centre = (
        known_symbol(symbol, symbols),
        read_integer(order, "order", None),
        _centre(about),
    )
    assuming = _assuming({**symbols, **centre.symbols}, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        terms = expansions.coefficients_about(own.node, x, centre, last, _known(own, centre))
        base, turned = series_base(x, centre)
        polynomial = add(
            *(mul(Worked(c * turned ** (k % 2)), base**k if k else 1) for k, c in terms.items())
        )
        title = f"{own.caption.title}, to order {last} in {x.name}"
        label = own.caption.label and Label(
            f"[#]_{last}", rf"\bigl[#\bigr]_{{{last}}}", (own.caption.label,)
        )
        caption = replace(own.caption, title=title, label=label)
        if centre != ZERO and not isinstance(centre, Infinity):
            caption = caption.having(about=centre)
        lost = expansions.lost_divisors(own.node, x, centre, terms.values(), _known(own, centre))
        form = Form("powers", x, centre, last + 1)
        return Inside(polynomial, caption, form, (*own.full_domain(), *lost))

    return apply


def coefficient(
    symbols: Symbols, symbol: object, power: object, about: object, assume: Assume | None
) -> Operator:
    x, k, centre = known_symbol(symbol, symbols), read_integer(power, "power", None), _centre(about)
    assuming = _assuming({**symbols, **centre.symbols}, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        known = _known(own, centre)
        terms = expansions.coefficients_about(own.node, x, centre, k, known)
        value = terms.get(k, fmpq(0))
        lost = expansions.lost_divisors(own.node, x, centre, [value], known)
        found = Derived(Worked(value), (*limiting.at_centre(known, x.name, centre), *lost))
        base = Mention(x.name) if isinstance(centre, Infinity) else Mention(x.name) - centre
        power = base ** (-k if isinstance(centre, Infinity) else k)
        label = own.caption.label and Label("[#] #", r"\bigl[#\bigr] #", (power, own.caption.label))
        return _renamed(own, found, f"coefficient in {x.name}", label, _without(own, x.name))

    return apply


def integral(
    symbols: Symbols, symbol: object, lower: object, upper: object, assume: Assume | None
) -> Operator:
    if isinstance(symbol, tuple) and len(symbol) == 3 and lower is None and upper is None:
        symbol, lower, upper = symbol
    if (lower is None) != (upper is None):
        raise InputError("give both ends of the integral, or neither for an antiderivative")
    t = known_symbol(symbol, symbols) if symbols else read_symbol(symbol, "symbol")
    ends = () if lower is None else (read_end(lower, "lower"), read_end(upper, "upper"))
    assuming = _assuming({**symbols, t.name: t, **symbols_of(ends)}, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        known, name = _known(own, *ends), own.caption.label
        if not ends:
            found, domain = integrals.indefinite_integral(own.node, t, known), own.full_domain()
            label = name and Label("Integral(#, #)", r"\int #\,d#", (name, Mention(t.name)))
        else:
            found = integrals.integral(own.node, t, ends[0], ends[1], known)
            domain = own.full_domain() if t.name in symbols_of(ends) else _without(own, t.name)
            parts = (*ends, name or ZERO, Mention(t.name))
            label = name and Label("int[#, #] # d#", r"\int_{#}^{#} #\,d#", parts)
        return _renamed(own, found, f"integral over {t.name}", label, domain)

    return apply


def inverse_laplace(symbols: Symbols, s: object, t: object, assume: Assume | None) -> Operator:
    variable, time = known_symbol(s, symbols, "s"), read_symbol(t, "t")
    if time.name in symbols and time.name != variable.name:
        raise InputError(f"this has a symbol {time.name} already, so give the time another name")
    assuming = _assuming(symbols, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        found = laplace.inverse_laplace(
            own.node, variable, time, _known(own).without(variable.name)
        )
        name = own.caption.label
        label = name and Label("L^-1[#](#)", r"\mathcal{L}^{-1}\bigl[#\bigr](#)", (name, time))
        return _renamed(own, found, "inverse transform", label, _without(own, variable.name))

    return apply


def _centre(about: object) -> Node:
    if (centre := read_end(about, "about")) == Infinity(-1):
        raise InputError("about may be oo, for powers of 1/x, but not -oo")
    return centre.value if isinstance(centre, Provided) else centre


def closed_form(symbols: Symbols, assume: Assume | None) -> Operator:
    assuming = _assuming(symbols, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        found = closed_forms.closed_form(own.node, _known(own))
        return Inside(found.tree, own.caption, domain=(*own.full_domain(), *found.conditions))

    return apply


def recurrence(own: Inside, symbol: object, assume: Assume | None) -> tuple[Symbol, list[Node]]:
    n, own = known_symbol(symbol, own.symbols), _assuming(own.symbols, assume)(own)
    return n, closed_forms.recurrence(own.node, n, _known(own))


def _known(own: Inside, *more: Node) -> Assumptions:
    return Assumptions.of([*own.trees, *more])


def _settled(own: Inside) -> Inside:
    return replace(own, node=settled(own.node, _known(own)))


def _assuming(symbols: Symbols, assume: Assume | None, simplify: bool = False) -> Operator:
    assumed = read_assumptions(assume, symbols)

    def apply(own: Inside) -> Inside:
        if not assumed:
            return own
        own = replace(own, domain=(*own.domain, *assumed))
        require_satisfiable(_known(own))
        return _settled(own) if simplify else own

    return apply


def _without(own: Inside, name: str) -> tuple[Node, ...]:
    """The part of its domain that outlives a symbol."""
    domain = own.full_domain()
    shared = requirements_in(part for part in domain if name in part.symbols)
    return (
        *(part for part in domain if name not in part.symbols),
        *(Condition(r) for r in shared if name not in r.value.symbols),
    )


def _renamed(
    own: Inside, found: Derived, what: str, label: Node | None, domain: tuple[Node, ...]
) -> Inside:
    caption = replace(own.caption, title=f"{own.caption.title}: {what}", label=label)
    return Inside(found.tree, caption, domain=tuple(dict.fromkeys((*domain, *found.conditions))))
