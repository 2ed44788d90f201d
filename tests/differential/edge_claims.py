"""Claims that fail at one point only, and their true twins. Each is true or false by its making.

At length: python -m tests.differential.edge_claims 20000
"""

import random
from fractions import Fraction
from math import comb, factorial, perm, prod
from typing import NamedTuple

import exactq as xq
from tests.differential.running import main


class Claim(NamedTuple):
    left: str
    relation: str
    right: str
    assume: str | None
    #: None where a side has a value nowhere, so that neither verdict is right.
    is_true: bool | None


_IN_N = [
    ("(n + 1)^2", "n^2 + 2n + 1"),
    ("Sum(k, (k, 1, n))", "n (n + 1)/2"),
    ("Sum(binomial(n, k), (k, 0, n))", "2^n"),
    ("(n + 1)!", "(n + 1) n!"),
    ("2^(n + 1)", "2*2^n"),
    ("Sum(2^k, (k, 0, n))", "2^(n + 1) - 1"),
    ("0", "0"),
]


def _number(draw, *more):
    return f"({draw.choice([1, 2, 3, -1, -2, '1/2', '-2/3', '7/5', 42, *more])})"


def at_an_end(draw):
    """An identity, with a term that is 0 in all of a range but for one end."""
    low = draw.choice([0, 0, 1, 2, 5])
    high = low + draw.choice([1, 2, 3, 7, 12, 40, 150, 1000])
    at_low = [
        f"Max({low + 1} - n, 0)",
        f"binomial({low}, n)",
        f"0^(n - {low})",
        f"floor({low + 1}/(n + 1))",
        f"Sum((-1)^k binomial(n - {low}, k), (k, 0, n))",
        f"(1 - Min(n - {low}, 1))",
    ]
    at_high = [
        f"Max(n - {high - 1}, 0)",
        f"binomial(n, {high})",
        f"floor(n/{high})",
        f"factorial({high} - n) Max(n - {high - 1}, 0)",
        f"Piecewise((1, n = {high}), (0, True))",
        f"RisingFactorial(n - {high - 1}, {high})" if high < 50 else f"0^({high} - n)",
    ]
    is_low, is_true = draw.random() < 0.5, draw.random() < 0.4
    spike = f"{_number(draw)}*{draw.choice(at_low if is_low else at_high)}"
    first, last = low + (is_true and is_low), high - (is_true and not is_low)
    bounds = f"n >= {first}" if is_low and draw.random() < 0.5 else f"{first} <= n <= {last}"
    left, right = draw.sample(draw.choice(_IN_N), 2)
    return Claim(f"{left} + {spike}", "=", right, f"n integer, {bounds}", is_true)


def at_equal_symbols(draw):
    is_true, c, p = draw.random() < 0.4, draw.randint(1, 4), draw.randint(1, 3)
    if draw.random() < 0.3:
        wave = draw.choice(["cos", "sin"])
        left = draw.choice(
            [f"Integral({wave}(m x) {wave}(n x), (x, 0, {c} pi))", "binomial(m, n) binomial(n, m)"]
        )
        apart = draw.choice([", m != n", ", m < n"] if is_true else ["", ", m <= n"])
        return Claim(left, "=", "0", f"m, n positive integers{apart}", is_true)
    b = draw.choice(["b", "b", f"({c} b)", f"(b + {c})"])
    large, small = draw.choice(
        [
            (f"a^2 + {b}^2", f"2 a*{b}"),
            (f"(a + {b})/2", f"sqrt(a*{b})"),
            (f"a/{b} + {b}/a", "2"),
            (f"Max(a, {b})", f"Min(a, {b})"),
            (f"Abs(a - {b})^{p}", "0"),
            (f"exp(a - {b})", f"1 + a - {b}"),
            (f"Integral((a - {b})^2 x^{p}, (x, 0, 1))", "0"),
        ]
    )
    relation, apart = draw.choice([(">=", ""), (">", f", a != {b}")]) if is_true else (">", "")
    return Claim(large, relation, small, f"a > 0, b > 0{apart}", is_true)


def at_a_zero_of_a_divisor(draw):
    """A closed form in two cases, of which the rare one may be wrong."""
    is_true, c, top = draw.random() < 0.4, _number(draw), draw.randint(1, 4)
    left, general, special, assume = draw.choice(
        [
            (
                f"Sum((a/{c})^k, (k, 0, n))",
                f"(1 - (a/{c})^(n + 1))/(1 - a/{c})",
                "n + 1",
                "n integer, n >= 0",
            ),
            (
                f"Integral(exp((a - {c}) x), (x, 0, {top}))",
                f"(exp({top} (a - {c})) - 1)/(a - {c})",
                f"{top}",
                None,
            ),
            (
                f"Integral(x^(a - {c} - 1), (x, 1, {top + 1}))",
                f"({top + 1}^(a - {c}) - 1)/(a - {c})",
                f"log({top + 1})",
                None,
            ),
            (
                f"Integral(cos((a - {c}) x), (x, 0, {top}))",
                f"sin({top} (a - {c}))/(a - {c})",
                f"{top}",
                None,
            ),
            (
                f"Sum(a^k {c}^({top} - k), (k, 0, {top}))",
                f"(a^{top + 1} - {c}^{top + 1})/(a - {c})",
                f"{top + 1}*{c}^{top}",
                None,
            ),
        ]
    )
    slip = "" if is_true else f" + {_number(draw, '1/10^9')}"
    right = f"Piecewise(({special}{slip}, a = {c}), ({general}, True))"
    return Claim(left, "=", right, assume, is_true)


def under_an_equality(draw):
    is_true, c, p = draw.random() < 0.4, _number(draw), draw.randint(1, 5)
    counts = "K integer, K >= 1"
    left, right, assume = draw.choice(
        [
            ("(1 - rho) rho^K/(1 - rho^(K + 1))", "1/(K + 1)", f"rho = 1, {counts}"),
            ("(1 - rho) rho^K/(1 - rho^(K + 1))", "1/(K + 1)", f"1 <= rho <= 1, {counts}"),
            (f"(x^{p} - {c}^{p})/(x - {c})", f"{p}*{c}^{p - 1}", f"x = {c}"),
            (f"(a^{p} - b^{p})/(a - b)", f"{p} b^{p - 1}", draw.choice(["a = b", "a - b = 0"])),
            ("(exp(-a t) - exp(-b t))/(b - a)", "t exp(-a t)", "a = b"),
            (f"sin({c} x)/x", c, draw.choice(["x = 0", "x^2 = 0", "x^2 <= 0"])),
            (f"Integral(exp((a - {p} b) x), (x, 0, t))", "t", f"a = {p} b"),
            (f"(x^2 - {p}^2)/(x - {p})", f"x + {p}", f"x^2 = {p * p}"),
            (f"(1 - (p + q)^{p})/(1 - p - q)", f"{p}", "p + q = 1"),
        ]
    )
    slip = "" if is_true else f" + {_number(draw, '1/10^9')}"
    return Claim(left, "=", right + slip, assume, is_true)


def with_an_integral(draw):
    """Strict, but for the point at which the antiderivative divides by 0."""
    is_true, c, top = draw.random() < 0.4, _number(draw, 0, 0), draw.randint(1, 3)
    left, right = draw.choice(
        [
            (f"Integral(exp(-(a - {c}) x), (x, 0, {top}))", f"{top}"),
            (f"Integral(x exp(-(a - {c}) x), (x, 0, {top}))", f"{top * top}/2"),
            (f"Integral(1/(1 + (a - {c}) x), (x, 0, {top}))", f"{top}"),
            (f"Integral(1/(1 + (a - {c}) x)^2, (x, 0, {top}))", f"{top}"),
            (f"Integral(x^(a - {c}), (x, 0, 1))", "1"),
            (f"Integral(exp(-(a - {c} + 1) x), (x, 0, oo))", "1"),
        ]
    )
    relation, bound = draw.choice([("<=", ">="), ("<", ">")]) if is_true else ("<", ">=")
    return Claim(left, relation, right, f"a {bound} {c}", is_true)


def with_falling_factorials(draw):
    """A bound that is the extreme value, which may or may not be allowed."""
    size, j = draw.choice([3, 5, 8, 12, 20, 30]), draw.randint(1, 3)
    text, value = draw.choice(
        [
            (f"n! ({size} - n)!", lambda n: factorial(n) * factorial(size - n)),
            (f"1/binomial({size}, n)", lambda n: Fraction(1, comb(size, n))),
            (f"{size}!/({size} - n)!", lambda n: perm(size, n)),
            (f"({size} - n)! Max(n - {j}, 0)", lambda n: factorial(size - n) * max(n - j, 0)),
            (f"RisingFactorial(-{size}, n)", lambda n: prod(range(-size, n - size))),
            (f"binomial(n, {j}) ({size} - n)!", lambda n: comb(n, j) * factorial(size - n)),
            (f"Product({size} - k, (k, 1, n))", lambda n: perm(size - 1, n)),
        ]
    )
    counts = range(draw.randint(0, 2), size - draw.randint(0, 1) + 1)
    extreme, sign = draw.choice([(max, "<"), (min, ">")])
    is_true, assume = draw.random() < 0.4, f"n integer, {counts[0]} <= n <= {counts[-1]}"
    return Claim(text, sign + "=" * is_true, str(extreme(map(value, counts))), assume, is_true)


def with_no_value(draw):
    c = draw.randint(1, 5)
    nothing, assume = draw.choice(
        [
            (f"log(-{c} - x^2)", None),
            (f"sqrt(x - {c}) + sqrt(-x)", None),
            (f"log(x - {c})", f"x < {c}"),
            (f"Sum(x^k, (k, {c}, oo))", "x >= 1"),
            (f"Sum(1/(k + {c}), (k, 0, oo))", None),
            (f"Integral(exp(a x), (x, {c}, oo))", "a >= 0"),
            (f"factorial(n - {c})", f"n integer, n < {c}"),
            ("1/(Abs(x) - x)", f"x > {c}"),
        ]
    )
    left, relation, right = draw.choice(
        [
            (f"{nothing} - ({nothing})", "=", "0"),
            (nothing, "=", nothing),
            (f"({nothing})^2", ">=", "0"),
            (f"0*({nothing})", "=", "0"),
            (f"{nothing} + 1", ">", nothing),
        ]
    )
    return Claim(left, relation, right, assume, None)


KINDS = [
    at_an_end,
    at_equal_symbols,
    at_a_zero_of_a_divisor,
    under_an_equality,
    with_an_integral,
    with_falling_factorials,
    with_no_value,
]
_TURNED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "=": "="}


def drawn(seed):
    """A claim of each kind in turn, with both sides changed in a way that keeps its truth."""
    draw = random.Random(f"edge {seed}")
    claim = KINDS[seed % len(KINDS)](draw)
    change = draw.choice(
        ["{}", "{}", "{}", "3*({})", "({})/7", "({}) + y", "(1 + y^2)*({})", "({}) - log(2)"]
    )
    left, right = change.format(claim.left), change.format(claim.right)
    if draw.random() < 0.3:
        return claim._replace(left=right, relation=_TURNED[claim.relation], right=left)
    return claim._replace(left=left, right=right)


def trial(seed):
    claim = drawn(seed)
    try:
        found = xq.verify(claim.left, claim.right, relation=claim.relation, assume=claim.assume)
    except xq.ExactqError:
        found = None
    if found is None or found.status not in ("proved", "refuted"):
        return claim, ["right" if claim.is_true is None else "refused"]
    return claim, ["right" if bool(found) == claim.is_true else "wrong"]


if __name__ == "__main__":
    main(trial)
