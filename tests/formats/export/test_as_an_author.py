"""Each rule of presentation, on a model's output and on a formula that no model has."""

import json
import re

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from exactq.formats.export.wrapping import wrapped
from tests.support import assert_compiles, cut_short, exactq

F = xq.Formula


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (xq.avoidance(0, 3, [("tau", 3)]), "1 - (tau/t)**3"),
        (F("(b^4 - a^4)/b^4"), "1 - (a/b)**4"),
        (xq.Tandem(stations=2).stationary(), "(nu_1 - nu_0)*(nu_2 - nu_0)/(nu_1*nu_2)"),
        (F("x/((a - b) (a - c))", assume="a < b, a < c"), "x/((b - a)*(c - a))"),
        (xq.Tandem("lambda", ["mu"]).relaxation_time(), "1/(sqrt(mu) - sqrt(lamda))**2"),
        (F("a + b + 2 sqrt(a b)", assume="a, b > 0"), "(sqrt(a) + sqrt(b))**2"),
        (F("a + b + 2 sqrt(a b)"), "a + b + 2*sqrt(a*b)"),
        (
            F("(2 + 2 b t - 2 a b t + b^2 t^2) exp(-b t)/2"),
            "(1 + (1 - a)*b*t + (b*t)**2/2)*exp(-b*t)",
        ),
        (F("a x^n + b x^n + 1"), "(a + b)*x**n + 1"),
    ],
)
def test_shapes(formula, text):
    assert str(formula) == text
    assert F(text) == formula


def test_what_programs_get_holds_without_the_conditions():
    formula = F("a + b + 2 sqrt(a b)", assume="a, b > 0")
    stored = sympy.sympify(json.loads(formula.to_json())["rows"][0]["exact"])
    assert stored.subs({"a": -1, "b": -1}) == formula.expr.subs({"a": -1, "b": -1}) == 0


_linear = st.builds("({} a + {} b + {} t + {})".format, *[st.integers(-2, 2)] * 4)
_factors = st.one_of(
    _linear, st.sampled_from(["exp(-a t)", "sqrt(a b)", "a^n", "t", "(a^2 - b^2)"])
)


@given(st.lists(st.lists(_factors, min_size=1, max_size=3), min_size=1, max_size=4), _linear)
def test_no_shape_changes_a_value(terms, divisor):
    text = " + ".join(f"{'*'.join(factors)}/({divisor} + 11)" for factors in terms)
    point = {"a": sympy.Rational(1, 3), "b": sympy.Rational(5, 7), "t": 2, "n": 3}
    shown = sympy.sympify(str(F(text, assume=[f"0 < {x}" for x in "ab" if x in F(text).symbols])))
    expected = sympy.sympify(re.sub(r"(?<=[\dab]) (?=[abt])", "*", text))
    assert abs((shown - expected).subs(point).evalf(30)) < 1e-20


def test_a_normalising_constant_is_named_once():
    law = xq.Queue("M/M/1/4").chain().stationary_distribution()
    for page in (str(law), law.latex(), law._repr_latex_()):
        assert len(re.findall(r"G &?=", page)) == 1
        assert len(re.findall(r"\bG\b", page)) == 6
    assert "G" not in law.to_json()
    assert "Z = " in str(law.subs(mu="G"))


def test_a_repeated_part_is_named_but_not_out_of_its_sum():
    part = "sqrt(a^2 + 3 a b + 5 b^2 + 7 a + 11 b + 13)"
    assert str(xq.Table({k: f"{k} + x {part}" for k in range(3)})).count("3*a*b") == 1
    inner = "(k^2 + 3 k b + 5 b^2 + 7 k + 11 b + 13)"
    sums = xq.Table({j: f"Sum(x^k/({j} k)!/{inner}, (k, 0, n))" for j in range(1, 4)})
    assert "where" not in str(sums)


def test_a_family_is_defined_once_and_only_if_the_rule_gives_every_member():
    general = xq.FinitePool.from_rates(size=4).allocation_sum(3)
    assert r"\rho_{j} &= \frac{\mu}{\mu + \lambda_{j}}" in general.latex(display=True)
    assert r"\mu + (N - j) \lambda" in xq.FinitePool().allocation_sum(4).latex(display=True)
    listed = general.subs(lambda_2=5).latex(display=True)
    assert re.findall(r"\\rho_\{(.)\} &=", listed) == ["1", "2", "3"]
    page = xq.Tandem(stations=2).transition().latex(display=True)
    assert len(re.findall(r"w\^\S* &=", page)) == 1
    assert "is 0 for $n < 0$" in page


@pytest.mark.parametrize(("i", "j"), [(0, 2), (2, 0), (1, 1), (-1, 1)])
def test_the_one_definition_of_w_gives_each(i, j):
    from exactq.algebra.trees.nodes import as_node
    from exactq.formats.export.presentation import spelled_out
    from exactq.formats.export.to_sympy import to_sympy
    from exactq.models.tandem.descriptions import _w

    rates, x = [sympy.Rational(1, k) for k in (2, 3, 5)], sympy.Symbol("x")
    network = xq.Tandem(rates[0], rates[1:])._at(1)
    own = cut_short(to_sympy(spelled_out(_w(network, i, j, as_node(-1))), {}), 14)
    above, below = (sympy.prod(1 - r * x for r in rates[: last + 1]) for last in (i, j))
    weights = sympy.series(sympy.S(above) / below, x, 0, 14).removeO()
    assert own == pytest.approx(
        sum(weights.coeff(x, k) / sympy.factorial(k - 1) for k in range(1, 14))
    )


def test_theorem_5_has_its_denominator_once_and_says_what_t_is():
    page = xq.Tandem(stations=3).theorem_5().latex(display=True)
    assert page.count(r"(\nu_{1} - \nu_{2})") == 1
    assert r"(\nu_{2} - \nu_{1})" not in page
    assert "$T$ is the first time" in page


@pytest.mark.parametrize(("rates", "start"), [((1, 2), 0), ((3, 2), 2), ((1, 1), 1)])
def test_the_mean_of_one_station_is_in_bessel_functions(rates, start):
    mean = xq.Tandem(rates[0], [rates[1]]).mean_queue(start=start)
    assert "besseli" in str(mean)
    assert "Determinant" not in str(mean)
    rules = [("true", rates[0], {"n": "n + 1"}), ("0 < n < 30", rates[1], {"n": "n - 1"})]
    rules[0] = ("n < 29", *rules[0][1:])
    law = xq.Chain.from_rules({"n": start}, rules, continuous=True).transient_distribution(1)
    with mpmath.workdps(15):
        assert cut_short(mean.expr.subs("t", 1), 30) == pytest.approx(float(law.mean()), rel=1e-9)


def test_cases_do_not_overlap():
    survival = xq.ScheduledTandem(["lambda"], [1], [1, 2]).survival().latex()
    assert re.findall(r"& ([^&]*?)(?:,| \\end)", survival) == [r"t \le 1", r"1 < t \le 2", "t > 2"]
    n = sympy.Symbol("n")
    spike = F(sympy.Piecewise((1, sympy.Eq(n, 0)), (n, True))).latex()
    assert re.findall(r"& ([^&]*?)(?:,| \\end)", spike) == ["n = 0", r"\text{otherwise}"]


def test_a_quantity_without_a_closed_form_says_what_to_ask():
    out = exactq("late mean-queue").out
    assert "--series q,3" in out
    assert "--digits" in out
    assert "E[n] = E[n]" not in out


def test_names_in_every_export():
    value, names = xq.FinitePool(2).busy_period(1), {"lambda": "a", "mu": r"\hat{\nu}"}
    assert value.latex(names=names) == r"\frac{\hat{\nu}}{\hat{\nu} + a}"
    law, plain = xq.FinitePool(2).busy_period_distribution(), {"lambda": "alpha"}
    law.save("law.txt", names=plain)
    proof = xq.verify("Sum(lambda^k, (k, 0, oo))", "1/(1 - lambda)").proof
    with open("law.txt") as saved:
        pages = [
            saved.read(),
            *(export(names=plain) for export in (value.to_json, value.to_csv, value.maple)),
            *(export(names=plain) for export in (value.mathematica, law.latex, proof.latex)),
            value.latex(document=True, names=plain),
            exactq("pool busy-period --size 2 --name lambda=alpha").out,
        ]
    for page in pages:
        assert "alpha" in page
        assert not re.search("lamb?da", page)
    assert F("x - 2 y").latex(names={"x": "y", "y": "x"}) == "y - 2 x"
    assert F("Sum(x/k, (k, 1, n))").latex(names={"x": "k"}).endswith(r"{n} \frac{k}{j}")
    with pytest.raises(xq.InputError, match="same name"):
        value.latex(names={"lambda": "mu"})
    with pytest.warns(UserWarning, match="did you mean lamda"):
        value.latex(names={"lamdba": "a"})
    assert "did you mean" in exactq("pool busy-period --size 2 --name lamdba=a").err


def test_sympy_typesets_a_formula():
    assert sympy.latex(F("rho/(1 - rho)")) == r"\frac{\rho}{1 - \rho}"


def test_equations_in_a_document_are_numbered_and_punctuated():
    page = xq.Report().add("x^2").add(xq.FinitePool().allocation_sum(3)).latex()
    ends = re.findall(r"(.)\n\\end\{(align\*?)\}", page)
    assert ends == [(".", "align"), (",", "align"), (",", "align")]
    assert "with a pool of $N$, arrival rate $\\lambda$ and service rate $\\mu$. " in page.replace(
        "\n", " "
    )
    assert_compiles(page)


def test_a_plot_has_whole_ticks_and_its_rates():
    from matplotlib.figure import Figure

    law = xq.LateArrivals("1/2", "1/3").joint_distribution(up_to=3)
    ax = law.plot(Figure().subplots())
    assert all(tick == int(tick) for tick in (*ax.get_xticks(), *ax.get_yticks()))
    assert "1/3" in ax.get_title()


def test_a_terminal_gets_lines_that_break_at_operators(monkeypatch):
    whole = exactq("pool busy-period --size 7").out
    monkeypatch.setenv("COLUMNS", "60")
    narrow = exactq("pool busy-period --size 7").out
    assert max(map(len, narrow.splitlines())) <= 60 < max(map(len, whole.splitlines()))
    tokens = re.compile(r"\w+|\*\*|\S")
    assert tokens.findall(narrow) == tokens.findall(whole)
    assert wrapped("9" * 200 + " + x", 60).split() == ["9" * 200, "+", "x"]
