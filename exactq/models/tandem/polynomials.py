"""The symmetric polynomials of Dieker and Warren's appendix A, for users."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import comb

from flint import fmpq

from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings import symmetric
from exactq.algebra.rings.rational_functions import aligned, generators_in
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.symmetric import Pattern
from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.nodes import Label, Node, as_node
from exactq.algebra.trees.numbers import digits_in
from exactq.algebra.values.digits import sign
from exactq.errors import InputError, excerpt
from exactq.formats.export.caption import Caption, index_label, subscripted
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import (
    Value,
    Values,
    read_choice,
    read_integer,
    read_integers,
    read_values,
)
from exactq.limits import check_limit
from exactq.results.formula import Formula, formula
from exactq.results.table import Table, table

_SOURCE = "Dieker and Warren, appendix A"


def elementary(degree: Value, variables: Values) -> Formula:
    """e_r, the sum of all products of r different variables.

    :param degree: the degree r.
    :param variables: a list of values or symbols.

    >>> elementary(2, ["a", "b", "c"])
    a*b + a*c + b*c
    """
    return _polynomial("elementary", "e", degree, variables)


def homogeneous(degree: Value, variables: Values) -> Formula:
    """h_r, the sum of all monomials of degree r.

    :param degree: the degree r.
    :param variables: a list of values or symbols.

    >>> homogeneous(2, ["a", "b"])
    a**2 + a*b + b**2
    """
    return _polynomial("homogeneous", "h", degree, variables)


def schur(shape: Values, variables: Values, method: str = "auto") -> Formula:
    """s_z: from the h_r, or as a sum over "patterns", or as the paper's "determinant".

    :param shape: the whole numbers z_0 >= ... >= z_N.
    :param variables: a list of values or symbols.
    :param method: "auto", "patterns" or "determinant".

    >>> schur([2, 1], ["a", "b"])
    a**2*b + a*b**2
    >>> schur([2, 1, 0], [1, 1, 1], method="determinant")
    8
    """
    parts, values = _shape_and_variables(shape, variables)
    method = read_choice(method, "method", ("auto", "patterns", "determinant"))
    if method == "patterns":
        _check_patterns(parts)
    caption = Caption("schur", "A Schur polynomial", _SOURCE).having(shape=parts, variables=values)
    value = Computation(_schur, Arguments(values), (parts, method))[0]
    return formula(value, caption.at(index_label("s(#)", "s_{(#)}", parts)), Form("expanded"))


def gelfand_tsetlin_patterns(shape: Values) -> list[Pattern]:
    """The patterns whose last row is ``shape``, each as its rows x^0, x^1, ...

    :param shape: the whole numbers z_0 >= ... >= z_N.

    >>> gelfand_tsetlin_patterns([1, 0])
    [((0,), (1, 0)), ((1,), (1, 0))]
    """
    parts = read_chamber(shape, "shape")
    _check_patterns(parts)
    return list(symmetric.patterns(parts))


def pattern_weights(shape: Values, variables: Values) -> Table:
    """The weight of each pattern, by its rows run together.

    :param shape: the whole numbers z_0 >= ... >= z_N.
    :param variables: a list of values or symbols.

    >>> dict(pattern_weights((1, 0), ["a", "b"]))
    {(0, 1, 0): b, (1, 1, 0): a}
    """
    parts, values = _shape_and_variables(shape, variables)
    caption = Caption("patterns", "Gelfand-Tsetlin patterns", _SOURCE, index_names=("pattern",))
    rows = []
    for pattern in gelfand_tsetlin_patterns(parts):
        text = "w(" + "; ".join(",".join(map(str, row)) for row in pattern) + ")"
        weight = as_node(symmetric.monomial(values, symmetric.pattern_exponents(pattern)))
        rows.append((sum(pattern, ()), Label(text, text), weight))
    return table(caption.having(shape=parts, variables=values), rows)


def read_chamber(value: object, name: str, length: int | None = None) -> tuple[int, ...]:
    """A point of the Weyl chamber."""
    parts = read_integers(value, name, least=None)
    if length is not None and len(parts) != length:
        raise InputError(f"{name} must have {length} entries, one for each rate, not {len(parts)}")
    if not parts or any(a < b for a, b in pairwise(parts)):
        raise InputError(
            f"{name} must be whole numbers that never rise, unlike {excerpt(str(parts))}"
        )
    check_limit("tandem_stations", len(parts) - 1, name)
    return parts


def check_degree(values: Sequence[Scalar], degree: int) -> None:
    """Refuse h_degree of these values if it would be too large."""
    check_limit("exponent", degree, "this polynomial")
    used = len({g for value in values for g in generators_in(value)})
    terms = comb(max(degree, 0) + used, used) if used else 1
    check_limit("polynomial_terms", terms, "this polynomial", "give some symbols values")
    bits = sum(value.height_bits() for value in values if isinstance(value, fmpq))
    check_limit("number_digits", digits_in(bits * degree), "this polynomial")


def _check_patterns(shape: Sequence[int]) -> None:
    check_limit("listed_terms", symmetric.pattern_count(shape), "listing these patterns")


def _read_variables(variables: object) -> tuple[Node, ...]:
    return read_values(variables, "variables", "tandem_stations")


def _shape_and_variables(
    shape: object, variables: object
) -> tuple[tuple[int, ...], tuple[Node, ...]]:
    parts, values = read_chamber(shape, "shape"), _read_variables(variables)
    if parts[-1] < 0 or len(parts) > len(values):
        raise InputError("shape must have no negative entry, and no more entries than variables")
    return (*parts, *[0] * (len(values) - len(parts))), values


def _polynomial(name: str, letter: str, degree: object, variables: object) -> Formula:
    r, values = read_integer(degree, "degree", least=None), _read_variables(variables)
    caption = Caption(name, f"The {name} symmetric polynomial", _SOURCE, index_names=("degree",))
    caption = caption.having(variables=values).at(subscripted(letter, letter, r), r)
    return formula(
        Computation(_e_or_h, Arguments(values), (letter, r))[0], caption, Form("expanded")
    )


def _e_or_h(field: Field[Scalar], given: Arguments, letter: str, degree: int) -> Sequence[Scalar]:
    values = aligned([field(value) for value in given.values])
    if letter == "e":
        check_limit("polynomial_terms", 2 ** len(given.symbols), "this polynomial")
        return [symmetric.term(symmetric.elementary(values), degree)]
    check_degree(values, degree)
    return [symmetric.term(symmetric.homogeneous(values, max(degree, 0)), degree)]


def _schur(
    field: Field[Scalar], given: Arguments, shape: tuple[int, ...], method: str
) -> Sequence[Scalar]:
    values = aligned([field(value) for value in given.values])
    check_degree(values, sum(shape) + (comb(len(shape), 2) if method == "determinant" else 0))
    if method == "patterns":
        exponents = map(symmetric.pattern_exponents, symmetric.patterns(shape))
        return [total([symmetric.monomial(values, powers) for powers in exponents])]
    if method == "determinant":
        nodes = given.values
        repeats = [sum(sign(a - b) == 0 for b in nodes[:j]) for j, a in enumerate(nodes)]
        return [symmetric.schur_by_alternants(shape, values, repeats)]
    return [symmetric.schur_by_homogeneous(shape, values)]
