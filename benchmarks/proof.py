"""verify and Chain against SymPy. Run: python -m benchmarks.proof"""

import signal

import exactq as xq
from benchmarks.harness import Scorecard, measure, measure_in_turns
from exactq.algebra.values.exact import exact_value
from exactq.results.formula import tree_of

PATIENCE_SECONDS = 120


def _terms(size):
    pool = xq.FinitePool(size)
    return [s.expr for s in pool.busy_period_distribution().values()]


def exactq_total(size):
    """From the same SymPy expression as the peer, so reading it is timed too."""
    import sympy

    total = sympy.Add(*_terms(size))
    xq.verify(sympy.Symbol("x"), "x")  # The first call imports the reader.

    def work():
        verdict = xq.verify(total, 1)
        return lambda: bool(verdict)

    return work


def sympy_total(size, method):
    import sympy

    total = sympy.Add(*_terms(size))

    def work():
        value = sympy.cancel(total if method == "cancel" else sympy.together(total))
        return lambda: value == 1

    return _patiently(work)


def exactq_queue(room):
    def moves(n):
        return {n + 1: "lambda" if n < room else 0, n - 1: "mu" if n else 0}

    def work():
        law = xq.Chain(0, moves, True).stationary_distribution().values()
        exact_value(
            tree_of(next(iter(law)))
        )  # The law is lazy. This finds it all, in lowest terms.
        return lambda: list(map(str, law))

    return work


def sympy_queue(room):
    import sympy
    from sympy.stats import ContinuousMarkovChain

    arrival, service = sympy.symbols("lamda mu", positive=True)
    moves = sympy.Matrix(room + 1, room + 1, lambda i, j: {1: arrival, -1: service}.get(j - i, 0))
    generator = moves - sympy.diag(*(sum(moves.row(i)) for i in range(room + 1)))

    def work():
        law = ContinuousMarkovChain("X", gen_mat=generator).limiting_distribution()
        return lambda: [str(p) for p in law]

    return _patiently(work)


def _patiently(work):
    def give_up(*_):
        raise TimeoutError

    def limited():
        signal.signal(signal.SIGALRM, give_up)
        signal.alarm(PATIENCE_SECONDS)
        try:
            return work()
        except TimeoutError:
            return lambda: None
        finally:
            signal.alarm(0)

    return limited


def main():
    score = Scorecard()
    print("The symbolic s_i sum to 1, N = 10")
    ours = measure("exactq", exactq_total, 10)
    peers = [
        measure(f"SymPy, {m}", sympy_total, 10, m, repeat=1) for m in ("cancel", "together, cancel")
    ]
    score.check("all that finish find 1", ours.answer and all(p.answer is not False for p in peers))
    score.known_shortfall("SymPy's best / exactq", min(p.seconds for p in peers) / ours.seconds, 50)

    print("The symbolic stationary law of M/M/1/30")
    ours, peer = measure_in_turns(
        {"exactq": (exactq_queue, 30), "sympy.stats": (sympy_queue, 30)}, repeat=5
    )
    if peer.answer is None:
        print(f"         sympy.stats did not finish in {PATIENCE_SECONDS} s; comparing at M/M/1/4")
    sides = (ours.answer, peer.answer) if peer.answer else (exactq_queue(4)()(), sympy_queue(4)()())
    score.check("the answers are proved equal", all(map(xq.verify, *sides)))
    score.known_shortfall("sympy.stats / exactq", peer.seconds / ours.seconds, 20)
    score.finish()


if __name__ == "__main__":
    main()
