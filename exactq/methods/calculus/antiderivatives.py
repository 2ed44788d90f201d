"""Antiderivatives: anything may propose one, and only differentiating it back accepts it."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    generators_in,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.simplify.exponentials import by_exponent
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import ZERO, Call, Node, Pow, Symbol, add, walk
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.zero import Zero, zero_test
from exactq.errors import InputError, LimitError, passing_over
from exactq.methods.calculus.continuity import is_continuous

_MOST_CALLS = 3_000_000


class _OutOfSteps(BaseException):
    """Not an Exception, so that SymPy does not catch it."""


def antiderivative(
    value: Exact, t: Symbol, known: Assumptions, continuous: bool = True
) -> Node | None:
    """If ``continuous``, one that is so wherever the assumptions hold."""
    for propose in (_directly, _by_sympy):
        with passing_over(LimitError):
            for proposal in propose(value, t, known):
                tree = _with_real_logarithms(proposal, t.name, known)
                tree = settled(factored(exact_value(tree)), known)
                slope = Derivation(t.name)(exact_value(tree))
                if zero_test(slope - value, known) is Zero.YES and (
                    not continuous or is_continuous(tree, t.name, known)
                ):
                    return tree
    return None


def _directly(value: Any, t: Symbol, known: Assumptions) -> Iterator[Node]:
    """Polynomials times exponentials, and times a power of a linear term."""
    for form in (value, normal_form(value, known)):
        top, bottom = form.parts() if isinstance(form, RationalFunction) else (form, fmpq(1))
        if t.name not in factored(bottom).symbols:
            parts = [_of_term(c, x, t) for x, c in by_exponent(top, ExactField())]
            if None not in parts:
                yield add(*filter(None, parts)) / factored(bottom)


def _of_term(factor: Any, exponent: Any, t: Symbol) -> Node | None:
    rate = Derivation(t.name)(exponent)
    powers = [g for g in generators_in(factor) if g != t and t.name in g.symbols]
    if t.name in factored(rate).symbols or powers[1:]:
        return None
    if powers:
        return _with_power(factor, powers[0], exponent, rate, t)
    x, terms = RationalFunction.generator(t), coefficients(factor, t)
    if rate == 0:
        primitive = total([c * x ** (k + 1) / (k + 1) for k, c in terms.items()])
    else:  # By parts, from the highest power down.
        primitive, carried = fmpq(0), fmpq(0)
        for k in range(max(terms), -1, -1):
            carried = (terms.get(k, 0) - (k + 1) * carried) / rate
            primitive += carried * x**k
    return factored(primitive) * Call("exp", (factored(exponent),))


def _with_power(factor: Any, power: Node, exponent: Any, rate: Any, t: Symbol) -> Node | None:
    """In u, the base of the power, each term is c u^a exp(-b u): an incomplete gamma function."""
    if not isinstance(power, Pow) or t.name in power.exponent.symbols:
        return None
    base, u = exact_value(power.base), Symbol("(base)")
    if t.name in factored(slope := Derivation(t.name)(base)).symbols:
        return None
    in_u = {t.name: t + (u - power.base) / factored(slope)}
    shift, decay = factored(exponent - rate * base / slope), factored(-rate / slope)
    terms = []
    for count, polynomial in coefficients(factor, power).items():
        for k, c in coefficients(exact_value(replaced(factored(polynomial), in_u)), u).items():
            s = factored(exact_value(power.exponent * count + (k + 1)))
            if decay == ZERO:
                terms.append(factored(c) * power.base**s / s)
            else:
                terms.append(-factored(c) * decay**-s * Call("uppergamma", (s, decay * power.base)))
    return add(*terms) * Call("exp", (shift,)) / factored(slope)


def _by_sympy(value: Exact, t: Symbol, known: Assumptions) -> Iterator[Node]:
    import sympy

    from exactq.formats.export.presentation import spelled_out
    from exactq.formats.export.to_sympy import to_sympy
    from exactq.formats.reading.from_sympy import read_sympy

    tree = spelled_out(factored(value))
    symbols, back = {}, {}
    for place, (name, symbol) in enumerate({t.name: t, **tree.symbols}.items()):
        # Told that the variable is real, SymPy would answer in cases that it cannot finish.
        facts = (
            {"positive": True} if known.implies(symbol, ">") else {"real": name != t.name or None}
        )
        symbols[name] = Symbol(name, sympy.Symbol(f"v{place}", **facts))
        back[f"v{place}"] = symbol
    integrand, variable = to_sympy(tree, symbols), symbols[t.name].origin
    for method in ({}, {"manual": True}):
        found = _within_budget(
            partial(sympy.integrate, integrand, variable, conds="none", **method)
        )
        if found is None:
            return
        with passing_over(InputError):  # Its answer may be complex, and so not readable.
            yield replaced(read_sympy(found), back)


def _within_budget(task: Callable[[], Any]) -> Any:
    """Counting calls, and not seconds, keeps the outcome the same on every machine."""
    left, before = _MOST_CALLS, sys.gettrace()

    def count(frame: FrameType, *_: object) -> None:
        nonlocal left
        # A generator may be running only to be closed, and there an exception would be lost.
        if (left := left - 1) < 0 and not frame.f_code.co_flags & CO_GENERATOR:
            raise _OutOfSteps

    sys.settrace(count)
    try:
        return task()
    except (_OutOfSteps, Exception):  # SymPy's failures are of many kinds, and all mean no answer.
        return None
    finally:
        sys.settrace(before)


def _with_real_logarithms(tree: Node, name: str, known: Assumptions) -> Node:
    """log(-u) has the derivative of log(u), and is real where that is not."""
    if not any(function_of(node).needs_positive_argument for node in walk(tree)):
        return tree
    children = [_with_real_logarithms(child, name, known) for child in tree.children]
    if function_of(tree).needs_positive_argument and name in tree.symbols:
        if known.implies(-children[0], ">"):
            children = [-children[0]]
        elif not known.implies(children[0], ">"):
            return tree.rebuilt([children[0] ** 2]) / 2
    return tree.rebuilt(children)
