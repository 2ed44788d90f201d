"""Queues with phases against LINE, and general moments. Run: python -m benchmarks.queues"""

import os

import numpy as np

import exactq as xq
from benchmarks.harness import Scorecard, measure, measure_in_turns


def matrices(size):
    """Arrivals whose rate goes round 1, ..., size, and Erlang services, at the load 1/2."""
    rates, turn = np.arange(1, size + 1), np.roll(np.eye(size, dtype=int), 1, axis=1)
    stages = (np.eye(size, k=1, dtype=int) - np.eye(size, dtype=int)) * size * (size + 1)
    return turn - np.diag(rates + 1), np.diag(rates), np.eye(size, dtype=int)[0], stages


def certified(size):
    def digits(hidden, marked, start, stages):
        arrivals = xq.times.MarkovArrivals(hidden, marked)
        return xq.Queue("G/G/1", arrivals, xq.times.PhaseType(start, stages)).mean_sojourn()

    digits(*matrices(2)).decimal(30)  # Both sides have loaded their code before they are timed.
    given = matrices(size)

    def work():
        value = digits(*given).decimal(30)
        return lambda: float(value)

    return work


def doubles(size, method):
    from line_solver.api.qsys import qsys_mapph1
    from line_solver.lib.thirdparty.butools.queues import MAPMAP1

    def mean(hidden, marked, start, stages):
        if method == "qsys_mapph1":
            return qsys_mapph1(
                hidden * 1.0, marked * 1.0, start * 1.0, stages * 1.0
            ).meanSojournTime
        given = hidden, marked, stages, np.outer(-stages.sum(1), start)
        number = MAPMAP1(*(np.matrix(x * 1.0) for x in given), "ncMoms", 1)
        return np.ravel(number)[0] * 2 / (len(start) + 1)

    mean(*matrices(2))
    given = matrices(size)

    def work():
        value = mean(*given)
        return lambda: float(value)

    return work


def six_moments():
    def work():
        queue = xq.Queue("M/G/1", "lambda", xq.times.General("S"))
        moments = [queue.wait_moment(k) for k in range(1, 7)]
        shown = list(map(str, moments))
        exponential = {f"E[S^{k}]": f"{k}!" for k in range(2, 8)} | {"E[S]": 1, "lambda": "1/2"}
        return lambda: (shown[-1], float(moments[-1].subs(exponential)))

    return work


def main():
    os.environ["OMP_NUM_THREADS"] = "1"  # At these sizes more threads slow the peer down.
    card = Scorecard()
    for size in (3, 10):
        print(f"The mean sojourn of MAP/PH/1 with {size**2} phases")
        calls = {
            f"LINE, {method}": (doubles, size, method) for method in ("qsys_mapph1", "MAPMAP1")
        }
        ours, *peers = measure_in_turns({"exactq, 30 digits": (certified, size), **calls}, 3)
        card.check("the answers agree", all(abs(x.answer / ours.answer - 1) < 1e-7 for x in peers))
        for name, peer in zip(calls, peers, strict=True):
            print(f"         exactq / {name}: {ours.seconds / peer.seconds:.2f}")
        if size == 3:
            best = min(peer.seconds for peer in peers)
            card.known_shortfall("LINE's best / exactq", best / ours.seconds, 0.1)
    print("Six moments of the wait in M/G/1, for any service time")
    run = measure("exactq", six_moments)
    card.check("the sixth is that of M/M/1", run.answer[1] == 720 * 2**6 / 2)
    card.at_most("seconds", run.seconds, 1)
    card.finish()


if __name__ == "__main__":
    main()
