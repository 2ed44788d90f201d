"""Chains against Storm, on the same PRISM text. Run: python -m benchmarks.chains [FOLDER]

The folder holds tandem, brp, crowds and herman.7 from the Quantitative Verification Benchmark Set,
as .prism files. Without it only our own models are run. Each time covers reading the model,
building its states and solving.
"""

import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from flint import fmpq

import exactq as xq
from benchmarks.harness import Scorecard, measure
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
        found = value.decimal(30) if form == "digits" else exact_value(tree_of(value))
        return lambda: found if form == "digits" else str(value)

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
    score.at_least("Storm's best / exactq", peer.seconds / own.seconds, target)
    return peer.seconds


def main(folder=None):
    score, series = Scorecard(), SERIES.format(arrival=" = 3")
    room_30 = race(score, "Two queues in series, room 30", series, {"K": 30}, EMPTY, 50)
    print("The same with more room")
    exact = measure("room 70, exactly", ours, series, {"K": 70}, EMPTY)
    digits = measure("room 315, 30 digits", ours, series, {"K": 315}, EMPTY, "digits", repeat=2)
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
    if folder is not None:
        tandem, brp, crowds, herman = (
            Path(folder, f"{name}.prism").read_text()
            for name in ("tandem", "brp", "crowds", "herman.7")
        )
        race(score, "tandem, c = 15", tandem, {"c": 15}, 'R{"customers"}=? [S]', 50)
        race(score, "brp (64, 5)", brp, {"N": 64, "MAX": 5}, "P=? [F s=5]", 0.2)
        sizes = {"TotalRuns": 5, "CrowdSize": 10}
        race(score, "crowds (5, 10)", crowds, sizes, "P=? [F observe0>1]", 0.2)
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
