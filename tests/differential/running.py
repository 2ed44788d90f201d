"""A long run of seeded trials, with a count of each outcome and of what the audit stopped."""

import logging
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial


def audited(trial, seed):
    """The case, its outcomes, and what the audit caught meanwhile."""
    handler, log, caught = logging.Handler(), logging.getLogger("exactq.audit"), []
    handler.emit = lambda record: caught.append(record.getMessage())
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        return *trial(seed), caught
    finally:
        log.removeHandler(handler)


def main(trial):
    """The arguments are the number of trials, and perhaps the first seed."""
    count, first = (*map(int, sys.argv[1:]), 0)[:2]
    counts, seeds = Counter(), range(first, first + count)
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(audited, trial), seeds, chunksize=10)
        for seed, (case, outcomes, caught) in zip(seeds, results, strict=True):
            counts.update([*outcomes, *["caught by the audit"] * bool(caught)])
            if caught or "wrong" in outcomes:
                print(seed, case, outcomes, caught, flush=True)
    print(dict(counts))
    sys.exit(bool(counts["wrong"]))
