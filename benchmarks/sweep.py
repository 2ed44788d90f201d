"""A sweep on one process and on two. Run: python -m benchmarks.sweep"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context

import exactq as xq
from benchmarks.harness import Scorecard, measure_in_turns


def empty_line(time):
    return xq.Tandem(1, [2] * 20).transition(time)


def sweep(processes):
    """Starting the workers is timed too."""

    def work():
        workers = (
            ProcessPoolExecutor(processes, get_context("spawn")) if processes > 1 else nullcontext()
        )
        with workers as executor:
            digits = xq.sweep(empty_line, {"time": range(30, 70)}, executor, digits=30).decimals(30)
        return lambda: digits

    return work


def main():
    score = Scorecard()
    print("k_t(0,0) for 20 stations at 40 times, 30 digits")
    serial, shared = measure_in_turns({f"{n} process(es)": (sweep, n) for n in (1, 2)}, repeat=4)
    score.check("the answers are equal", serial.answer == shared.answer)
    score.at_least("one process / two", serial.seconds / shared.seconds, 1.7)
    score.finish()


if __name__ == "__main__":
    main()
