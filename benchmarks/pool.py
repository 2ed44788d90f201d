"""The finite pool against Storm and against Fraction. Run: python -m benchmarks.pool"""

import tempfile
from decimal import Decimal
from fractions import Fraction
from math import comb
from pathlib import Path

from flint import fmpq

import exactq as xq
from benchmarks.harness import Scorecard, exponent, measure, measure_in_turns
from exactq.results.formula import tree_of

# Each (k, k) moves on to a sink, so its expected number of visits is s_k.
PRISM = """dtmc
const int N = {size};
const double x{load};
module pool
  i : [0..N] init 0;
  j : [0..N+1] init 1;
  [] i<j & j<N -> 1/(1+x*(N-j)) : (i'=i+1) + x*(N-j)/(1+x*(N-j)) : (j'=j+1);
  [] i<j & j=N -> (i'=i+1);
  [] i=j -> (i'=0) & (j'=N+1);
  [] j=N+1 -> true;
endmodule
"""
# Its elimination and native solvers are left out: they are far slower already at N = 60.
EXACT_SOLVERS = ("default", "eigen", "topological")
PARAMETRIC_SOLVERS = ("default", "elimination")


def _program(size, load):
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pool.pm")
        path.write_text(PRISM.format(size=size, load=load))
        return stormpy.parse_prism_program(str(path))


def storm_environment(solver):
    from stormpy import environments

    environment = environments.exact()
    if solver != "default":
        kind = getattr(environments.EquationSolverType, solver.upper())
        environment.solver().set_linear_equation_solver_type(kind)
    return environment


def exactq_rational(size):
    def work():
        law = xq.FinitePool(size, 1, 100).busy_period_distribution()
        values = [s.as_fraction() for s in law.values()]
        return lambda: [fmpq(s.numerator, s.denominator) for s in values]

    return work


def fraction_recursion(size):
    def work():
        law = []
        for n in range(1, size + 1):
            rho = Fraction(100, 100 + size - n)
            # Horner's form, which is faster than taking each power of rho.
            value = comb(size - 1, n - 1) * rho
            for i, earlier in enumerate(law, 1):
                value = (value - earlier * comb(size - i, n - i)) * rho
            law.append(value)
        return lambda: [fmpq(s.numerator, s.denominator) for s in law]

    return work


def storm_rational(size, solver):
    import stormpy

    program, environment = _program(size, " = 1/100"), storm_environment(solver)

    def work():
        model = stormpy.build_model[stormpy.Rational](program)
        visits = stormpy.analysis.compute_expected_number_of_visits(model, environment=environment)

        def answer():
            # States are numbered breadth first, so the (k, k) come in the order of k.
            sink = next(s.id for s in model.states if _targets(s) == [s.id])
            ends = [s.id for s in model.states if _targets(s) == [sink] and s.id != sink]
            return [fmpq(str(visits[state].value)) for state in ends]

        return answer

    return work


def _targets(state):
    return [move.column for action in state.actions for move in action.transitions]


def exactq_symbolic(size):
    from exactq.algebra.values.exact import exact_value

    def work():
        law = xq.FinitePool(size).busy_period_distribution()
        for s in law.values():
            exact_value(tree_of(s))  # Numerator and denominator in lowest terms, not yet printed.
        return lambda: [str(s.subs({"lambda": "x", "mu": 1})) for s in law.values()]

    return work


def exactq_printed(size):
    def work():
        printed = [str(s) for s in xq.FinitePool(size).busy_period_distribution().values()]
        return lambda: printed

    return work


def storm_symbolic(size, solver):
    import stormpy

    program, environment = _program(size, ""), storm_environment(solver)
    queries = ";".join(f"P=? [F i={k} & j={k}]" for k in range(1, size + 1))
    properties = stormpy.parse_properties(queries, program)

    def work():
        model = stormpy.build_model[stormpy.RationalFunction](program, properties)
        results = [
            stormpy.model_checking(model, query, only_initial_states=True, environment=environment)
            for query in properties
        ]
        return lambda: [str(result[model.initial_states[0]]) for result in results]

    return work


def exactq_digits(size):
    def work():
        law = xq.FinitePool(size, 1, size // 2).busy_period_distribution()
        values = [s.decimal(30) for s in law.values()]
        return lambda: values

    return work


def main():
    score = Scorecard()
    print("All s_i exact, N = 200, lambda = 1, mu = 100")
    close = {f"Storm, {s}": (storm_rational, 200, s) for s in EXACT_SOLVERS if s != "eigen"}
    ours, *storms = measure_in_turns({"exactq": (exactq_rational, 200), **close}, repeat=4)
    storms.append(measure("Storm, eigen", storm_rational, 200, "eigen", repeat=1))
    plain = measure("(3.16) in Fraction", fraction_recursion, 200, repeat=1)
    score.check("the answers are equal", all(r.answer == ours.answer for r in [*storms, plain]))
    best = min(run.seconds for run in storms)
    score.known_shortfall("Storm's best / exactq", best / ours.seconds, 50)
    score.at_least("Fraction / exactq", plain.seconds / ours.seconds, 25)

    print("All s_i symbolic, in lowest terms, N = 20")
    ours = measure("exactq", exactq_symbolic, 20)
    printed = measure("exactq, also factored and printed", exactq_printed, 20)
    storms = [measure(f"Storm, {s}", storm_symbolic, 20, s, repeat=1) for s in PARAMETRIC_SOLVERS]
    pairs = [pair for run in storms for pair in zip(run.answer, ours.answer, strict=True)]
    score.check("the answers are proved equal", all(xq.verify(*pair) for pair in pairs))
    best = min(run.seconds for run in storms)
    score.at_least("Storm's best / exactq", best / ours.seconds, 100)
    print(f"         with factoring and printing: {best / printed.seconds:.2f}")

    print("All s_i to 30 digits, lambda = 1, mu = N/2")
    small, large = measure_in_turns({f"N = {n}": (exactq_digits, n) for n in (300, 3000)}, repeat=5)
    exact = xq.FinitePool(300, 1, 150).busy_period_distribution().values()
    rounded = [xq.Formula(s.as_fraction()).decimal(30) for s in exact]
    score.check("N = 300 equals the rounded exact law", small.answer == rounded)
    off = abs(sum(map(Fraction, large.answer)) - 1)
    score.check("N = 3000 sums to 1 within 1e-29", off < Decimal("1e-29"))
    score.at_most("exponent of time", exponent(small.seconds, large.seconds, 10), 2)
    score.at_most("exponent of memory", exponent(small.added_mib, large.added_mib, 10), 1)
    score.finish()


if __name__ == "__main__":
    main()
