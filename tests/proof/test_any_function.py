"""Claims about unknown functions, and ``define``."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq
from tests.support import assert_refused, exactq


def verify(left, right, **more):
    return xq.verify(left, right, functions="f, g", **more)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("Sum(f(k), (k, 1, n))", "Sum(f(j + 1), (j, 0, n - 1))"),
        ("Sum(f(k + 1) - f(k), (k, 0, n - 1))", "f(n) - f(0)"),
        ("Sum(f(k), (k, 0, oo))", "Sum(f(k), (k, 0, c - 1)) + Sum(f(k + c), (k, 0, oo))"),
        ("Sum(k f(k), (k, 0, oo))", "Sum((k + 1) f(k + 1), (k, 0, oo))"),
        ("Sum(f(k) g(n - k), (k, 0, n))", "Sum(f(n - k) g(k), (k, 0, n))"),
        ("Sum(Sum(f(i) g(j), (j, 0, m)), (i, 0, n))", "Sum(f(k), (k, 0, n)) Sum(g(k), (k, 0, m))"),
        ("Sum(a f(k) + k, (k, 1, n))", "a Sum(f(k), (k, 1, n)) + n (n + 1)/2"),
        ("Sum(x_k/(x_k + 1), (k, 1, n))", "n - Sum(1/(x_k + 1), (k, 1, n))"),
        (
            "Product(x_k/y_k, (k, 1, n + 1))",
            "x_(n + 1) Product(x_k, (k, 1, n))/Product(y_(k + 1), (k, 0, n))",
        ),
        ("Integral(f(x), (x, a, b)) + Integral(f(y), (y, b, c))", "Integral(f(x), (x, a, c))"),
        ("Integral(2 f(x + 1) + x, (x, 0, t))", "2 Integral(f(x), (x, 1, t + 1)) + t^2/2"),
        ("Limit(c f(h)/h, h, 0)", "c Limit(f(h)/h, h, 0)"),
        ("Derivative(f(x) g(x), x)", "f'(x) g(x) + f(x) g'(x)"),
        (r"\sum_{m=k+1}^\infty P(X = m)", r"\sum_{m=0}^\infty \mathbb{1}_{m > k} P(X = m)"),
        ("E[S^2] - E[S]^2", "(E[S^2]/E[S]^2 - 1) E[S]^2"),
    ],
)
def test_what_holds_for_any_function_is_proved(left, right):
    verdict = verify(left, right)
    assert verdict, verdict
    assert verdict.witness
    assert verdict.proof.check()


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("Sum(f(k + 1) - f(k), (k, 0, oo))", "-f(0)"),
        ("Sum(f(k), (k, 0, oo))", "Sum(f(k + 1), (k, 0, oo))"),
        ("Sum(Sum(f(i, j), (j, 0, oo)), (i, 0, oo))", "Sum(Sum(f(i, j), (i, 0, oo)), (j, 0, oo))"),
        ("Sum(f(k + x), (k, 0, n))", "Sum(f(k), (k, 0, n))"),
        ("Integral(f(a x), (x, 0, oo))", "Integral(f(x), (x, 0, oo))/a"),
        ("Limit(f(x), x, 0)", "f(0)"),
        ("Limit(f(x), x, 0, '+')", "Limit(f(x), x, 0, '-')"),
        ("Sum(x_k, (k, 1, n))", "n x_k"),
        ("Limit(Limit(f(x, y), x, 0), y, 0)", "Limit(Limit(f(x, y), y, 0), x, 0)"),
        (
            "n Integral(Sum(f(j + 1, x) - f(j, x), (j, 0, oo)), (x, 0, t))",
            "Sum(Sum(Integral(f(j + 1, x) - f(j, x), (x, 0, t)), (j, 0, oo)), (i, 1, n))",
        ),
        ("Limit(Limit(f(x/y), x, 0), y, 0)", "f(1)"),
        (r"\mathbb{P}(X \in \{0, 1\})", r"\mathbb{P}(X \in (0, 1))"),
        (r"E[\sqrt{(X+1)(Y+1)}]", r"E[\sqrt{X+1}(Y+1)]"),
        (r"E[X/Y \cdot Z]", r"\mathbb{E}[X/YZ]"),
        (r"E[X \cdot -Y]", "E[X - Y]"),
        (r"E[{\frac{X}{Y}}^2]", "E[X/Y^2]"),
    ],
)
def test_what_fails_for_some_function_is_not_proved(left, right):
    assert not verify(left, right)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (r"\sum_{k=1}^{\ell} a_k", r"\sum_{k=1}^{\ell-1} a_k + a_\ell"),
        (r"\sum_{i=1}^n a_{k_i}", r"\sum_{i=1}^{n-1} a_{k_i} + a_{k_n}"),
        (r"\sum_{j=1}^n p_{1j}", r"p_{11} + \sum_{j=2}^n p_{1j}"),
        (r"\sum_{k=1}^{mn} a_k", r"\sum_{k=1}^{mn-1} a_k + a_{mn}"),
        ("E[c]", "c"),
    ],
)
def test_a_true_claim_is_not_refuted_by_how_it_is_spelled(left, right):
    assert verify(left, right).status in ("proved", "undecided")


def test_an_assumption_on_all_terms_is_refused():
    with pytest.raises(xq.InputError, match="of all k"):
        verify("Sum(f(k), (k, 1, n))", 0, relation=">=", assume="f(k) >= 0")
    assert verify("f(n) + 1", 0, relation=">", assume="f(n) >= 0")


def test_a_counterexample_names_its_function():
    found = verify("Sum(f(k), (k, 1, n))", "Sum(f(k), (k, 0, n))").counterexample
    f, n = found.point["f(x)"], int(found.point["n"])
    assert found.left == sum(f.subs(x=k) for k in range(1, n + 1)) != found.right


sums = st.tuples(
    *(st.integers(low, high) for low, high in ((-2, 2), (0, 2), (-1, 1), (-1, 1), (0, 1)))
)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.lists(sums, min_size=1, max_size=2), st.integers(-1, 1), st.sampled_from([0, 0, 0, 1]))
def test_shifted_sums_against_a_table_of_random_values(parts, shift, slip):
    """Each is c times the sum of k^p f(k + s), from a to n + b."""
    left = " + ".join(f"{c} Sum(k^{p} f(k + {s}), (k, {a}, n + {b}))" for c, a, b, s, p in parts)
    right = " + ".join(
        f"{c} Sum((k + {shift})^{p} f(k + {s + shift}),"
        f" (k, {a - shift + 1}, n + {b - shift + slip}))"
        f" + {c} * ({a})^{p} f({a + s})"
        for c, a, b, s, p in parts
    )
    draw = random.Random(0)
    f = {k: Fraction(draw.randint(1, 10**6)) for k in range(-5, 20)}
    gaps = [
        sum(c * k**p * f[k + s] for c, _, b, s, p in parts for k in [n + b + 1] * slip)
        for n in range(4, 9)
    ]
    assert verify(left, right, assume="n >= 4").status == ("refuted" if any(gaps) else "proved")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("Var(S)", "E[S^2] - E[S]^2"),
        ("E[X + Y]", "E[X] + E[Y]"),
        ("P(X > n)", "1 - P(X <= n)"),
        ("E[X^0]", "1"),
        ("E[X^1]", "E[X]"),
    ],
)
def test_a_law_of_probability_is_neither_proved_nor_refuted(left, right):
    assert xq.verify(left, right).status == "undecided"
    assert xq.verify(left, right, define={left: right})
    assert xq.verify("E[S^2]", "E[S]^2").status == "refuted"


@pytest.mark.parametrize(
    ("left", "right", "define"),
    [
        ("lambda p(n)", "mu p(n + 1)", {"p(n)": "(1 - rho) rho^n", "rho": "lambda/mu"}),
        ("Sum(p(n), (n, 0, oo))", "1", "p(n) = rho^n p(0), p(0) = 1 - rho, rho = 1/3"),
        ("Sum(p(n), (n, 0, oo))", "p(0)/(1 - rho)", "p(n) = rho^n p(0)"),
        ("Sum(f(k), (k, 0, n))", "7 + n", {"f(0)": 7, "f(k)": 1}),
        ("Sum(f(k), (k, 0, n))", "k n (n + 1)/2", {"f(x)": "k x"}),
        ("M''(0)", r"\lambda^2 + \lambda", {"M(s)": r"e^{\lambda (e^s - 1)}"}),
        ("f'(2 x)", "4 x", {"f(x)": "x^2"}),
        (r"\sum_{k=0}^n \lambda_k + \lambda_1", "n (n + 1)/2 + 1", {"lambda_j": "j"}),
        ("f(1) - f(2)", "a_1 - a_2", {"f(n)": "a_n"}),
        (r"\sum_{k=0}^\infty k P(X = k)", "a", {"P(X = n)": "exp(-a) a^n/n!"}),
        ("Derivative(rho, lambda)", "1/mu", {"rho": "lambda/mu"}),
        (xq.Queue("M/M/1").mean_in_system(), "rho/(1 - rho)", {"rho": "lambda/mu"}),
    ],
)
def test_definitions(left, right, define):
    assert xq.verify(left, right, define=define)
    assert xq.verify(left, f"{right} + 1", define=define).status == "refuted"


@pytest.mark.parametrize(
    ("left", "define", "cause"),
    [
        ("x", {"x": "y + 1", "y": "x"}, "defined by itself"),
        ("f(3)", {"f(n)": "n f(n - 1)"}, "defined by itself"),
        ("Sum(c k, (k, 0, n))", {"c": "k + 1"}, "also bound"),
        ("p(2)", {"p(n)": "w", "w": "rho^n"}, "another definition"),
        ("p'(x)", {"p'(x)": "2 x"}, "the function itself"),
        ("x", {"x + 1": "y"}, "names such as"),
        ("rho", {"roh": "y"}, "names nothing"),
        ("x", "x", "as in q = 1 - p"),
        ("x", {"exp(x)": "1"}, "known function"),
    ],
)
def test_bad_definitions(left, define, cause):
    with pytest.raises(xq.InputError, match=cause):
        xq.verify(left, 1, define=define)


def test_on_the_command_line():
    line = "verify --left 'f(p) + p' --right 'f(1 - q) + 1 - q' --functions f"
    assert exactq(f"{line} --define 'q = 1 - p'").code == 0
    assert exactq(line).code == 1
    assert_refused(f"{line} --define q", "as in q = 1 - p")
