"""The identities and errors of Bet, Selen and Zocca (2020)."""

from collections.abc import Callable
from math import comb, prod

from exactq.catalogue.entries import Case, Cases, Entry, Erratum, Evidence, Identity
from exactq.chains.chain import Chain
from exactq.models.pool import chain
from exactq.models.pool.model import FinitePool
from exactq.results.formula import Formula
from exactq.results.table import Table


def _pools(size: int) -> dict[str, FinitePool]:
    """General rates imply the linear case, but linear rates take other paths through the code."""
    return {
        "symbolic lambda_j": FinitePool.from_rates(size=size),
        "symbolic linear rates": FinitePool(size),
    }


def _for_each_pool(
    sides: Callable[[FinitePool, int], tuple[object, object]],
) -> Callable[[int], Cases]:
    return lambda size: (Case(name, *sides(pool, size)) for name, pool in _pools(size).items())


def _law_by(method: str) -> Callable[[int], Cases]:
    return _for_each_pool(
        lambda pool, _: (
            pool.busy_period_distribution(method),
            pool.busy_period_distribution("chain"),
        )
    )


def _binomial_recursion(size: int) -> Cases:
    pool = FinitePool(size)
    truth = pool.busy_period_distribution("chain")
    yield Case("(3.16)", pool.busy_period_distribution("binomial"), truth)
    yield Case("the default method", pool.busy_period_distribution(), truth)


def _symbolic_size(size: int) -> Cases:
    for served in range(1, size + 1):
        # The closed form is read back from its text, so that N is substituted into the form itself.
        closed = Formula(str(FinitePool().busy_period(served, "binomial")))
        truth = FinitePool(size).busy_period(served, "chain")
        yield Case(f"s_{served}", closed.subs({"N": size}), truth)


def _displayed_sum(pool: FinitePool, size: int) -> tuple[Table, Table]:
    sums = Table({i: pool.allocation_sum(i) for i in range(1, size + 1)})
    return sums, pool.busy_period_distribution("chain")


def _path_weights(pool: FinitePool, size: int) -> tuple[Table, Table]:
    """The weights, gathered by where the path meets the diagonal, against the chain."""
    gathered: dict[tuple[int, ...], Formula] = {}
    for path in pool.dyck_paths():
        meets = [0, *(j for j in range(1, size + 1) if sum(path[:j]) == j)]
        sizes = tuple(meets[k + 1] - meets[k] for k in range(len(meets) - 1))
        gathered[sizes] = pool.path_weight(path) + gathered.get(sizes, 0)
    return Table(gathered), pool.busy_periods_distribution("chain")


def _feasible_weights(size: int) -> Cases:
    pool = FinitePool.from_probabilities(size=size)
    rho = [pool.service_first(j) for j in range(1, size + 1)]
    for u in pool.feasible_allocations():
        simple = prod(r**steps if steps else 1 - r for r, steps in zip(rho, u, strict=True))
        yield Case(f"u = {u}", simple, pool.path_weight(u))


def _counts(size: int) -> Cases:
    pool = FinitePool(size)
    paths = pool.dyck_paths()
    feasible = [u for u in paths if all(sum(u[: j + 1]) == j + 1 for j in range(size) if u[j])]
    yield Case("Dyck paths", len(paths), comb(2 * size, size) // (size + 1))
    yield Case("feasible paths", len(feasible), 2 ** (size - 1))
    yield Case("U_n", len(set(feasible) ^ set(pool.feasible_allocations())), 0)


def _phase_entries(size: int) -> Cases:
    pool = FinitePool.from_rates(size=size)
    for n in range(1, size + 1):
        yield Case(f"p_{n}", pool.phase_entries(n), pool.phase_entries(n, "chain"))


def _lemma(size: int) -> Cases:
    pool = FinitePool.from_probabilities(size=size)
    for n in range(1, size + 1):
        entries = pool.phase_entries(n, "chain")
        truth = sum(entries[i] * Formula("z") ** i for i in range(n + 1))
        for method in ("auto", "recursion", "product"):
            yield Case(f"P_{n} by {method}", pool.generating_function(n, method=method), truth)


def _linear_coefficients(size: int) -> Cases:
    listed = FinitePool.from_rates([f"{size - j}*lambda" for j in range(1, size + 1)])
    yield Case("b", FinitePool(size).allocation_coefficients(), listed.allocation_coefficients())


def _linear_system(pool: FinitePool, size: int) -> tuple[Table, Table]:
    matrix, law = pool.matrix(), pool.busy_period_distribution("chain")
    indices = range(1, size + 1)
    return Table(
        {n: sum(matrix[n, i] * law[i] for i in indices) for n in indices}
    ), pool.right_side()


def _inverse(size: int) -> Cases:
    indices = range(1, size + 1)
    identity = Table({(n, i): int(n == i) for n in indices for i in indices})
    for name, pool in _pools(size).items():
        matrix = pool.matrix()
        for method in ("allocations", "auto"):
            inverse = pool.inverse_matrix(method)
            product = {
                (n, i): sum(inverse[n, k] * matrix[k, i] for k in indices)
                for n in indices
                for i in indices
            }
            yield Case(f"{name}, {method}", Table(product), identity)


def _sign_of_the_last() -> Evidence:
    pool = FinitePool(2, arrival=1, service=2)
    printed = corrected = Formula(0)
    for u in pool.feasible_allocations():
        entries = [pool.service_first(j) ** steps for j, steps in enumerate(u, 1)]
        term = pool.allocation_coefficient(u) * prod(entries)
        missed = sum(steps > 0 for steps in u) - sum(entry != 1 for entry in entries)
        printed, corrected = printed + (-1) ** missed * term, corrected + term
    return Evidence(
        "s_2 for N = 2, lambda = 1, mu = 2", printed, corrected, pool.busy_period(2, "chain")
    )


def _state_space() -> Evidence:
    rates = FinitePool(2, arrival=1, service=1)._rates
    reached = Chain((0, 0), lambda state: chain.steps(rates, 2, state)).states()
    printed, corrected = sum(j <= i for i, j in reached), sum(i <= j for i, j in reached)
    return Evidence("counting the states that N = 2 reaches", printed, corrected, len(reached))


ENTRIES: tuple[Entry, ...] = (
    Identity(
        "pool.phases",
        "The phase recursion (3.4), (3.8) gives the chain's $s_i$.",
        _law_by("phases"),
        6,
    ),
    Identity(
        "pool.total",
        "The $s_i$ sum to 1.",
        _for_each_pool(lambda pool, _: (sum(pool.busy_period_distribution().values()), 1)),
        6,
    ),
    Identity("pool.counts", "(2.6) has Catalan many paths, and $U_n$ has $2^{n-1}$.", _counts, 7),
    Identity(
        "pool.path-weights",
        "The weights (2.7) give the chain's law of the returns to the diagonal.",
        _for_each_pool(_path_weights),
        5,
    ),
    Identity("pool.feasible-weights", "On $U_N$ the weight (2.7) is (2.8).", _feasible_weights, 6),
    Identity(
        "pool.paths", "The paths that avoid the diagonal weigh $s_i$ in all.", _law_by("paths"), 6
    ),
    Identity("pool.theorem-2.1", "Theorem 2.1 gives the chain's $s_i$.", _law_by("allocations"), 5),
    Identity(
        "pool.theorem-2.1-terms",
        "Theorem 2.1, as displayed term by term, gives the chain's $s_i$.",
        _for_each_pool(_displayed_sum),
        5,
    ),
    Identity("pool.phase-entries", "(3.8) and (3.9) give the chain's $p_n(i)$.", _phase_entries, 6),
    Identity("pool.lemma-3.1", "(3.3), (3.6) and (3.7) give the chain's $P_n(z)$.", _lemma, 5),
    Identity(
        "pool.generating-function",
        "(3.4), with $P_n$ from Lemma 3.1, gives the chain's $s_i$.",
        _law_by("generating-function"),
        6,
    ),
    Identity(
        "pool.recursion-3.15", "Recursion (3.15) gives the chain's $s_i$.", _law_by("recursion"), 5
    ),
    Identity(
        "pool.recursion-3.16", "Recursion (3.16) gives the chain's $s_i$.", _binomial_recursion, 10
    ),
    Identity(
        "pool.symbolic-size", "The closed forms in $N$ give the chain's $s_i$.", _symbolic_size, 6
    ),
    Identity(
        "pool.coefficient-3.27", "For linear rates (3.26) is (3.27).", _linear_coefficients, 6
    ),
    Identity(
        "pool.linear-system",
        "The chain's $s_i$ solve $A s = b$, (3.20).",
        _for_each_pool(_linear_system),
        5,
    ),
    Identity("pool.proposition-3.3", "Proposition 3.3 and (3.24) both invert $A$.", _inverse, 5),
    Identity("pool.inverse", "$A^{-1} b$, (3.35), gives the chain's $s_i$.", _law_by("inverse"), 5),
    Identity(
        "pool.joint-law",
        "Shifting the rates gives the chain's joint law of all busy periods.",
        _for_each_pool(
            lambda pool, _: (
                pool.busy_periods_distribution(),
                pool.busy_periods_distribution("chain"),
            )
        ),
        5,
    ),
    Identity(
        "pool.count-law",
        "Shifting the rates gives the chain's law of the number of busy periods.",
        _for_each_pool(
            lambda pool, _: (
                pool.busy_period_count_distribution(),
                pool.busy_period_count_distribution("chain"),
            )
        ),
        5,
    ),
    Identity(
        "pool.duration",
        "The chain's first busy period lasts $E[S]/\\mu$ on average.",
        _for_each_pool(lambda pool, _: (pool.mean_busy_period(), pool.mean_busy_period("chain"))),
        5,
    ),
    Erratum(
        "pool.erratum-3.25",
        "$M$ in (3.25) and (3.26) counts the entries that differ from 1.",
        "$M$ counts the phases with $u_j > 0$, since $\\rho_N = 1$.",
        _sign_of_the_last,
    ),
    Erratum(
        "pool.erratum-2.2",
        "the states (2.2) have $j \\le i$.",
        "they have $i \\le j$.",
        _state_space,
    ),
)
