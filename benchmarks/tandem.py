"""Tandem queues against SciPy and SymPy. Run: python -m benchmarks.tandem"""

from collections import defaultdict
from math import factorial, prod

import exactq as xq
from benchmarks.harness import Scorecard, exponent, measure

FOUR = (2, 3, 4, 5)
# The longest queue at each station. The run checks that no side can be shorter.
SMALLEST_BOX = (17, 14, 13, 12)


def exactq_digits(services, time):
    def work():
        digits = xq.Tandem(1, services).transition(time).decimal(30)
        return lambda: digits

    return work


def scipy_box(box, time):
    """A move into a full queue is blocked. Building the matrix is not timed."""
    import numpy as np
    from scipy import sparse
    from scipy.sparse.linalg import expm_multiply

    sides = [longest + 1 for longest in box]
    generator = 0
    for k, rate in enumerate((1, *FOUR)):
        factors = [sparse.eye(n, k=(j == k - 1) - (j == k)) for j, n in enumerate(sides)]
        move = factors[0]
        for factor in factors[1:]:
            move = sparse.kron(move, factor, "csr")
        generator = generator + rate * (move - sparse.diags(np.ravel(move.sum(axis=0))))
    generator, start = (time * generator).tocsr(), np.zeros(prod(sides))
    start[0] = 1

    def work():
        value = expm_multiply(generator, start)[0]
        return lambda: value

    return work


def exactq_series(size, order):
    def work():
        series = xq.Tandem(stations=size).transition().series("t", order)
        return lambda: str(series)

    return work


def sympy_series(size, order, method):
    """Powers of the generator, in SymPy's expressions or in its fastest polynomials.

    "pruned" also drops the states from which the queues cannot empty in the steps left.
    """
    import sympy

    names = sympy.symbols(f"nu_0:{size + 1}")
    ring, *rates = sympy.ring(names, sympy.ZZ)
    one, tidy = ring.one, lambda value: value
    if method == "expressions":
        rates, one, tidy = names, sympy.Integer(1), sympy.expand

    def work():
        law, empty = {(0,) * size: one}, [one]
        for step in range(1, order + 1):
            following = defaultdict(int)
            for state, weight in law.items():
                for k, rate in enumerate(rates):
                    if k == 0 or state[k - 1]:
                        flow = weight * rate
                        target = tuple(x + (j == k) - (j == k - 1) for j, x in enumerate(state))
                        following[target] += flow
                        following[state] -= flow
            law = {
                state: tidy(weight)
                for state, weight in following.items()
                if method != "pruned"
                or sum(x * (size - j) for j, x in enumerate(state)) <= order - step
            }
            empty.append(law[(0,) * size])
        return lambda: " + ".join(f"({c})*t**{n}/{factorial(n)}" for n, c in enumerate(empty))

    return work


def _has_twelve_digits(value, truth):
    return abs(value / float(truth) - 1) < 1e-12


def main():
    score = Scorecard()
    print("k_t(0,0), rates 1; 2,3,4,5, t = 10")
    ours = measure("exactq, 30 digits", exactq_digits, FOUR, 10)
    peer = measure(f"SciPy, box {SMALLEST_BOX}", scipy_box, SMALLEST_BOX, 10)
    score.check("SciPy has 12 digits", _has_twelve_digits(peer.answer, ours.answer))
    smaller = ([n - (j == k) for j, n in enumerate(SMALLEST_BOX)] for k in range(4))
    values = [scipy_box(box, 10)()() for box in smaller]
    score.check("no smaller box has", not any(_has_twelve_digits(v, ours.answer) for v in values))
    score.at_least("SciPy / exactq", peer.seconds / ours.seconds, 50)

    print("20 stations of rate 2, t = 50, against 4 stations cut at 30 each")
    ours = measure("exactq, 30 digits", exactq_digits, [2] * 20, 50)
    peer = measure("SciPy, t = 10", scipy_box, (30,) * 4, 10, repeat=1)
    score.check("SciPy has 12 digits", _has_twelve_digits(peer.answer, exactq_digits(FOUR, 10)()()))
    score.at_least("SciPy / exactq", peer.seconds / ours.seconds, 1)

    print("Growth, with rates 1; 2,3,...,N+1")
    runs = {
        (n, t): measure(f"N = {n}, t = {t}", exactq_digits, range(2, n + 2), t, repeat=2)
        for n in (2, 5, 10, 20)
        for t in (10, 100, 1000)
    }
    for cost in ("seconds", "peak_mib"):
        of = {key: getattr(run, cost) for key, run in runs.items()}
        in_n = [round(exponent(of[2, t], of[20, t], 10), 2) for t in (10, 100, 1000)]
        in_t = [round(exponent(of[n, 10], of[n, 1000], 100), 2) for n in (2, 5, 10, 20)]
        print(f"         exponents of {cost}: in N {in_n}, in t {in_t}")
    steepest = max(exponent(runs[10, t].seconds, runs[20, t].seconds, 2) for t in (10, 100, 1000))
    print(f"         the steepest from 10 to 20 stations: {steepest:.2f}")

    print("The symbolic series to order 12, N = 3")
    ours = measure("exactq", exactq_series, 3, 12, repeat=5)
    methods = ("expressions", "polynomials", "pruned")
    peers = [measure(f"SymPy, {method}", sympy_series, 3, 12, method) for method in methods]
    score.check(
        "the answers are proved equal", all(xq.verify(p.answer, ours.answer) for p in peers)
    )
    score.at_least("SymPy, expressions / exactq", peers[0].seconds / ours.seconds, 20)
    for method, peer in zip(methods[1:], peers[1:], strict=True):
        score.known_shortfall(f"SymPy, {method} / exactq", peer.seconds / ours.seconds, 20)
    score.finish()


if __name__ == "__main__":
    main()
