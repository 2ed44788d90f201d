"""From the tree that defines a value to the tree that is printed."""

from collections.abc import Collection, Iterator
from typing import Any, Literal, NamedTuple, cast

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import function_of
from exactq.algebra.functions._roots import gathered_roots
from exactq.algebra.rings.forms import Worked, by_powers, expanded, factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    generators_in,
    opaque_in,
)
from exactq.algebra.rings.roots import rationalised
from exactq.algebra.simplify.exponentials import by_exponentials, is_exponential
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Infinity, Provided, replaced
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Add,
    Call,
    Continued,
    Label,
    Mul,
    Named,
    Node,
    Number,
    Pow,
    Symbol,
    add,
    mul,
    walk,
    walk_parts,
)
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.partial_fractions import partial_fractions
from exactq.formats.export.collecting import collected
from exactq.formats.export.merging import merged


class Form(NamedTuple):
    """How a value is to be shown.

    "written" keeps the terms and labels of its definition, and "typed" leaves out nothing at all.
    """

    style: Literal["default", "factored", "expanded", "powers", "apart", "written", "typed"] = (
        "default"
    )
    variable: Symbol | None = None
    #: Of a series: its centre, and the first power that it leaves out.
    about: Node = ZERO
    omitted: int | None = None

    def remainder(self) -> Node | None:
        if self.variable is None or self.omitted is None:
            return None
        base, k = series_base(self.variable, self.about)[0], self.omitted
        size = self.variable**-k if isinstance(self.about, Infinity) else base**k
        return Label("O(#)", r"O\bigl(#\bigr)", (size if k else ONE,))


def series_base(variable: Symbol, about: Node) -> tuple[Node, int]:
    """What a series is in powers of, such as 1 - rho, and its sign against x - about."""
    if isinstance(about, Infinity):
        return variable**-1, 1
    difference = exact_value(variable - about)
    if isinstance(difference, RationalFunction):
        # Whichever way round it is printed without a leading minus.
        for sign in (1, -1):
            base = expanded(sign * difference)
            first = base.terms[0] if isinstance(base, Add) else base
            lead = first.factors[0] if isinstance(first, Mul) else first
            if not (isinstance(lead, Number) and lead.value < 0):
                return base, sign
    return expanded(difference), 1


def present(node: Node, form: Form) -> Node:
    return described(arranged(node, form))


def arranged(node: Node, form: Form) -> Node:
    """The value in that form, with opaque quantities still as they are."""
    if form.style == "written":
        return _as_written(node, {})
    if form.style == "default" and isinstance(node, Entry) and (tree := node.written()):
        return merged(_as_written(tree, {}))
    value = exact_value(node)
    if (apart := gathered_roots(value, ExactField())) is not None:
        return add(arranged(Worked(apart[0]), form), *apart[1])
    match form:
        case Form("expanded"):
            return expanded(value)
        case Form("powers", Symbol() as variable):
            return _in_powers(value, variable, form.about)
        case Form("apart", Symbol() as variable):
            return partial_fractions(value, variable)
        case Form("factored"):
            return factored(value, fully=True)
    value = _with_root_above(value)
    tree = by_exponentials(value) or factored(value)
    if isinstance(tree, Piecewise):
        return tree.mapped(lambda part: arranged(part, form))
    tree = collected(tree, value)
    return merged(tree) if opaque_in(value) else tree


def _with_root_above(value: Exact) -> Exact:
    """The square root of a number leaves the divisor, if it stands above the bar as well."""
    top, bottom = top_and_bottom(value)
    match [g for g in opaque_in(bottom) if not is_exponential(g)]:
        case [Pow(Number(), exponent) as root] if exponent == HALF and root in generators_in(top):
            if len(generators_in(bottom)) == 1 or len(bottom.numerator) == 1:
                return cast(Exact, rationalised(value, root, ExactField()))
    return value


def _in_powers(value: Exact, variable: Symbol, about: Node) -> Node:
    if about == ZERO and not (
        isinstance(value, RationalFunction) and variable in generators_in(value.parts()[1])
    ):
        return by_powers(value, variable)
    (base, sign), step = series_base(variable, about), Symbol("(step)")
    inverse = 1 / step if isinstance(about, Infinity) else about + sign * step
    moved: Any = exact_value(replaced(factored(value), {variable.name: inverse}))
    pole = max(coefficients(moved.parts()[1], step)) if isinstance(moved, RationalFunction) else 0
    terms = coefficients(moved * RationalFunction.generator(step) ** pole, step)
    if any(step.name in factored(c).symbols for c in terms.values()):
        return factored(value)

    def power(k: int) -> Node:
        if isinstance(about, Infinity):
            return variable**-k if k else ONE
        return base**k if k else ONE

    # Not add(), which would take the brackets off a first power.
    parts = [mul(factored(c), power(k - pole)) for k, c in terms.items()]
    return Add(tuple(parts)) if parts[1:] else add(*parts)


def described(tree: Node) -> Node:
    """One opaque quantity becomes its closed form, and several become labels."""
    entries = set(_visible_entries(tree))
    if not entries:
        return tree

    def describe(node: Node) -> Node:
        if isinstance(node, Entry):
            label, _, _, closed, _ = node.description()
            if closed is None:
                return Named(described(label), node, explained=False)
            return described(closed if len(entries) == 1 else Named(label, closed))
        if isinstance(node, Named) and not node.explained:
            return Named(describe(node.label), node.value, explained=False)
        return node.rebuilt([describe(child) for child in node.children])

    return describe(tree)


def spelled_out(shown: Node) -> Node:
    """A printed tree for another system: no labels, and no function that SymPy lacks."""
    if not any(isinstance(part, Named | Entry) or _portable(part) for part in walk(shown)):
        return shown
    if isinstance(shown, Named):
        return spelled_out(shown.value)
    if isinstance(shown, Entry):
        closed = shown.description().closed_form
        return shown if closed is None else spelled_out(closed)
    rebuilt = shown.rebuilt([spelled_out(child) for child in shown.children])
    return _portable(rebuilt) or rebuilt


def unnamed(tree: Node, kept: Collection[Node] = ()) -> Node:
    """With the value in place of each label that has one, but for those that are ``kept``."""
    if isinstance(tree, Entry) or not any(isinstance(part, Named) for part in walk_parts(tree)):
        return tree
    if isinstance(tree, Named) and tree.explained and tree.label not in kept:
        return unnamed(tree.value, kept)
    return tree.rebuilt([unnamed(child, kept) for child in tree.children])


def _portable(node: Node) -> Node | None:
    return function_of(node).portable(*node.children) if isinstance(node, Call) else None


def _visible_entries(node: Node) -> Iterator[Entry]:
    if isinstance(node, Entry):
        yield node
    elif isinstance(node, Named) and not node.explained:
        yield from _visible_entries(node.label)
    else:
        for child in node.children:
            yield from _visible_entries(child)


def _as_written(node: Node, done: dict[int, Node]) -> Node:
    if id(node) not in done:
        match node:
            case Continued(form, _) | Provided(form, _):
                done[id(node)] = _as_written(form, done)
            case Named(label, value):
                done[id(node)] = node.rebuilt([_as_written(label, done), arranged(value, Form())])
            case Entry() | Worked():
                done[id(node)] = arranged(node, Form())
            case _:
                children = [_as_written(child, done) for child in node.children]
                done[id(node)] = _without_trivia(node.rebuilt(children))
    return done[id(node)]


def as_typed(node: Node) -> Node:
    """With only a model's quantity worked out."""
    if isinstance(node, Entry | Worked):
        return arranged(node, Form())
    if isinstance(node, Continued | Provided):
        return as_typed(node.children[0])
    parts = [as_typed(child) for child in node.children]
    is_same = all(new is old for new, old in zip(parts, node.children, strict=True))
    return node if is_same else node.rebuilt(parts)


def _without_trivia(node: Node) -> Node:
    """Nobody writes exp(0), 0 times x, 1 to a power or a power 0, even term by term."""
    match node:
        case Mul((first, *_)) if first == ZERO:
            return ZERO
        case Pow(base, exponent) if base == ONE or exponent == ZERO:
            return ONE
        case Pow(base, Number(exponent)) if base == ZERO and exponent > 0:
            return ZERO
        case Pow(Number(), Number()) if isinstance(value := exact_value(node), fmpq):
            return Number(value)
        case Call(_, (*_, last)) if last in (ZERO, ONE) and not function_of(node).expands_arguments:
            value = exact_value(node)
            return Number(value) if isinstance(value, fmpq) else node
    return node
