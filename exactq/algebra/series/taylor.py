"""The Laurent series of a tree, and its Taylor coefficients."""

from contextlib import suppress

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import Exact, opaque_in
from exactq.algebra.rings.series import PowerSeries, TooFewTermsError
from exactq.algebra.series.field import SeriesField
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.algebra.values.exact import exact_value
from exactq.errors import NoValueError
from exactq.limits import check_limit


def laurent_series(node: Node, variable: Symbol, order: int, known: Assumptions) -> PowerSeries:
    """The series about 0, known at least to that order."""
    check_limit("series_order", order, "this series")
    length = max(order, 0) + 1
    while True:
        # Divisions lose terms to cancellation, so ask again until enough are known.
        with suppress(TooFewTermsError):
            field = SeriesField(variable, length, known)
            if not isinstance(series := field(node), PowerSeries):
                series = field.unknown_from(length) + series
            if series.end > order:
                enough: PowerSeries = series
                return enough
        length += max(2, length // 2)
        check_limit("series_order", length // 2, "the cancellation in this series")


def taylor_coefficients(node: Node, variable: Symbol, order: int) -> dict[int, Exact]:
    """The non-zero coefficients of the powers 0 to ``order``."""
    known = Assumptions.of([node])
    series = laurent_series(node, variable, order, known).settled(below=0)
    if series.start < 0:
        raise NoValueError(f"there is no Taylor series: {variable.name} = 0 is a pole")
    terms = {k: tidied(c, known) for k, c in series.terms().items() if k <= order}
    return {k: c for k, c in terms.items() if c != 0}


def tidied(coefficient: Exact, known: Assumptions) -> Exact:
    """Series arithmetic uses no relations, so roots and exponentials may yet cancel."""
    if not opaque_in(coefficient):
        return coefficient
    plain = exact_value(factored(coefficient))
    normal = normal_form(plain, known)
    return normal if len(opaque_in(normal)) < len(opaque_in(plain)) else plain
