"""Calculus on the inside of a Formula: reading the request, and naming the result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import Worked
from exactq.algebra.substitution.equations import assumed_solution
from exactq.algebra.substitution.feasibility import require_satisfiable
from exactq.algebra.substitution.model_derivatives import derivative_label
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.constructs import Infinity, Mention, Operation, Provided, replaced
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Call,
    Label,
    Node,
    Symbol,
    add,
    mul,
    symbols_of,
    walk,
)
from exactq.algebra.values.enforced import Condition, condition, counting
from exactq.errors import InputError, NotEstablishedError, excerpt
from exactq.formats.export.caption import Caption
from exactq.formats.export.presentation import Form, series_base
from exactq.formats.reading.assumptions import Assume, read_assumptions, read_relation
from exactq.formats.reading.values import (
    as_value,
    read_end,
    read_expression,
    read_integer,
    read_symbol,
    read_value,
)
from exactq.methods.calculus import expansions, integrals, laplace, limiting
from exactq.methods.calculus.derived import Derived, enforced, simplest
from exactq.methods.calculus.general_terms import general_term
from exactq.methods.calculus.operations import carried_out, has_operations
from exactq.methods.summation import closed_forms
from exactq.methods.summation.existence import hides_a_gap
from exactq.results.auditing import require_audited
from exactq.results.claims import Claim
from exactq.results.formula_parts import Inside
from exactq.results.quadrature import by_quadrature
from exactq.results.solving.least import least_count
from exactq.results.solving.optimum import minimum

#: A request that has been read, and can be put to any entry of a Table.
Operator: TypeAlias = Callable[[Inside], Inside]
Symbols: TypeAlias = Mapping[str, Symbol]

_SIDES = {None: None, "+-": None, "+": 1, "-": -1}


def known_symbol(value: object, known: Symbols, name: str = "symbol") -> Symbol:
    # A PRISM file may have a constant named pi, which text would read as the number.
    symbol = known[value] if isinstance(value, str) and value in known else read_symbol(value, name)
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
    """A value that a user gave, with its integrals and derivatives carried out."""
    written = Inside(read_expression(value, name), domain=assumed)
    tree, conditions = Derived(written.node)
    if has_operations(tree):
        tree, conditions = carried_out(tree, Assumptions.of(written.trees), by_quadrature)
    node = as_value(tree, name, value)
    source = None if node is written.node else written.node
    return Inside(node, domain=(*written.domain, *conditions), source=source)


def made(value: object, assume: Assume | None) -> Inside:
    if isinstance(value, Inside):
        return _assuming(value.symbols, assume, simplify=True)(value)
    assumed: tuple[Node, ...] = ()
    if assume is not None:
        tree = read_expression(value, "the formula")
        assumed = read_assumptions(assume, names_written(tree))
        require_satisfiable(Assumptions.of([tree, *assumed]))
    own = from_value(value, "the formula", assumed)
    if own.source is not None and has_operations(own.source):
        as_written = Inside(own.source, domain=own.domain)
        require_audited(Claim(as_written, "=", replace(own, source=None)), "value of it")
    return _settled(own) if assumed else own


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
            nearby = expansions.around(known := _known(own), symbol.name)
            if own.source is not None and nearby != known:
                # It may have been simplified by what holds at single points only.
                tree, needs = carried_out(own.source, nearby)
                own = replace(own, node=tree, domain=(*own.domain, *needs))
            found = expansions.derivative(own.node, symbol.name, order, known)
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
    x, centre = known_symbol(symbol, symbols), _centre(about)
    if (n := read_value(power, "power")).symbols:
        return _general_term(symbols, x, n, centre, assume)
    k = read_integer(power, "power", None)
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


def _general_term(
    symbols: Symbols, x: Symbol, n: Node, centre: Node, assume: Assume | None
) -> Operator:
    if not isinstance(n, Symbol) or n == x or centre != ZERO:
        raise InputError(f"a power that is no number must be a symbol other than {x.name}, about 0")
    assuming = _assuming({**symbols, n.name: n}, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        known, counts = _known(own), counting(n, n.name)
        tree, needs = general_term(own.node, x, n, known)
        found = Derived(tree, (*limiting.at_centre(known, x.name, ZERO), *needs, *counts))
        power = Mention(x.name) ** n
        label = own.caption.label and Label("[#] #", r"\bigl[#\bigr] #", (power, own.caption.label))
        return _renamed(own, found, f"coefficient in {x.name}", label, _without(own, x.name))

    return apply


def transform(symbols: Symbols, t: object, s: object, assume: Assume | None) -> Operator:
    time, variable = read_symbol(t, "t"), read_symbol(s, "s")
    if variable.name in (*symbols, time.name):
        raise InputError(f"this has a symbol {variable.name} already, so give s another name")
    everything = {**symbols, time.name: time, variable.name: variable}
    assuming = _assuming(everything, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        decay = Call("exp", (-variable * time,))
        rates = laplace.growth_rates(own.node, time, _known(own))
        needs = enforced((Comparison(variable - rate, ">") for rate in rates), "this transform")
        weighed = Inside(own.node * decay, domain=(*own.domain, *needs))
        found = integral(everything, time, 0, "oo", None)(weighed)
        name = own.caption.label
        label = name and Label("L[#](#)", r"\mathcal{L}\bigl[#\bigr](#)", (name, variable))
        return _renamed(own, Derived(found.node), "Laplace transform", label, found.domain)

    return apply


def optimum(own: Inside, symbol: object, assume: Assume | None, side: int) -> tuple[Inside, Inside]:
    x = known_symbol(symbol, own.symbols)
    at, value = minimum(_assuming(own.symbols, assume)(own), x, side)
    word = "minimum" if side > 0 else "maximum"
    caption = Caption(word, f"The {word} over {x.name}")
    place = replace(caption, quantity=f"{word}-at", label=Mention(x.name))
    return replace(at, caption=place), replace(value, caption=caption)


def least(
    own: Inside, symbol: object, relation: object, bound: object, assume: Assume | None
) -> int:
    x, sign = known_symbol(symbol, own.symbols), read_relation(relation)
    return least_count(_assuming(own.symbols, assume)(own), x, sign, read_value(bound, "bound"))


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
        own = _with_equalities(assuming(own), t)
        known, name = _known(own, *ends), own.caption.label
        if not ends:
            found, domain = integrals.indefinite_integral(own.node, t, known), own.full_domain()
            label = name and Label("Integral(#, #)", r"\int #\,d#", (name, Mention(t.name)))
        else:
            try:
                found = integrals.integral(own.node, t, ends[0], ends[1], known)
            except NotEstablishedError as error:
                found = by_quadrature(Operation("Integral", own.node, t, ends), error)
            domain = own.full_domain() if t.name in symbols_of(ends) else _without(own, t.name)
            parts = (*ends, name or ZERO, Mention(t.name))
            label = name and Label("int[#, #] # d#", r"\int_{#}^{#} #\,d#", parts)
        result = _renamed(own, found, f"integral over {t.name}", label, domain)
        if ends:
            source = Operation("Integral", own.written, t, ends)
            check = Claim(Inside(source, domain=result.domain), "=", result)
        else:
            slope = Operation("Derivative", result.node, t, (ONE,))
            source, check = None, Claim(Inside(slope, domain=result.domain), "=", Inside(own.node))
        require_audited(check, "integral")
        return replace(result, source=source)

    return apply


def inverse_laplace(symbols: Symbols, s: object, t: object, assume: Assume | None) -> Operator:
    variable, time = known_symbol(s, symbols, "s"), read_symbol(t, "t")
    if time.name in symbols and time.name != variable.name:
        raise InputError(f"this has a symbol {time.name} already, so give the time another name")
    assuming = _assuming(symbols, assume)

    def apply(own: Inside) -> Inside:
        own = _with_equalities(assuming(own), variable)
        found = laplace.inverse_laplace(
            own.node, variable, time, _known(own).without(variable.name)
        )
        name = own.caption.label
        label = name and Label("L^-1[#](#)", r"\mathcal{L}^{-1}\bigl[#\bigr](#)", (name, time))
        result = _renamed(own, found, "inverse transform", label, _without(own, variable.name))
        require_audited(_transformed_back(result, time, own.node, variable), "inverse transform")
        return result

    return apply


def _transformed_back(result: Inside, t: Symbol, transform: Node, s: Symbol) -> Claim:
    """That the transform of the result is the given one, for an s to the right of most poles."""
    far = Symbol("(frequency)")
    integral = Operation("Integral", result.node * call("exp", -far * t), t, (ZERO, Infinity(1)))
    domain = (*_without(result, t.name), condition(far - 3))
    return Claim(Inside(integral, domain=domain), "=", Inside(replaced(transform, {s.name: far})))


def _with_equalities(own: Inside, variable: Symbol) -> Inside:
    """With each assumed equality between the other symbols put in. It stays a condition."""
    known = _known(own).without(variable.name)
    while (fixed := assumed_solution(known)) is not None:
        node = Substitution(fixed)(own.node)
        own, known = replace(own, node=node, source=None), known.renamed(fixed)
    return own


def _centre(about: object) -> Node:
    if (centre := read_end(about, "about")) == Infinity(-1):
        raise InputError("about may be oo, for powers of 1/x, but not -oo")
    return centre.value if isinstance(centre, Provided) else centre


def closed_form(symbols: Symbols, assume: Assume | None) -> Operator:
    assuming = _assuming(symbols, assume)

    def apply(own: Inside) -> Inside:
        own = assuming(own)
        if hides_a_gap(own.written):
            raise NotEstablishedError("could not show that every term of this sum has a value")
        found = closed_forms.closed_form(own.node, _known(own))
        result = Inside(found.tree, own.caption, domain=(*own.full_domain(), *found.conditions))
        require_audited(Claim(own, "=", result), "closed form")
        return result

    return apply


def recurrence(own: Inside, symbol: object, assume: Assume | None) -> tuple[Symbol, list[Node]]:
    n, own = known_symbol(symbol, own.symbols), _assuming(own.symbols, assume)(own)
    weights, needs = closed_forms.recurrence(own.node, n, _known(own))
    terms = (c * replaced(own.node, {n.name: n + k}) for k, c in enumerate(weights))
    combined = Inside(add(*terms), domain=(*own.full_domain(), *enforced(needs, "it")))
    require_audited(Claim(combined, "=", Inside(ZERO)), "recurrence")
    return n, weights


def _known(own: Inside, *more: Node) -> Assumptions:
    return Assumptions.of([*own.trees, *more])


def _settled(own: Inside) -> Inside:
    node = settled(own.node, _known(own))
    return own if node is own.node else replace(own, node=node, source=own.written)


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
