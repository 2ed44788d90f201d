"""Chains against Storm, on the same PRISM text. Run: python -m benchmarks.chains [FOLDER]

The folder holds tandem, brp, crowds, cluster and herman.7 from the Quantitative Verification
Benchmark Set, as .prism files. Without it only our own models are run. Each time covers reading the
model, building its states and solving.
"""

import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from flint import fmpq

import exactq as xq
from benchmarks.harness import Scorecard, exponent, measure, measure_in_turns
from benchmarks.pool import storm_environment

SERIES = """ctmc
const int K; const double x{arrival};
module series
  a : [0..K]; b : [0..K];
  [] a<K -> x : (a'=a+1);
  [] a>0 & b<K -> 4 : (a'=a-1) & (b'=b+1);
  [] b>0 -> 5 : (b'=b-1);
endmodule
"""
HUNDRED_PHASES = """ctmc
module erlang
  n : int; s : [0..99];
  [] true -> 1 : (n'=n+1);
  [] n>0 & s<99 -> 125 : (s'=s+1);
  [] n>0 & s=99 -> 125 : (s'=0) & (n'=n-1);
endmodule
rewards true : n; endrewards
"""
_TWO = "ctmc module two a : int; b : int; {} endmodule rewards true : {}; endrewards"
_SERVED = "[] a>0 -> 1 : (a'=a-1); [] b>0 -> 1 : (b'=b-1);"
#: Each with a mean from elsewhere, and how close that is.
TWO_QUEUES = {
    # The same chain cut at 150, and solved in doubles.
    "The shortest queue": (
        _TWO.format(f"[] a<=b -> 1.6 : (a'=a+1); [] a>b -> 1.6 : (b'=b+1); {_SERVED}", "a + b"),
        (Fraction("4.7291785882"), 1e-9),
    ),
    # Nelson and Tantawi (1988): (12 - rho)/8 times the mean of M/M/1.
    "Fork-join": (
        _TWO.format(f"[] true -> 0.8 : (a'=a+1) & (b'=b+1); {_SERVED}", "max(a, b)"),
        (Fraction(28, 5), 0),
    ),
    # The same chain cut at 200, and solved in doubles.
    "Two queues in series that share a server": (
        _TWO.format(
            "[] true -> 0.4 : (a'=a+1); [] a>0 -> (b>0 ? 0.5 : 1) : (a'=a-1) & (b'=b+1);"
            "[] b>0 -> (a>0 ? 0.5 : 1) : (b'=b-1);",
            "a",
        ),
        (Fraction("2.0459033750"), 1e-9),
    ),
}
SIZES = 750, 3000
EMPTY = "S=? [a=0 & b=0]"
SOLVERS = ("default", "eigen", "topological", "elimination")
PATIENCE_SECONDS = 150


def ours(text, constants, asked, form="exact"):
    import scipy.sparse.linalg  # noqa: F401

    from exactq.algebra.values.exact import exact_value
    from exactq.chains.prism import syntax
    from exactq.results.formula import tree_of

    # Lark compiles each part of a grammar on first use, which is part of importing it.
    syntax.parse_model(text), syntax.parse_properties(asked)
    xq.Chain.from_prism("dtmc module m x : bool; endmodule").query("P=? [F x]")

    def work():
        value = xq.Chain.from_prism(text, constants).query(asked)
        found = exact_value(tree_of(value)) if form == "exact" else value.decimal(form)
        return lambda: str(value) if form == "exact" else found

    return work


def storm(text, constants, asked, solver, kind, bisimulation):
    import stormpy

    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name, "model.prism")
    path.write_text(text)
    environment = storm_environment(solver)

    def work():
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        properties = stormpy.parse_properties(asked, program)
        program, properties = stormpy.instantiate_constants(program, constants, properties)
        model = stormpy.build_model[getattr(stormpy, kind)](program, properties)
        if bisimulation:
            model = stormpy.transformations.perform_bisimulation(model, properties)
        result = stormpy.model_checking(model, properties[0], environment=environment)
        return lambda: (folder.cleanup(), [_written(result[s]) for s in model.initial_states])[1]

    return work


def _written(number):
    """A rational function prints itself, and a rational number has a ``value`` that does."""
    return str(getattr(number, "value", number))


def storm_best(text, constants, asked, symbolic=False):
    """Bisimulation is exact only for rational functions. What Storm lacks is passed over."""
    settings = [("RationalFunction", True), ("RationalFunction" if symbolic else "Rational", False)]
    runs, patience = [], PATIENCE_SECONDS
    for kind, lumps in settings if symbolic else settings[::-1]:
        for solver in SOLVERS:
            name = f"Storm, {solver}{', bisimulation' * lumps}"
            arguments = text, constants, asked, solver, kind, lumps
            try:
                runs.append(measure(name, storm, *arguments, repeat=1, patience=patience))
            except (TimeoutError, RuntimeError) as error:
                print(f"  {name:<44}{'slower' if isinstance(error, TimeoutError) else 'fails':>12}")
                continue
            if runs[-1].seconds < 2:
                runs.append(measure(f"{name}, again", storm, *arguments))
            patience = min(patience, 3 + 1.2 * runs[-1].seconds)
    return min(runs, key=lambda run: run.seconds)


def counted(text, constants):
    xq.Chain.from_prism("dtmc module m x : bool; endmodule")
    return lambda: (lambda count: lambda: count)(len(xq.Chain.from_prism(text, constants).states()))


def storm_in_doubles(text, constants, asked=None):
    """With no property it builds the states with exact rates, as we do, and counts them."""
    import stormpy

    folder = tempfile.TemporaryDirectory()
    (path := Path(folder.name, "model.prism")).write_text(text)

    def work():
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        properties = stormpy.parse_properties(asked or "P=? [X true]", program)
        program, properties = stormpy.instantiate_constants(program, constants, properties)
        model = stormpy.build_model[float if asked else stormpy.Rational](program, properties)
        result = asked and stormpy.model_checking(model, properties[0])[model.initial_states[0]]
        return lambda: (folder.cleanup(), _written(result) if asked else model.nr_states)[1]

    return work


def one_command_each(size):
    lines = (f"[] s={k} -> {k % 7 + 1} : (s'={(k + 1) % size});" for k in range(size))
    return f"ctmc module ring s : [0..{size - 1}];\n" + "\n".join(lines) + "\nendmodule"


def with_more_room(score, room_30):
    print("A repeating tail with 100 phases, to 30 digits")
    run = measure("exactq", ours, HUNDRED_PHASES, {}, "R=? [S]", 30, repeat=2)
    # Pollaczek and Khinchine's mean, at the load 4/5.
    score.check("it is the mean of M/E100/1", Fraction(run.answer) == Fraction(302, 125))
    score.at_most("its time / Storm at room 30", run.seconds / room_30, 2)
    print("One command for each state")
    small, large = (
        measure(f"{n} states", ours, one_command_each(n), {}, "S=? [s=0]") for n in SIZES
    )
    total = sum(Fraction(1, k % 7 + 1) for k in range(SIZES[1]))
    score.check("the share of a state is its mean stay", Fraction(large.answer) == 1 / total)
    score.at_most("exponent of time", exponent(small.seconds, large.seconds, 4), 1.2)
    for name, (text, mean) in TWO_QUEUES.items():
        print(f"{name} at the load 0.8, to 30 digits")
        run = measure("exactq", ours, text, {}, "R=? [S]", 30, repeat=2)
        score.check("it is the known mean", abs(Fraction(run.answer) - mean[0]) <= mean[1])
        score.at_most("seconds", run.seconds, 10)
        score.at_most("peak GiB", run.peak_mib / 1024, 1)


def on_the_cluster(score, text):
    print("cluster, N = 4, repairs up to t = 1000: ten certified digits against doubles")
    asked = text, {"N": 4}, 'R{"num_repairs"}=? [C<=1000]'
    own, peer = measure_in_turns(
        {"exactq": (ours, *asked, 10), "Storm": (storm_in_doubles, *asked)}, 3
    )
    gap = abs(float(own.answer) - float(peer.answer.split()[0]))
    score.check("the answers agree within Storm's tolerance", gap < 1e-5)
    score.at_most("exactq / Storm", own.seconds / peer.seconds, 5)
    print("cluster, N = 64: building its states")
    asked = text, {"N": 64}
    own, peer = measure_in_turns(
        {"exactq": (counted, *asked), "Storm": (storm_in_doubles, *asked)}, 3
    )
    score.check(f"both have {own.answer} states", own.answer == peer.answer)
    score.known_shortfall("Storm / exactq", peer.seconds / own.seconds, 1)


def race(score, title, text, constants, asked, target, symbolic=False, among=None):
    """Gives Storm's time. ``among`` is our property, if Storm's answers for each start."""
    print(title)
    own = measure("exactq", ours, text, constants, among or asked, repeat=5)
    peer = storm_best(text, constants, asked, symbolic)
    # Storm's best is that of many runs over minutes, so ours gets a second spell too.
    again = measure("exactq, again", ours, text, constants, among or asked, repeat=5)
    own = min(own, again, key=lambda run: run.seconds)
    if among:
        theirs = f"Max({', '.join(set(peer.answer))})"
        points = [{"p": fmpq(k, 10)} for k in range(1, 10)]
        same = all(xq.Formula(own.answer).subs(p) == xq.Formula(theirs).subs(p) for p in points)
        score.check("the answers are equal at nine values of p", same)
    else:
        xq.set_limit("exponent", 10**5)
        score.check("the answers are proved equal", bool(xq.verify(own.answer, *peer.answer)))
    judge = score.known_shortfall if target == 1 else score.at_least
    judge("Storm's best / exactq", peer.seconds / own.seconds, target)
    return peer.seconds


def main(folder=None):
    score, series = Scorecard(), SERIES.format(arrival=" = 3")
    room_30 = race(score, "Two queues in series, room 30", series, {"K": 30}, EMPTY, 50)
    print("The same with more room")
    exact = measure("room 70, exactly", ours, series, {"K": 70}, EMPTY)
    digits = measure("room 315, 30 digits", ours, series, {"K": 315}, EMPTY, 30, repeat=2)
    again = xq.Chain.from_prism(series, {"K": 70}).query(EMPTY).decimal(30)
    score.check(
        "room 70 has the digits of its exact value", again == xq.Formula(exact.answer).decimal(30)
    )
    # Without a bound on the room the law is a product, and (1 - 3/4)(1 - 3/5) = 1/10.
    score.check(
        "room 315 is within 1e-29 of no bound", abs(Fraction(digits.answer) * 10 - 1) < 1e-28
    )
    for name, run in (("room 70", exact), ("room 315", digits)):
        score.at_least(f"Storm at room 30 / {name}", room_30 / run.seconds, 1)
        score.at_most(f"peak GiB, {name}", run.peak_mib / 1024, 2)
    race(score, "Room 6, with a symbol", SERIES.format(arrival=""), {"K": 6}, EMPTY, 100, True)
    with_more_room(score, room_30)
    if folder is not None:
        on_the_cluster(score, Path(folder, "cluster.prism").read_text())
        tandem, brp, crowds, herman = (
            Path(folder, f"{name}.prism").read_text()
            for name in ("tandem", "brp", "crowds", "herman.7")
        )
        race(score, "tandem, c = 15", tandem, {"c": 15}, 'R{"customers"}=? [S]', 50)
        race(score, "brp (64, 5)", brp, {"N": 64, "MAX": 5}, "P=? [F s=5]", 1)
        sizes = {"TotalRuns": 5, "CrowdSize": 10}
        race(score, "crowds (5, 10)", crowds, sizes, "P=? [F observe0>1]", 1)
        steps, symbolic = 'R=? [F "stable"]', herman.replace("p = 0.5", "p")
        race(
            score,
            "herman.7, with a symbol",
            symbolic,
            {},
            steps,
            0.2,
            True,
            f'filter(max, {steps}, "init")',
        )
    score.finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
