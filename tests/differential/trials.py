"""exactq against mpmath on random input. A refusal is counted, and a wrong answer is an error.

`python -m tests.differential.trials 5000` runs that many of each kind, and prints the counts.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from fractions import Fraction

import mpmath

import exactq as xq
from tests.differential.trees import (
    NUMBERS,
    Undefined,
    mutated,
    put,
    random_tree,
    rewritten,
    text,
    value,
)

DIGITS = 800
ZERO, ONE = Fraction(0), Fraction(1)


def read(tree, names):
    """A draw in which a symbol has cancelled is no use."""
    formula = xq.Formula(text(tree))
    if set(formula.symbols) != set(names):
        raise Undefined
    return formula


def number(formula):
    return mpmath.mpf(str(formula.decimal(40)))


def close(a, b, places=6):
    return abs(a - b) <= (1 + abs(b)) * mpmath.mpf(10) ** -places


def along(tree, point, offsets):
    """The values at those offsets from the point, where there are any."""
    found = []
    for offset in offsets:
        with suppress(Undefined):
            found.append(
                value(tree, {n: value(x, {}) + offset.get(n, 0) for n, x in point.items()})
            )
    return found


def vanishing(generator, names, point, depth):
    """A tree that is 0 at the point, but is not written so."""
    tree = random_tree(generator, names, depth)
    other = point if len(names) == 1 or generator.random() < 0.5 else _merged(generator, point)
    value(tree, point)
    return ("-", tree, rewritten(generator, put(tree, other)))


def _merged(generator, point):
    """A substitution that keeps the point, and leaves a surface through it."""
    x, y = generator.sample(sorted(point), 2)
    return {x: point[x]} if generator.random() < 0.5 else {x: ("+", y, point[x] - point[y])}


def has_pole(tree, point, divisor):
    """Whether it grows without bound at a zero of the divisor beside the point."""
    h = mpmath.mpf(10) ** -20
    for name in point:
        beside = {
            other: value(x, {}) + h * (k + 0.37) for k, (other, x) in enumerate(point.items())
        }
        with suppress(Undefined, ValueError, ZeroDivisionError), mpmath.workdps(400):
            start = beside[name]
            root = mpmath.findroot(
                lambda x, name=name, beside=beside: value(divisor, beside | {name: x}),
                (start, start + h),
                tol=mpmath.mpf(10) ** -500,
            )
            near, nearer = (abs(value(tree, beside | {name: root + h**k})) for k in (5, 10))
            if abs(root - start) < h**0.3 and nearer > 1.5 * near > 0:
                return True
    return False


def judged_limit(tree, point, paths, divisors=()):
    """``paths(h)`` lists offsets of about the size h. Far and near tell growth from a limit."""
    far, near = (along(tree, point, paths(mpmath.mpf(10) ** -k)) for k in (40, 80))
    if not near or len(far) != len(near):
        raise Undefined
    pole = any(has_pole(tree, point, divisor) for divisor in divisors)
    try:
        result = number(read(tree, point).subs(point))
    except xq.ExactqError as error:
        if "has no limit" not in str(error):
            return "refused"
        return "no limit" if pole or _unsettled(near, far) else "unconfirmed"
    # A logarithm approaches its limit slowly, and then each value must at least have come nearer.
    pairs = zip(near, far, strict=True)
    fits = all(close(a, result) or abs(a - result) < 0.9 * abs(b - result) for a, b in pairs)
    return "right" if fits and not pole else "wrong"


def _unsettled(near, far):
    return any(not close(x, near[0], 12) for x in (*near, *far))


def limit_in_one_symbol(generator):
    point = {"x": generator.choice([ZERO, ZERO, *NUMBERS])}
    top, bottom = (vanishing(generator, ["x"], point, generator.randint(1, 3)) for _ in range(2))
    step = ("-", "x", point["x"])
    tree = generator.choice(
        [
            ("/", step, bottom),
            ("/", top, step),
            ("/", top, bottom),
            ("*", top, ("log", ("*", bottom, bottom))),
            (
                "-",
                ("/", ONE, bottom),
                ("/", ONE, rewritten(generator, ("+", bottom, ("*", step, step)))),
            ),
        ]
    )
    return tree, point, judged_limit(tree, point, lambda h: [{"x": h}, {"x": -h}])


def limit_in_several_symbols(generator):
    names = ["x", "y", "z"][: generator.randint(2, 3)]
    point = {name: generator.choice([ZERO, ONE, ONE, Fraction(2)]) for name in names}
    inner, other = (random_tree(generator, names, 1) for _ in range(2))
    outer, surface = random_tree(generator, ["u", "u", names[-1]], 2), _merged(generator, point)
    change = [("-", f, put(f, surface)) for f in (put(outer, {"u": inner}), inner, other)]
    top, bottom = (vanishing(generator, names, point, generator.randint(1, 2)) for _ in range(2))
    tree = generator.choice(
        [
            ("/", change[0], change[1]),
            ("/", change[1], change[0]),
            ("/", change[2], change[1]),
            ("/", top, bottom),
            ("*", top, ("log", ("*", bottom, bottom))),
            ("/", ("*", top, change[0]), ("*", change[1], rewritten(generator, top))),
            ("/", ("*", top, bottom), ("+", ("*", bottom, bottom), ("*", change[1], change[1]))),
        ]
    )
    value(top, point), value(change[0], point)
    slopes = [[generator.uniform(-3, 3) for _ in names] for _ in range(8)]
    slopes += [[1] * len(names)] * 3
    bends = [[generator.choice([1, 1, 2, 3]) for _ in names] for _ in range(8)]
    bends = [*bends, *[[1] * len(names)] * 3]

    def paths(h):
        """Lines, parabolas, and curves that hug a diagonal."""
        return [
            {
                n: s * h**b + (j + 1) * h ** (2 + k % 3)
                for j, (n, s, b) in enumerate(zip(names, *path, strict=True))
            }
            for k, path in enumerate(zip(slopes, bends, strict=True))
        ]

    return tree, point, judged_limit(tree, point, paths, [bottom, change[1]])


def series(generator):
    point, order = {"x": ZERO}, generator.randint(0, 4)
    shifted = put(random_tree(generator, ["x"], 3), {"x": ("+", "x", generator.choice(NUMBERS))})
    zero = (
        vanishing(generator, ["x"], point, 0)
        if generator.random() < 0.1
        else ("-", shifted, rewritten(generator, put(shifted, point)))
    )
    tree = generator.choice(
        [
            shifted,
            ("/", ("^", "x", Fraction(generator.randint(1, 3))), zero),
            ("/", zero, "x"),
            put(random_tree(generator, ["u", "x"], 2), {"u": zero}),
        ]
    )
    h = mpmath.mpf(10) ** -8
    truths = along(tree, point, [{"x": h}, {"x": -h}])
    if len(truths) < 2:
        raise Undefined
    try:
        polynomial = read(tree, point).series("x", order)
        values = [
            polynomial.subs({"x": f"{s}e-60"}) if polynomial.symbols else polynomial
            for s in (1, -1)
        ]
        results = [mpmath.mpf(str(x.decimal(400))) for x in values]
    except xq.ExactqError as error:
        near = along(tree, point, [{"x": h**10}])
        return tree, order, "wrong" if "pole" in str(error) and abs(near[0]) < 1 / h else "refused"
    h = mpmath.mpf(10) ** -60
    pairs = zip(results, along(tree, point, [{"x": h}, {"x": -h}]), strict=True)
    # Each coefficient may be larger than the last by as much as the slope is.
    slope = max(abs(truths[0] - truths[1]) * 10**8 / (1 + abs(truths[0])), 1)
    room = h ** (order + mpmath.mpf(0.5)) * min(slope**2, 10**20)
    fits = all(abs(a - b) <= (1 + abs(b)) * room for a, b in pairs)
    return tree, order, "right" if fits else "wrong"


def verdict(generator):
    left = random_tree(generator, ["x", "x", "y"], generator.randint(2, 3))
    right = rewritten(generator, left)
    if generator.random() < 0.5:
        right = mutated(generator, right)
    grid = [Fraction(x) for x in ("0", "1", "2", "-1", "3/7", "-5/3", "-47", "11/2")]
    gaps = [_differs(left, right, {"x": x, "y": y}) for x in grid for y in grid]
    if left == right or all(gap is None for gap in gaps):
        raise Undefined
    try:
        found = xq.verify(text(left), text(right), digits=30, order=4)
        example = found.counterexample
    except xq.ExactqError:
        return left, right, "refused"
    if found.status == "proved":
        provided = "on top" in found.detail
        return left, right, "wrong" if any(gaps) and not provided else "right"
    if example is None:
        return left, right, "refused"
    point = {"x": ONE, "y": ONE} | {name: x.as_fraction() for name, x in example.point.items()}
    if "coefficient" in found.detail:
        point[found.detail.split("coefficient of ")[1][0]] = Fraction(1, 10**9)
    return (
        left,
        right,
        {True: "right", False: "wrong", None: "unconfirmed"}[_differs(left, right, point, 10**4)],
    )


def _differs(left, right, point, largest=16):
    with suppress(Undefined), mpmath.workdps(200):
        a, b = value(left, point, largest), value(right, point, largest)
        return bool(abs(a - b) > (abs(a) + abs(b)) * mpmath.mpf(10) ** -150)
    return None


KINDS = [limit_in_one_symbol, series, limit_in_several_symbols, verdict]
# Of a long run. A limit in several symbols takes ten times as long as the others.
_PERCENT = (45, 25, 5, 25)


def trial(kind, seed):
    """The case and its outcome. A draw that mpmath cannot judge is drawn again."""
    generator = random.Random(f"{kind.__name__} {seed}")
    while True:
        with suppress(Undefined), mpmath.workdps(DIGITS):
            *case, outcome = kind(generator)
            return [text(part) if isinstance(part, tuple) else part for part in case], outcome


if __name__ == "__main__":
    cases, wrong = int(sys.argv[1]), 0
    with ProcessPoolExecutor() as pool:
        for kind, share in zip(KINDS, _PERCENT, strict=True):
            count = cases * share // 100
            results = list(pool.map(trial, [kind] * count, range(count), chunksize=10))
            for seed, (case, outcome) in enumerate(results):
                if outcome in ("wrong", "unconfirmed"):
                    print(outcome, kind.__name__, seed, *case)
            print(kind.__name__, dict(Counter(outcome for _, outcome in results)), flush=True)
            wrong += sum(outcome == "wrong" for _, outcome in results)
    sys.exit(bool(wrong))
