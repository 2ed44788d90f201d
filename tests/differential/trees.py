"""Random expressions, as text for exactq and as values from mpmath. A tree is a nested tuple."""

from fractions import Fraction

import mpmath

NUMBERS = [Fraction(x) for x in ("1", "2", "3", "4", "1/2", "3/2", "6", "-1", "-2")]
_EXPONENTS = [Fraction(x) for x in ("2", "3", "-1", "-2", "1/2", "1/2", "1/3", "3/2", "-1/2")]
_OPERATORS = {"+": mpmath.fadd, "-": mpmath.fsub, "*": mpmath.fmul, "/": mpmath.fdiv}
_FUNCTIONS = {
    "exp": mpmath.exp,
    "log": mpmath.log,
    "factorial": mpmath.factorial,
    "besseli": mpmath.besseli,
    "binomial": lambda n, k: mpmath.mpf(k == 0) if int(k) == k <= 0 else mpmath.binomial(n, k),
    "sin": mpmath.sin,
    "cos": mpmath.cos,
    "sinh": mpmath.sinh,
    "erf": mpmath.erf,
    "Abs": abs,
    "Max": max,
    "Min": min,
}


class Undefined(ArithmeticError):
    """There is no real value, or mpmath cannot be trusted to tell."""


def random_tree(generator, names, depth):
    if depth == 0 or generator.random() < 0.12:
        return generator.choice(names if generator.random() < 0.65 else NUMBERS)
    a, b = (random_tree(generator, names, depth - 1) for _ in range(2))
    kinds = {
        ("+", a, b): 5,
        ("-", a, b): 3,
        ("*", a, b): 5,
        ("/", a, b): 2,
        ("^", a, generator.choice(_EXPONENTS)): 4,
        ("^", generator.choice(NUMBERS[1:7]), a): 3,
        ("^", a, b): 0.5,
        ("exp", a): 3,
        ("log", a): 3,
        (generator.choice(["Min", "Max"]), a, b): 0.7,
        ("besseli", Fraction(generator.randint(0, 2)), a): 0.4,
        ("factorial", a): 0.3,
        (generator.choice(["sin", "cos", "sinh", "erf", "Abs"]), a): 2,
    }
    return generator.choices(list(kinds), list(kinds.values()))[0]


def text(tree):
    if not isinstance(tree, tuple):
        return f"({tree})"
    head, *parts = tree
    if head in _FUNCTIONS:
        return f"{head}({', '.join(map(text, parts))})"
    return f"({text(parts[0])} {head} {text(parts[1])})"


def put(tree, values):
    if isinstance(tree, tuple):
        return (tree[0], *(put(part, values) for part in tree[1:]))
    return values.get(tree, tree)


def value(tree, point, largest=16):
    """At mpmath's working precision. What is nearly 0 at that precision counts as 0."""
    if isinstance(tree, str):
        return value(point[tree], {})
    if not isinstance(tree, tuple):
        return mpmath.mpf(tree.numerator) / tree.denominator if isinstance(tree, Fraction) else tree
    head, *parts = tree
    parts = [value(part, point, largest) for part in parts]
    # Beyond this, a series would converge too near its centre for the steps that we take.
    growing = {"exp": 0, "factorial": 0, "besseli": 1, "^": 1}
    growing |= dict.fromkeys(("sin", "cos", "sinh", "erf"), 0)
    if head in growing and abs(parts[growing[head]]) > largest:
        raise Undefined
    try:
        result = (_OPERATORS | _FUNCTIONS | {"^": mpmath.power})[head](*parts)
    except (ZeroDivisionError, ValueError):
        raise Undefined from None
    if not isinstance(result, mpmath.mpf) or not mpmath.isfinite(result):
        raise Undefined
    noise = mpmath.eps ** mpmath.mpf(0.9)
    if head in "+-" and abs(result) <= noise * abs(parts[0]):
        return mpmath.mpf(0)
    whole = mpmath.nint(result)
    return whole if (whole or head == "log") and abs(result - whole) < noise else result


def rewritten(generator, tree):
    """Mostly the same value wherever both are defined. Some rules fail for a sign or at 0."""
    if not isinstance(tree, tuple):
        return tree
    tree = (tree[0], *(rewritten(generator, part) for part in tree[1:]))
    one, two = Fraction(1), Fraction(2)
    options = [tree]
    match tree:
        case ("+" | "*" | "Min" | "Max" as head, a, b):
            options.append((head, b, a))
    match tree:
        case ("*", a, ("+" | "-" as head, b, c)):
            options.append((head, ("*", a, b), ("*", a, c)))
        case ("+", ("/", a, b), c):
            options.append(("/", ("+", a, ("*", b, c)), b))
        case ("exp", ("+", a, b)):
            options.append(("*", ("exp", a), ("exp", b)))
        case ("exp", a):
            options.append(("^", ("exp", ("/", a, two)), two))
        case ("log", ("*", a, b)):
            options.append(("+", ("log", a), ("log", b)))
        case ("log", a):
            options += [
                ("-", ("log", ("*", two, a)), ("log", two)),
                ("/", ("log", ("*", a, a)), two),
            ]
        case ("^", a, b):
            options += [
                ("exp", ("*", b, ("log", a))),
                ("/", ("^", a, ("+", b, one)), a),
                ("^", ("*", a, a), ("/", b, two)),
            ]
        case ("sin", ("+", a, b)):
            options.append(("+", ("*", ("sin", a), ("cos", b)), ("*", ("cos", a), ("sin", b))))
        case ("sinh", a):
            options.append(("/", ("-", ("exp", a), ("/", one, ("exp", a))), two))
        case ("Abs", a):
            options += [("^", ("*", a, a), one / two), a]
        case ("Max", a, b):
            options.append(("-", ("+", a, b), ("Min", a, b)))
        case ("factorial", a):
            options.append(("/", ("factorial", ("+", a, one)), ("+", a, one)))
        case ("besseli", n, a):
            higher = ("*", ("/", ("*", two, ("+", n, one)), a), ("besseli", ("+", n, one), a))
            options.append(("+", ("besseli", ("+", n, two), a), higher))
    return generator.choice(options)


def mutated(generator, tree):
    if isinstance(tree, tuple) and generator.random() < 0.7:
        place = generator.randrange(1, len(tree))
        return (*tree[:place], mutated(generator, tree[place]), *tree[place + 1 :])
    return generator.choice(
        [
            ("+", tree, Fraction(1, 10**30)),
            ("*", tree, Fraction(-1)),
            ("^", ("*", tree, tree), Fraction(1, 2)),
            ("Max", tree, Fraction(-40)),
            ("+", tree, ("^", Fraction(0), ("*", "x", "x"))),
            (
                "*",
                tree,
                (
                    "/",
                    (
                        "*",
                        two := Fraction(2),
                        ("binomial", ("-", ("*", two, "x"), Fraction(1)), "x"),
                    ),
                    ("binomial", ("*", two, "x"), "x"),
                ),
            ),
        ]
    )
