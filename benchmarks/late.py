"""Late arrivals against SciPy and SymPy. Run: python -m benchmarks.late"""

from math import comb

import exactq as xq
from benchmarks.harness import Scorecard, exponent, measure, measure_in_turns
from exactq.models.late import solution
from exactq.models.late.truncation import float_matrix

# Each order of the columns, without pivoting and with it.
SETTINGS = [(order, pivot) for order in ("NATURAL", "COLAMD", "MMD_AT_PLUS_A") for pivot in (0, 1)]


def exactq_law(rho, q, levels):
    def work():
        law = xq.LateArrivals(rho, q).joint_distribution(levels)
        digits = law.decimals(30)
        return lambda: list(digits.values())

    return work


def scipy_law(rho, q, alpha, ordering, pivoting):
    import numpy as np
    from scipy.sparse.linalg import splu

    def work():
        matrix = float_matrix(rho, q, alpha)
        right = np.zeros(matrix.shape[0])
        right[-1] = 1
        law = splu(matrix, permc_spec=ordering, diag_pivot_thresh=pivoting).solve(right)
        return law.tolist

    return work


def exactq_series(order):
    def work():
        series = xq.LateArrivals().mean_in_system().series("q", order)
        return lambda: str(series)

    return work


def sympy_series(order, alpha, method):
    """The smallest truncation that has these coefficients, solved and then expanded."""
    import sympy
    from sympy.polys.matrices import DomainMatrix
    from sympy.polys.ring_series import rs_mul, rs_series_inversion

    rho, q = sympy.symbols("rho q")
    size = comb(alpha + 2, 2)
    entries = [entry.expr for entry in xq.LateArrivals().truncated_matrix(alpha).values()]
    domain = sympy.ZZ[rho, q] if method == "fraction-free" else sympy.ZZ.frac_field(rho, q)
    matrix, right = (
        DomainMatrix.from_Matrix(given).convert_to(domain)
        for given in (sympy.Matrix(size, size, entries), sympy.eye(size)[:, -1])
    )
    ring, x = sympy.ring([q], sympy.QQ.frac_field(rho))

    def work():
        law, scale = (
            matrix.solve_den(right)
            if domain.is_PolynomialRing
            else (matrix.lu_solve(right), domain.one)
        )
        mean = sum(xq.LateArrivals.state_at(k)[0] * p for k, (p,) in enumerate(law.to_list()))
        parts = (mean, scale) if domain.is_PolynomialRing else (mean.numer, mean.denom)
        top, bottom = (ring(part.as_expr()) for part in parts)
        lowest = x ** min(bottom)[0]
        inverse = rs_series_inversion(bottom.quo(lowest), x, order + 1)
        series = rs_mul(top.quo(lowest), inverse, x, order + 1)
        return lambda: str(series.as_expr())

    return work


def exactq_levels(q):
    """The mean queue, which needs every level. Its answer is how many were used."""
    used, enough = [], solution._enough_levels
    solution._enough_levels = lambda *given: used.append(enough(*given)) or used[-1]

    def work():
        xq.LateArrivals("0.95", q).mean_in_system().decimal(30)
        return lambda: used[-1]

    return work


def _report_doubles(name, doubles, truth):
    errors = [abs(x / float(p) - 1) for x, p in zip(doubles, truth, strict=True) if float(p)]
    wrong, worst = sum(error > 0.5 for error in errors), errors.index(max(errors))
    print(
        f"         {name}: {sum(e > 1e-6 for e in errors)} of {len(errors)} doubles have fewer "
        f"than 6 digits, {wrong} have none, {sum(x < 0 for x in doubles)} are negative; at "
        f"{xq.LateArrivals.state_at(worst)} SciPy has {doubles[worst]:.2e} for {truth[worst]:.2e}"
    )


def main():
    score = Scorecard()
    print("The joint law for n + l <= 100, rho = q = 0.95")
    calls = {"exactq, 30 digits": (exactq_law, "0.95", "0.95", 100)}
    calls |= {f"SciPy, {how}": (scipy_law, 0.95, 0.95, 100, *how) for how in SETTINGS}
    ours, *peers = measure_in_turns(calls, repeat=5)
    best = min(peers, key=lambda run: run.seconds)
    gap = max(abs(x - float(p)) for x, p in zip(best.answer, ours.answer, strict=True))
    score.check(f"the answers differ by {gap:.1e} at most", gap < 1e-12)
    score.at_most("exactq / SciPy's best", ours.seconds / best.seconds, 2)
    for how, peer in zip(SETTINGS, peers, strict=True):
        _report_doubles(f"at 0.95, {how}", peer.answer, ours.answer)
    doubles, truth = (
        scipy_law(0.99, 0.99, 100, "COLAMD", 1)()(),
        exactq_law("0.99", "0.99", 100)()(),
    )
    _report_doubles("at 0.99", doubles, truth)

    print("The mean queue length to q^6, for symbolic rho")
    ours = measure("exactq", exactq_series, 6)
    peers = [
        measure(f"SymPy, {m}", sympy_series, 6, 4, m, repeat=1) for m in ("LU", "fraction-free")
    ]
    score.check(
        "the answers are proved equal", all(xq.verify(p.answer, ours.answer) for p in peers)
    )
    score.check(
        "a smaller truncation is wrong", not xq.verify(sympy_series(6, 3, "LU")()(), ours.answer)
    )
    score.at_least("SymPy's best / exactq", min(p.seconds for p in peers) / ours.seconds, 20)

    print("The mean queue length to 30 digits, rho = 0.95")
    small, large = (measure(f"q = {q}", exactq_levels, q) for q in ("0.9", "0.99"))
    growth = large.answer / small.answer
    print(f"         levels: {small.answer} and {large.answer}")
    score.at_most("exponent of time", exponent(small.seconds, large.seconds, growth), 3)
    score.at_most("exponent of memory", exponent(small.added_mib, large.added_mib, growth), 2)
    score.finish()


if __name__ == "__main__":
    main()
