"""Networks against mean value analysis in doubles. Run: python -m benchmarks.networks [FOLDER]

Each time covers building the model, and all throughputs and means. The folder holds JMVA files,
whose stored solutions are compared with ours.
"""

import random
import sys
from collections import Counter
from fractions import Fraction
from math import isclose, isnan
from pathlib import Path

import numpy as np

import exactq as xq
from benchmarks.harness import Scorecard, measure, measure_in_turns
from exactq.models.networks.jmva import arguments_of, read_document

MANY_SERVERS = [1.5, 6.2, 0.09], [16, 64, 1], 500


def model(stations, classes, jobs, has_delay=False):
    """Seeded demands of two digits, by station and class; the delays; and the populations."""
    rng = random.Random(stations * classes)
    rows = [[rng.randint(10, 99) for _ in range(classes)] for _ in range(stations + 1)]
    return rows[1:], [10 * x * has_delay for x in rows[0]], [jobs] * classes


def ours(given, digits=None, servers=()):
    def values(demands, delays, population):
        rows = {k: dict(enumerate(row)) for k, row in enumerate([*demands, delays])}
        counts = {**dict(enumerate(servers)), len(demands): "inf"}
        net, classes = xq.Network(rows, counts, population=dict(enumerate(population))), rows[0]
        found = [net.throughput(of=r) for r in classes]
        found += [net.mean_in_system(k, of=r) for k in range(len(demands)) for r in classes]
        return [x.decimal(digits) if digits else x.as_fraction() for x in found]

    values(given[0], given[1], [2] * len(given[2]))  # The code is loaded before it is timed.

    def work():
        found = values(*given)
        return lambda: list(map(float, found))

    return work


def in_layers(given):
    """A layer is every population of one total, indexed by that of all classes but the last."""
    demands, delays, population = (np.array(x, float) for x in given)

    def one_class():
        own, means = demands[:, 0].copy(), np.zeros(len(demands))
        for n in range(1, given[2][0] + 1):
            stays = own + own * means
            means = (rate := n / (delays[0] + stays.sum())) * stays
        return lambda: [rate, *means]

    def several():
        *first, last = given[2]
        means = np.zeros((len(demands), *(n + 2 for n in first)))  # Index 0 is a margin.
        spread = (slice(None), *[None] * len(first))
        for total in range(1, int(population.sum()) + 1):
            ends = [(max(0, n - int(population.sum()) + total), min(n, total)) for n in first]
            grid = np.ix_(*(np.arange(low, high + 1) for low, high in ends))
            box = [slice(low + 1, high + 2) for low, high in ends]
            rates, own = [], []
            for r, jobs in enumerate([*grid, np.clip(total - sum(grid), 0, last)]):
                before = [
                    slice(x.start - 1, x.stop - 1) if k == r else x for k, x in enumerate(box)
                ]
                stays = demands[:, r][spread] * (1 + means[:, *before])
                rates.append(jobs / (delays[r] + stays.sum(0)))
                own.append(stays * rates[-1])
            means[:, *box] = sum(own)
        return lambda: [*np.ravel(rates), *np.reshape(own, (len(own), -1)).T.ravel()]

    return several if given[2][1:] else one_class


def line(given):
    from line_solver.api.pfqn import pfqn_mva

    def work():
        demands, delays, population = (np.array(x) for x in given)
        rates, _, means, *_ = pfqn_mva(demands * 1.0, population, delays * 1.0)
        return lambda: [*np.ravel(rates), *np.ravel(means)]

    return work


def line_with_servers():
    from line_solver.api.pfqn import pfqn_mvams

    def solved(jobs):
        demands, servers = np.array(MANY_SERVERS[0])[:, None], np.array(MANY_SERVERS[1])
        return pfqn_mvams(np.zeros(1), demands, np.array([jobs]), np.zeros(1), np.ones(3), servers)

    solved(2)

    def work():
        rates = solved(MANY_SERVERS[2])[0]
        return lambda: list(np.ravel(rates))

    return work


def race(card, title, given, target, digits=None):
    print(title)
    mine, best = measure_in_turns({"exactq": (ours, given, digits), "NumPy": (in_layers, given)}, 3)
    try:
        other = measure("LINE", line, given, repeat=1, patience=10 + 2 * best.seconds)
        best = min(best, other, key=lambda run: run.seconds)
    except TimeoutError:
        print(f"  {'LINE':<44}    slower")
    card.check("the answers agree", np.allclose(mine.answer, best.answer, rtol=1e-8))
    card.at_least("the best peer / exactq", best.seconds / mine.seconds, target)
    return best


def first_case(document):
    """The model of the first stored solution, which a what-if may have changed."""
    given = arguments_of(document)
    for change in document.all("whatIf") if document.all("solutions") else ():
        value = Fraction(document.all("solutions")[0]["iterationValue"])
        r = change.attributes.get("className")
        if change["type"] == "Service Demands":
            given["demands"][change["stationName"]][r] = value
        elif "className" not in change.attributes:  # The value is a factor for every class.
            given["population"] = {x: n * value for x, n in given["population"].items()}
        elif change["type"] == "Population Mix":
            jobs = sum(given["population"].values())
            given["population"] = {
                x: jobs * (value if x == r else 1 - value) for x in given["population"]
            }
        else:
            given["arrivals" if change["type"] == "Arrival Rates" else "population"][r] = value
    return xq.Network(**given)


def stored_values(document):
    """Pairs of a stored value and ours."""
    net = first_case(document)
    ours = {"Throughput": net.throughput, "Utilization": net.utilisation}
    ours |= dict.fromkeys(("Number of Customers", "Queue length"), net.mean_in_system)
    ours["Residence time"] = net.mean_sojourn
    for solution in document.all("solutions")[:1]:
        for station in (solution.all("algorithm") or [solution])[0].all("stationresults"):
            for own in station.all("classresults"):
                for entry in own.all("measure"):
                    value = ours[entry["measureType"]](station["station"], of=own["customerclass"])
                    yield float(entry["meanValue"]), float(value)


def files(folder):
    print("JMVA's files")
    counts = Counter()
    for path in sorted(folder.glob("*.jmva")):
        try:
            xq.Network.from_jmva(path).summary().decimals(10)
            pairs = list(stored_values(read_document(path)))
            agrees = all(
                not isnan(x) and isclose(x, y, rel_tol=1e-4, abs_tol=1e-9) for x, y in pairs
            )
            outcome = ("agrees" if agrees else "differs") if pairs else "solved, nothing to compare"
        except xq.ExactqError as error:
            outcome = f"refused: {error}"
        print(f"  {path.name:<50}{outcome}")
        counts[outcome.partition(":")[0]] += 1
    print(f"  {dict(counts)}")


def main():
    card = Scorecard()
    for folder in sys.argv[1:]:
        files(Path(folder))
    peer = race(card, "5 stations, 3 classes of 100, exactly", model(5, 3, 100), 5)
    race(card, "4 stations and a delay, 4 classes of 30, exactly", model(4, 4, 30, True), 10)
    print("5 stations, 3 classes of 1,000, exactly")
    large = measure("exactq", ours, model(5, 3, 1000))
    card.check("the means add up to the population", isclose(sum(large.answer[3:]), 3000))
    card.at_most("its time / the peer's for classes of 100", large.seconds / peer.seconds, 10)
    card.at_most("peak MiB", large.peak_mib, 500)
    race(card, "10 stations, a million jobs, 30 digits", model(10, 1, 10**6), 100, digits=30)
    print("16, 64 and 1 servers, 500 jobs")
    demands, servers, jobs = MANY_SERVERS
    given = [[str(x)] for x in demands], [0], [jobs]
    calls = {"exactq": (ours, given, None, servers), "LINE": (line_with_servers,)}
    mine, other = measure_in_turns(calls, 3)
    card.check("the throughput is 10.3226", isclose(mine.answer[0], 10.322580256584297))
    print(f"         LINE gives {other.answer[0]:.4f}")
    card.at_least("LINE / exactq", other.seconds / mine.seconds, 1)
    card.finish()


if __name__ == "__main__":
    main()
