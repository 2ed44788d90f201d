"""The kernels Lambda and Pi, which link departures to processes that keep their order."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import comb, factorial

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.fields.generating import GeneratingField
from exactq.algebra.rings import symmetric
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.determinants import determinant
from exactq.algebra.rings.rational_functions import aligned
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.symmetric import monomial, term
from exactq.algebra.rings.tails import poisson_above, poisson_reach, tolerance, up_to
from exactq.algebra.series.field import SeriesField
from exactq.algebra.values.digits import sign
from exactq.limits import check_limit
from exactq.models.tandem.network import Network, Vector, departures_for
from exactq.models.tandem.polynomials import check_degree
from exactq.models.tandem.w_generating import GeneratingTable
from exactq.models.tandem.w_series import order_in_time
from exactq.progress import track

_DEFAULT = "use the default method"


def _rates(field: Field[Scalar], network: Network) -> list[Scalar]:
    return aligned([field(rate) for rate in network.rates])


def _ratio(rates: Sequence[Scalar], above: Vector, below: Vector) -> Scalar:
    ratio: Scalar = monomial(rates, [a - b for a, b in zip(above, below, strict=True)])
    return ratio


def _homogeneous_tails(rates: Sequence[Scalar], degree: int) -> list[list[Scalar]]:
    check_degree(rates, degree)
    return [symmetric.homogeneous(rates[j + 1 :], max(degree, 0)) for j in range(len(rates))]


def _lambda_determinant(h: Sequence[Sequence[Scalar]], z: Vector, d: Vector) -> Scalar:
    rows = [[term(h[j], a - b - i + j) for j, b in enumerate(d)] for i, a in enumerate(z)]
    return determinant(rows)


def lambda_kernel(
    field: Field[Scalar], network: Network, z: Vector, d: Vector, method: str
) -> Sequence[Scalar]:
    """By its determinant, or by the patterns of Lemma 3."""
    if z[-1] != d[-1] or any(a < b for a, b in zip(z, d, strict=True)):
        return [0]
    rates = _rates(field, network)
    if method == "auto":
        h = _homogeneous_tails(rates, z[0] - d[-1] + len(z))
        return [_lambda_determinant(h, z, d) * _ratio(rates, d, z)]
    check_limit("listed_terms", symmetric.pattern_count(z), "this sum over patterns", _DEFAULT)
    matching = (x for x in symmetric.patterns(z) if tuple(row[-1] for row in x) == d)
    return [total([_ratio(rates, tuple(symmetric.pattern_exponents(x)), z) for x in matching])]


def pi_kernel(field: Field[Scalar], network: Network, d: Vector, z: Vector) -> Sequence[Scalar]:
    if any(not 0 <= a - b < len(d) for a, b in zip(d, z, strict=True)):
        return [0]
    rates = _rates(field, network)
    e = [symmetric.elementary([-rate for rate in rates[i + 1 :]]) for i in range(len(rates))]
    rows = [[term(e[i], a - b - i + j) for j, b in enumerate(z)] for i, a in enumerate(d)]
    return [determinant(rows) * _ratio(rates, z, d)]


def pi_support(d: Vector) -> Iterator[Vector]:
    """The z at which Pi(d, z) may differ from 0: z_j is from d_j - (N - j) to d_j."""
    check_limit("tandem_permutations", factorial(len(d)), "this method", _DEFAULT)
    choices = product(*(range(x - (len(d) - 1 - j), x + 1) for j, x in enumerate(d)))
    return (z for z in choices if all(a >= b for a, b in pairwise(z)))


def lambda_support(z: Vector) -> Iterator[Vector]:
    """The d at which Lambda(z, d) may differ from 0."""
    check_limit("listed_terms", comb(z[0] - z[-1] + len(z), len(z) - 1), "this sum")
    above = (z[-1],) * len(z)
    for cells in range(sum(z) - sum(above) + 1):
        for d in symmetric.shapes_above(above, cells, z[0]):
            if d[-1] == z[-1] and all(a >= b for a, b in zip(z, d, strict=True)):
                yield d


def killed_then_lambda(
    field: Field[Scalar], network: Network, start: Vector, end: Vector, of_queues: bool
) -> Sequence[Scalar] | None:
    """(P_t Lambda)(start, end), or with Lambda_Q if ``end`` is of queues.

    By Pieri's rule the terms with n jumps in all sum to at most s_z(nu) / nu^z times the Poisson
    probability of n, which bounds the tail.
    """
    rates, time = _rates(field, network), field(network.time)
    omitted: Scalar = 0
    if sign(network.time) == 0:
        jumps = 0
    elif isinstance(field, SeriesField):
        jumps, omitted = order_in_time(field, network), field.unknown_from(field.precision)
    elif isinstance(field, GeneratingField):
        return [_image(GeneratingTable(field, network), start, end, of_queues)]
    elif isinstance(field, BallField):
        mean, shape = as_ball(sum(rates) * time), [z - start[-1] for z in start]
        jumps = poisson_reach(mean, tolerance(field.precision))
        mass = symmetric.schur_by_homogeneous(shape, rates) / monomial(rates, shape)
        omitted = up_to(poisson_above(mean, jumps) * mass)
    else:
        return None
    shapes = comb(jumps + len(start), len(start)) // factorial(len(start))
    check_limit("listed_terms", shapes, "this sum over shapes", _DEFAULT)
    h = _homogeneous_tails(rates, start[0] - start[-1] + jumps + len(start))
    terms = []
    for n in track(range(jumps + 1), jumps + 1, "jumps"):
        weights = []
        for z in symmetric.shapes_above(start, n):
            d = departures_for(end, z[-1]) if of_queues else end
            if d[-1] == z[-1] and all(a >= b for a, b in zip(z, d, strict=True)):
                weight = _lambda_determinant(h, z, d) * _ratio(rates, d, start)
                weights.append(weight * _orderly_paths(start, z))
        terms.append(total(weights) * monomial([time], [n]))
    return [total(terms) * field(network.no_events()) + omitted]


def _image(table: GeneratingTable, start: Vector, end: Vector, of_queues: bool) -> Scalar:
    """The Cauchy-Binet identity (4) sums the product of the two determinants over the shapes."""
    d, last = departures_for(end, start[-1]) if of_queues else end, len(start) - 1
    rows = [
        [table.w(i, last, a - i - b + j, j) for j, b in enumerate(start)] for i, a in enumerate(d)
    ]
    value = determinant(rows) * _ratio(table.rates, d, start)
    return table.finished(value / (1 - table.steps[-1]) if of_queues else value)


def _orderly_paths(start: Vector, end: Vector) -> Scalar:
    """The determinant of (3) at t = 1."""
    steps = [[b - a - i + j for j, a in enumerate(start)] for i, b in enumerate(end)]
    return determinant([[fmpq(1, factorial(n)) if n >= 0 else 0 for n in r] for r in steps])
