"""The errors in our copy of Dieker and Warren."""

from itertools import combinations, product
from math import prod

from exactq.catalogue.entries import Entry, Erratum, Evidence
from exactq.models.tandem import chain
from exactq.models.tandem.model import Tandem
from exactq.models.tandem.polynomials import gelfand_tsetlin_patterns, homogeneous, schur
from exactq.results.formula import Formula


def _queue_sign() -> Evidence:
    rates = Tandem(1, [2])._network.rates
    (d,) = chain.departure_chain(rates, (0, 0))._source.graph.row((0, 0))
    (q,) = chain.queue_chain(rates, (0,))._source.graph.row((0,))
    return Evidence("the queue after the first arrival", d[1] - d[0], d[0] - d[1], q[0])


def _bessel_factor() -> Evidence:
    line = Tandem(2, [3])
    corrected, truth = (line.transition("1/2", 1, 2, method) for method in ("bessel", "chain"))
    return Evidence("nu = (2, 3), t = 1/2, q = 1, q' = 2", corrected * "exp(5/2)", corrected, truth)


def _pi_for_one_station() -> Evidence:
    truth = Tandem(2, [3]).queue_pi(1, (0, 0))
    return Evidence("nu = (2, 3), q = 1, z = (0, 0)", -3, "-3/2", truth)


def _equal_rates() -> Evidence:
    z = (0, 0, 0, 0)
    pairs = list(combinations(range(3), 2))
    printed = Formula(prod(z[i] - z[j] - i + j for i, j in pairs))
    truth = Tandem(1, [1, 1, 1]).lambda_kernel(z, z, "patterns")
    return Evidence("N = 3, z = 0", printed, printed / prod(j - i for i, j in pairs), truth)


def _superscript() -> Evidence:
    nu, z = [1, 2, 3], (1, 1, 0)

    def with_h(variables: tuple[list[int], list[int]]) -> Formula:
        (a, b), (c, d) = ([homogeneous(z[i] - i + j, variables[j]) for j in (0, 1)] for i in (0, 1))
        return (a * d - b * c) / Formula(nu[0] ** z[0] * nu[1] ** z[1])

    truth = Tandem(nu[0], nu[1:]).lambda_kernel(z, (0, 0, 0), "patterns")
    case = "nu = (1, 2, 3), z = (1, 1, 0), q = 0, reading h over all the rates"
    return Evidence(case, with_h((nu, nu)), with_h((nu[1:], nu[2:])), truth)


def _interlacing() -> Evidence:
    shape = (2, 1, 0)
    # The printed chain of inequalities stops at x^k_1, and so leaves x^1_0 free of the shape.
    printed = sum(
        b <= top <= a and shape[2] <= b <= shape[1] for top, a, b in product(range(3), repeat=3)
    )
    truth = schur(shape, [1, 1, 1], "determinant")
    case = "counting patterns of shape (2, 1, 0) with entries 0 to 2"
    return Evidence(case, printed, len(gelfand_tsetlin_patterns(shape)), truth)


ENTRIES: tuple[Entry, ...] = (
    Erratum(
        "tandem.erratum-queues",
        "section 1 has $Q_i = D_i - D_{i-1}$.",
        "$Q_i = D_{i-1} - D_i$.",
        _queue_sign,
    ),
    Erratum(
        "tandem.erratum-bessel",
        "in section 5, $k_t(q, q')$ is the sum of Bessel functions.",
        "it is that sum times $\\exp(-(\\nu_0 + \\nu_1) t)$.",
        _bessel_factor,
    ),
    Erratum(
        "tandem.erratum-pi",
        "for one station, $\\Pi_Q(q, (q - 1, 0)) = -\\nu_1$.",
        "it is $-\\nu_1 / \\nu_0$.",
        _pi_for_one_station,
    ),
    Erratum(
        "tandem.erratum-equal-rates",
        "with equal rates, $\\Lambda_Q(z, 0)$ is the product of the $z_i - z_j - i + j$.",
        "each factor is divided by $j - i$.",
        _equal_rates,
    ),
    Erratum(
        "tandem.erratum-lambda",
        "the determinant for $\\Lambda_Q$ has $h$ with no superscript.",
        "it has $h^{(jN)}$.",
        _superscript,
    ),
    Erratum(
        "tandem.erratum-patterns",
        "the inequalities of appendix A stop at $x^k_1$.",
        "$x^k_{i+1} \\le x^{k-1}_i \\le x^k_i$ for every $i$ from 0.",
        _interlacing,
    ),
)
