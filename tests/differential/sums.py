"""Random sums against direct summation. At length: python -m tests.differential.sums 2000

Each closed form or recurrence is checked term by term. Then the sum is claimed to equal that closed
form, or itself, plus a term that is 0 at every n but one.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from math import factorial, prod

import sympy

import exactq as xq
from exactq.algebra.conditions.assumptions import Assumptions
from exactq.formats.reading.assumptions import read_assumptions
from exactq.limits import borrowed_limits
from exactq.proof.arguing import argue
from exactq.results.formula import tree_of

_LAST_N = 9
_X = (Fraction(1), Fraction(-1), Fraction(2, 3))


def is_argued(left, right, assume=None):
    sides = xq.Formula(left), xq.Formula(right)
    assumed = read_assumptions(assume, {*sides[0].symbols, *sides[1].symbols})
    trees = [*map(tree_of, sides)]
    return argue(*trees, Assumptions.of([*trees, *assumed])).argument is not None


def _binomial(top, count):
    return Fraction(prod(top - j for j in range(count)), factorial(count)) if count >= 0 else 0


def _factor(generator):
    """As text, and as a function of n, k and x."""
    a, b = generator.randint(-2, 3), generator.randint(0, 2)
    z = generator.choice([-1, -1, 2, -2, Fraction(1, 2)])
    return generator.choice(
        [
            ("binomial(n, k)", lambda n, k, x: _binomial(n, k)),
            ("binomial(n, k)", lambda n, k, x: _binomial(n, k)),
            (f"binomial(n + {a}, k + {b})", lambda n, k, x: _binomial(n + a, k + b)),
            (f"binomial(k + {a}, k)", lambda n, k, x: _binomial(k + a, k)),
            ("binomial(n + k, k)", lambda n, k, x: _binomial(n + k, k)),
            ("binomial(n - k, k)", lambda n, k, x: _binomial(n - k, k)),
            (f"binomial(n, 2k + {b})", lambda n, k, x: _binomial(n, 2 * k + b)),
            ("binomial(2k, k)", lambda n, k, x: _binomial(2 * k, k)),
            ("binomial(x, k)", lambda n, k, x: _binomial(x, k)),
            (f"({z})^k", lambda n, k, x: Fraction(z) ** k),
            ("(-1)^k", lambda n, k, x: (-1) ** k),
            ("x^k", lambda n, k, x: x**k),
            (f"(k + {a})", lambda n, k, x: k + a),
            (f"(n - {b} k + {a})", lambda n, k, x: n - b * k + a),
            (f"1/(k + {b + 1})", lambda n, k, x: Fraction(1, k + b + 1)),
            ("1/k!", lambda n, k, x: Fraction(1, factorial(k))),
        ]
    )


def _agrees(formula, direct):
    for n, x in ((n, x) for n in range(_LAST_N) for x in _X):
        point = {name: value for name, value in (("n", n), ("x", x)) if name in formula.symbols}
        if formula.subs(point) != direct(n, x):
            return False
    return True


def _obeys(equation, direct):
    for n, x in ((n, x) for n in range(_LAST_N) for x in _X):
        there = equation.lhs.subs({"n": n, "x": x})
        if (
            there.replace(sympy.Function("a"), lambda m, x=x: sympy.Rational(direct(int(m), x)))
            != 0
        ):
            return False
    return True


def trial(seed):
    """Under a small budget, since a few long recurrences would take most of the time."""
    with borrowed_limits({"proof_order": 2, "proof_seconds": 2}):
        return _trial(seed)


def _trial(seed):
    generator = random.Random(f"sum {seed}")
    texts, factors = zip(*(_factor(generator) for _ in range(generator.randint(1, 3))), strict=True)
    first, slope, more = (generator.choice(x) for x in ((0, 0, 1), (1, 1, 1, 2), (0, 0, 0, 1)))
    text = f"Sum({'*'.join(texts)}, (k, {first}, {slope} n + {more}))"

    def direct(n, x):
        return sum(prod(f(n, k, x) for f in factors) for k in range(first, slope * n + more + 1))

    try:
        closed = xq.Formula(text).closed_form()
        right, outcome = str(closed), "closed form" if _agrees(closed, direct) else "wrong"
    except xq.ExactqError:
        right = text
        try:
            outcome = "recurrence" if _obeys(xq.Formula(text).recurrence(), direct) else "wrong"
        except xq.ExactqError:
            outcome = "refused"
    m = generator.randint(0, 12)
    twin = f"{right} + binomial(n, {m}) binomial({m}, n)"
    return (text, twin), "wrong" if is_argued(text, twin) else outcome


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(trial, range(int(sys.argv[1])), chunksize=5))
    print(*(case for case, outcome in results if outcome == "wrong"), sep="\n")
    print(dict(Counter(outcome for _, outcome in results)))
    sys.exit(any(outcome == "wrong" for _, outcome in results))
