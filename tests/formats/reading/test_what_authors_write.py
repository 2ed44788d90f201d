"""Quantities, unknown functions, limits, bars and dots, in LaTeX and in text."""

import pickle
from math import factorial, prod

import pytest
import sympy

import exactq as xq
from tests.support import assert_compiles

read = xq.Formula.from_latex


@pytest.mark.parametrize(
    ("text", "spellings"),
    [
        ("E[S^2]", [r"\mathbb{E}\left[S^{2}\right]", r"{\mathsf E}(S^2)", r"E\{S^2\}", "E[S**2]"]),
        ("E[X_k]", [r"\mathbb{E} X_k", r"\operatorname{E}[X_{k}]"]),
        (
            "Var(S)",
            [r"\operatorname{Var} S", r"\mathbb{V}[S]", r"\text{Var}(S)", r"Var\left(S\right)"],
        ),
        (
            "P(X <= n | Y = 0)",
            [r"\Pr\{X \le n \mid Y = 0\}", r"P\left(X \leq n \middle| Y=0\right)"],
        ),
        ("P(X = n + 1)", [r"\mathbf{P}[X = 1 + n]"]),
    ],
)
def test_a_quantity_has_one_name_however_it_is_set(text, spellings):
    assert str(xq.Formula(text)) == text
    assert [str(xq.Formula(spelling)) for spelling in spellings] == [text] * len(spellings)


def test_quantities_that_differ_keep_apart():
    texts = "E[S^2]; E[S]^2; E[S]; E[S_1]; P(S > 1); P(S >= 1); P(S > 1 | T > 1); P(S > 1, T > 1)"
    formulas = [xq.Formula(text) for text in texts.split(";")]
    assert len(set(map(str, formulas))) == len(formulas)


def test_a_quantity_moves_with_its_arguments():
    assert xq.Formula("P(X > n)").subs(n=3).symbols == ("P(X > 3)",)
    assert xq.Formula("E[S^2] - E[S]^2").subs({"E[S^2]": 5, "E[S]": 2}) == 1
    assert xq.Formula("Sum(P(X = K), (K, 0, 1))") == xq.Formula("P(X = 0) + P(X = 1)")
    assert not xq.verify(r"\frac{d}{ds} \mathbb{E}[e^{sX}]", 0)


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\lim_{n \to \infty} (1 + x/n)^n", "exp(x)"),
        (r"\lim_{h \uparrow 0} \frac{|h|}{h}", "-1"),
        (r"\lim_{h \rightarrow 0^+} \frac{|h|}{h} + 1", "2"),
        (r"\left. \frac{\mathrm{d}}{\mathrm{d}s} \frac{1}{2 - s} \right|_{s=0}", "1/4"),
        (r"1 + \frac{x}{a} \Big|_{x=2}", "1 + 2/a"),
        (r"\frac{x^3}{3} \bigg|_1^2", "7/3"),
        (r"\left[ -e^{-x} \right]_0^\infty", "1"),
        (r"\frac{\textrm{d} x^3}{\textrm{d} x}", "3 x^2"),
        (r"\int_0^1 t \,\text{d}{t} + \int_0^2 \mathrm{dt}", "5/2"),
        (r"\Pi_{k=1}^3 k", "6"),
        (r"\frac{d}{dz} \left[ z^3 \right]_{z=1}", "3"),
        (r"{d \over dx} x^2", "2 x"),
    ],
)
def test_limits_bars_and_upright_differentials(latex, text):
    assert read(latex) == xq.Formula(text)


def test_an_increment_is_one_symbol():
    assert read(r"\frac{\lambda \Delta t + \Delta t^2}{t}").symbols == (r"\Delta t", "lamda", "t")


@pytest.mark.parametrize(
    ("latex", "value"),
    [
        (r"1 + 2 + \cdots + n", lambda n: sum(range(n + 1))),
        (r"1 + 3 + \dots + (2n - 1)", lambda n: n * n),
        (r"1 + 2 + 4 + \dots + 2^n", lambda n: 2 ** (n + 1) - 1),
        (r"1^2 + 2^2 + \ldots + n^2 + 7", lambda n: sum(k * k for k in range(n + 1)) + 7),
        (r"n (n-1) \cdots 2 \cdot 1", factorial),
        (r"9 \cdot 8 \cdots (10 - n)", lambda n: prod(range(10 - n, 10))),
        (r"n + 1 + 2 + \dots + 100", lambda n: n + 5050),
    ],
)
def test_dots_against_the_terms_one_by_one(latex, value):
    assert [read(latex).subs(n=n) for n in range(2, 7)] == [value(n) for n in range(2, 7)]


def test_dots_without_an_end_and_in_subscripts():
    assert xq.verify(r"1 - x + x^2 - x^3 + \cdots", "1/(1 + x)")
    assert xq.verify(r"1 + x + \frac{x^2}{2!} + \frac{x^3}{3!} + \cdots", "exp(x)")
    assert read(r"a_1 + \dots + a_n").subs(n=3) == xq.Formula("a_1 + a_2 + a_3")


@pytest.mark.parametrize(
    "latex",
    [
        r"1 + 2 + 4 + \dots",
        r"1 + 2 + \dots",
        r"1 + 3 + \dots + n",
        r"a_2 + \dots + a_{2n}",
        r"\mathbb{E} X^2",
        r"\mathbb{E} X Y",
        r"\mathbb{E}^2[X]",
        r"x^2 + x \Big|_0^1",
        r"x y \Big|_0^1",
        r"\lim_{n \to \infty} a_n + b_n",
        r"\sum_{k=1}^n a_k + b_k",
        r"\lim_{t \to \infty} X",
        r"\sum_{k=1}^n \Delta k",
        r"1 + o(h)",
        r"1 + 2 + \cdots + 2^n",
        r"a_1 + a_3 + \cdots + a_n",
        r"x_1 + x_2 - \cdots + x_n",
        r"1 + x + x^2 - \cdots",
        r"\left[ A \right]_{ij}",
        r"[n]_q",
        r"\int_0^1 t\,dt + x^2 + x \Big|_0^1",
        r"\lim_{x \uparrow 0^+} x",
    ],
)
def test_what_has_two_readings_is_still_refused(latex):
    with pytest.raises(xq.InputError, match="at character"):
        read(latex)


def test_a_function_is_declared_or_shows_itself():
    with pytest.raises(xq.InputError, match="functions"):
        xq.Formula("f(x + 1)")
    step = xq.Formula("f(x + 1) - f(x)", functions=["f"])
    assert step == read(r"f(x+1) - f(x)") == xq.Formula(step.expr, functions="f")
    assert step.symbols == ("x",)
    assert step.subs(x=1).subs({"f(2)": 5, "f(1)": 3}) == 2
    assert step.diff("x").expr != 0
    assert read(r"\lambda(n) - \lambda(N - n) + \lambda").subs(n=0, N=1).symbols == (
        "lamda",
        "lamda(0)",
    )
    with pytest.raises(xq.ExactqError):
        step.limit("x", 0)


def test_a_subscript_runs_with_the_index_in_text_too():
    assert xq.Formula("Sum(x_k, (k, 1, 3))") == xq.Formula("x_1 + x_2 + x_3")
    assert read(r"\sum_{k=1}^n \lambda_k + \lambda_{n+1}").subs(n=1) == xq.Formula(
        "lambda_1 + lambda_2"
    )
    constant = xq.Formula("Sum(x_k y^j, (j, 0, n))")
    assert xq.Formula(str(constant)).subs(n=1) == xq.Formula("x_k (1 + y)")


FORMULAS = [
    r"\sum_{k=0}^n \frac{\lambda_{k+1} p(k)}{\hat{\mu}_k} + p(0)",
    r"\mathbb{E}[e^{-2 s X_n}] + P(X > n - 1 \mid \xi = 0) \cdot \operatorname{Var}(S)",
    r"\int_0^\infty y G(y) \, dy + f''(x) + p_n(x)",
    r"\lim_{t \to \infty} \frac{A(n, t)}{t}",
]


@pytest.mark.parametrize("latex", FORMULAS)
def test_they_are_written_and_read_back(latex):
    formula = read(latex)
    formula.save("f.json")
    for same in (read(formula.latex()), xq.load("f.json"), pickle.loads(pickle.dumps(formula))):
        assert str(same) == str(formula)
    assert formula.expr.atoms(sympy.core.function.AppliedUndef)


@pytest.mark.slow
def test_their_latex_compiles():
    assert_compiles(sum(map(read, FORMULAS)).latex(document=True))
