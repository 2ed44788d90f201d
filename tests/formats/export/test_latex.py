import random
import re

import pytest
import sympy

import exactq as xq
from tests.support import assert_compiles

ARTICLE = (
    "\\documentclass{article}\n\\usepackage{amsmath,amssymb,booktabs,longtable}\n"
    "\\begin{document}\n%s\n\\end{document}\n"
)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("rho/(1 - rho)", r"\frac{\rho}{1 - \rho}"),
        ("-(rho - 1)", r"1 - \rho"),
        ("-rho^2/(rho - 1)^3", r"\frac{\rho^{2}}{(1 - \rho)^{3}}"),
        ("λ₁₂ * exp(-t)", r"\lambda_{12} e^{-t}"),
        ("mu^2 - 2 lambda mu + lambda^2", r"(\mu - \lambda)^{2}"),
    ],
)
def test_the_form_a_mathematician_prints(text, latex):
    assert xq.Formula(text).latex() == latex


def test_a_short_table_is_booktabs():
    assert r"\toprule" in xq.FinitePool(3).busy_period_distribution().latex()


@pytest.mark.parametrize(
    "result",
    [
        xq.FinitePool(12).busy_period_distribution(),
        xq.FinitePool(40, 1, 7).busy_period_distribution(),
        xq.FinitePool.from_rates(size=5).busy_period_distribution(),
        xq.FinitePool().allocation_sum(6),
        xq.FinitePool(4).inverse_matrix(),
        xq.FinitePool(70, 1, 1).path_weight([0, 2] * 35),
        xq.Formula("(1 + x + y + z)^16").expand(),
        xq.Formula("-7^9000/3^500"),
    ],
    ids=range(8),
)
def test_documents_and_fragments_fit_the_page(result):
    assert_compiles(result.latex(document=True))
    assert_compiles(ARTICLE % result.latex(width=345))


def test_many_digits_fit_the_page():
    assert_compiles(xq.Formula("exp(-1000)").latex(document=True, digits=2000))


def _random_text(generator, depth):
    if depth == 0:
        return generator.choice(["x", "mu", "W_max", "rho_12", str(generator.getrandbits(90))])
    parts = [_random_text(generator, depth - 1) for _ in range(3)]
    shapes = ["({} + {} - {})", "({} * {} + {})", "({} / ({} + {}))", "({} + exp({}/{}))"]
    return generator.choice(shapes).format(*parts)


def test_random_formulas_fit_the_page():
    generator = random.Random(1)
    formulas = [xq.Formula(_random_text(generator, 2)) for _ in range(60)]
    assert_compiles(ARTICLE % "\n".join(f.latex(display=True) for f in formulas))


def test_breaking_loses_no_term_and_no_sign():
    value = xq.Formula("(1 - x + 2*y)^14").expand()
    lines = value.latex(display=True)
    assert lines.count(r"\\") > 10
    body = lines[lines.index("&") : lines.index(r"\end")]
    assert re.sub(r"&|\\quad|\\\\|\{\}|\s", "", body) == value.latex().replace(" ", "")


@pytest.mark.parametrize("name", [r"\input{secret}", "a%b$c#d&e", "x^^5cend", "名前", "}"])
def test_users_names_stay_text(name):
    source = xq.FinitePool(2, sympy.Symbol(name)).busy_period(2).latex(document=True)
    assert name not in source or name == "}"
    assert_compiles(source)
