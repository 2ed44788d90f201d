"""What sums ask of their symbols: whole limits that are in order, and convergence."""

from collections.abc import Iterable, Iterator, Sequence

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import function_of
from exactq.algebra.simplify.terms import product_in_closed_form
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import ZERO, Call, Node, Symbol, walk
from exactq.algebra.values.ratio_test import convergence_needs, parts_of
from exactq.methods.certificates.setting import Setting
from exactq.methods.summation.budget import attempt

NO_CONVERGENCE = "a sum is not known to converge at any point"


def is_possible(known: Assumptions, needs: Sequence[Comparison]) -> bool:
    are_open = all(need.value.symbols for need in needs)
    return are_open and bool(is_satisfiable(known.including(*needs)))


def needs_of_count(symbol: Symbol, known: Assumptions) -> list[Comparison]:
    """It is whole, and counts from 0 unless it has a lower bound."""
    counted, bounded = Comparison(symbol, "whole"), known.implies(symbol + 10**6, ">=")
    return [counted] * (counted not in known.requirements) + [Comparison(symbol, ">=")] * (
        not bounded
    )


def outer_sums(tree: Node) -> Iterator[Iterated]:
    """Those that count wherever the tree has a value."""
    if isinstance(tree, Iterated):
        yield tree
    elif not isinstance(tree, Entry | Piecewise):
        for part in tree.parts:
            yield from outer_sums(part)


def needs_of_sums(sides: Sequence[Node], known: Assumptions) -> list[Comparison]:
    """Beyond what is known."""
    sums = list(dict.fromkeys(whole for side in sides for whole in outer_sums(side)))
    added: list[Comparison] = []

    def ask(needs: Iterable[Comparison]) -> None:
        for need in needs:
            if not known.including(*added).shows(need):
                added.append(need)

    for whole in sums:
        counts = [symbol for end in whole.children[1:] for symbol in end.symbols.values()]
        for symbol in counts:
            added += needs_of_count(symbol, known.including(*added))
        ask([Comparison(whole.last - whole.first + 1, ">=")] if whole.last else [])
    for whole in (each for each in sums if each.last is None):
        with attempt():
            ask(_convergence(whole, Setting.of(sides, known.including(*added))))
    for node in (n for side in sides for n in walk(side) if isinstance(n, Call)):
        if node.name == "qpochhammer" and not node.arguments[2:] and sums:
            free = node.symbols.keys() <= {name for side in sides for name in side.symbols}
            ask(function_of(node).continuous_on(*node.arguments)[0] if free else [])
    return added


def _convergence(whole: Iterated, setting: Setting) -> Iterable[Comparison]:
    if whole.kind == "Product":
        closed = product_in_closed_form(whole)
        symbols = (n for n in walk(closed) if isinstance(n, Call)) if closed else ()
        return [r for n in symbols for r in function_of(n).continuous_on(*n.arguments)[0]]
    k = setting.fresh("k", whole)
    term, inside = whole.term(k), setting.within(k, whole.first, None)
    if any(inner.last is None for inner in outer_sums(term)):
        return _of_double_sum(term, k, inside)
    if (needs := convergence_needs(term, k, inside)) is not None:
        return needs
    # Either the ratio grows without bound, or the test does not apply.
    return [Comparison(ZERO, ">")] * (parts_of(term, k, inside) is not None)


def _of_double_sum(term: Node, k: Symbol, inside: Setting) -> list[Comparison]:
    """The inner sums must converge, and then so must the sum of their closed forms."""
    from exactq.methods.summation.closed_forms import without_sums

    sums = (inner for inner in outer_sums(term) if inner.last is None)
    needs = [need for inner in sums for need in _convergence(inner, inside)]
    if any(k.name in need.symbols for need in needs):
        return []
    inside = inside.including(*needs)
    return [*needs, *(convergence_needs(without_sums(term, inside), k, inside) or ())]
