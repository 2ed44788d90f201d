"""One server, simulated event by event, for the disciplines that have no chain."""

import random
from statistics import fmean, stdev


def sojourns(discipline, arrival, draw, count, seed):
    """Pairs of a size and its sojourn. A job is [what is left, its size, when it came]."""
    rng, now, jobs, serving, done = random.Random(seed), 0.0, [], None, []
    choices = {
        "SRPT": lambda: min(jobs),
        "SJF": lambda: serving or min(jobs),
        "LCFS": lambda: serving or jobs[-1],
        "LCFS-PR": lambda: jobs[-1],
    }
    while len(done) < count:
        gap = rng.expovariate(arrival)
        while jobs and gap > 0:
            serving = choices[discipline]()
            step = min(gap, serving[0])
            now, gap, serving[0] = now + step, gap - step, serving[0] - step
            if serving[0] == 0:
                done.append((serving[1], now - serving[2]))
                jobs.remove(serving)
                serving = None
        now += gap
        jobs.append([size := draw(rng), size, now])
    return done


def assert_mean(exact, samples):
    """Within four standard errors, from 30 batches."""
    size = len(samples) // 30
    means = [fmean(samples[k * size : (k + 1) * size]) for k in range(30)]
    error = stdev(means) / 30**0.5
    assert error < 0.03 * float(exact)
    assert abs(fmean(means) - float(exact)) < 4 * error
