"""A formula and its conditions in new symbols, such as rho for lambda/mu."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import factors_of
from exactq.algebra.substitution.equations import Fixed, solved_for_each
from exactq.algebra.substitution.feasibility import meets
from exactq.algebra.substitution.replacement import singular_parts
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import ONE, Node, Symbol, symbols_of
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.guards import plain
from exactq.algebra.values.zero import Zero
from exactq.errors import InputError, LimitError, excerpt, passing_over
from exactq.formats.export.caption import Caption
from exactq.formats.export.hypotheses import hypotheses, joined
from exactq.formats.reading.values import read_symbol, read_value
from exactq.results.auditing import points_of
from exactq.results.formula_parts import Inside


def read_definitions(mapping: object, named: Mapping[str, object]) -> dict[object, object]:
    if not isinstance(mapping, Mapping | None) or not (mapping or named):
        raise InputError("in_terms_of takes definitions such as rho='lambda/mu'")
    return {**(mapping or {}), **named}


def in_terms_of(values: Sequence[Inside], given: Mapping[object, object]) -> list[Inside]:
    """Each definition takes the place of one old symbol. Those that then cancel go too."""
    own, old, fixed = list(values), set[str](), dict[str, Node]()
    first = _symbols(own)
    names = [read_symbol(key, "a new symbol") for key in given]
    for new, written in zip(names, given.values(), strict=True):
        definition, taken = read_value(written, new.name), first.keys() | _symbols(own).keys()
        if new.name in taken:
            raise InputError(f"{new.name} is a symbol here already; to give it a value use subs")
        if unknown := sorted(definition.symbols.keys() - taken):
            raise InputError(f"{new.name} is defined by {excerpt(unknown[0])}, which this lacks")
        old |= definition.symbols.keys() & first.keys()
        options = solved_for_each(plain(replaced(definition, fixed)), new)
        if not (options := [case for case in options if case.keys() <= first.keys()]):
            raise InputError(f"the definition of {new.name} must be linear in some old symbol")
        case = min(options, key=lambda case: _cost(own, case, old))
        fixed = {name: replaced(x, case) for name, x in fixed.items()} | case
        own = _put(own, case)
    own = _without_idle(own, old)
    remaining = sorted(old & _symbols(own).keys())
    words = f", in terms of {joined(x.name for x in names)}"
    words += f"; {joined(remaining)} remain{'s' * (not remaining[1:])}" if remaining else ""
    return [replace(x, caption=replace(x.caption, title=x.caption.title + words)) for x in own]


def _symbols(values: Sequence[Inside]) -> dict[str, Symbol]:
    return symbols_of(tree for value in values for tree in value.trees)


def _put(values: Sequence[Inside], fixed: Fixed) -> list[Inside]:
    substitute = Substitution(fixed)
    return [replace(own := x.substituted(substitute), caption=_plainly(own)) for x in values]


def _plainly(value: Inside) -> Caption:
    """The user has chosen the symbols, so a display adds none."""
    return replace(value.caption, naturals=())


def _cost(values: Sequence[Inside], case: Fixed, old: set[str]) -> tuple[int, int]:
    """The old symbols that would remain, and the divisors that it brings in."""
    (last,) = _without_idle(_put(values[-1:], case), old)
    return len(old & last.symbols.keys()), sum(len([*singular_parts(x)]) for x in case.values())


def _without_idle(values: list[Inside], old: set[str]) -> list[Inside]:
    """A symbol that changes neither a value nor a condition on the others is given a number."""
    for name in sorted(old & _symbols(values).keys()):
        with passing_over(LimitError):
            if (number := _any_value(values, name)) is None:
                continue
            pinned = _put(values, {name: number})
            pairs = list(zip(values, pinned, strict=True))
            if all(is_zero(a.node - b.node, a.trees) is Zero.YES for a, b in pairs):
                values = [replace(b, caption=a.caption) for a, b in pairs]
    return values


def _any_value(values: Sequence[Inside], name: str) -> Node | None:
    """One that its own conditions allow, if they do not tie it to another symbol."""
    stated = hypotheses(Assumptions.of(x for value in values for x in value.trees).requirements)
    own = Assumptions().including(*(r for r in stated if r.symbols.keys() == {name}))
    for required in (r for r in stated if name in r.symbols and len(r.symbols) > 1):
        parts = top_and_bottom(exact_value(required.value))
        factors = (f for part in parts for f, _ in factors_of(part) if name in factored(f).symbols)
        if required.relation == "whole" or not all(own.sign(factor) for factor in factors):
            return None
    points = chain([{name: ONE}], points_of([Symbol(name)], own))
    return next((point[name] for point in points if meets(own, point)), None)
