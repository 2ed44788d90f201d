import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exactq as xq
from exactq.algebra.rings.forms import factored
from exactq.algebra.values.exact import normal_value
from exactq.proof.points import at
from exactq.results.formula import tree_of
from tests.support import rational_texts


@given(rational_texts)
def test_rational_functions_are_decided(text):
    try:
        value = xq.Formula(text)
    except xq.InputError:
        assume(False)
    assert xq.verify(value, str(value.expand())).status == "proved"
    assert xq.verify(value, f"{text} + 1e-60*x^25").status == "refuted"


def test_a_counterexample_holds_the_point_and_both_values():
    first = xq.FinitePool(4).busy_period(1)
    verdict = xq.verify(first, "mu/(mu + 4*lambda)")
    example = verdict.counterexample
    assert not verdict
    assert example.left == first.subs(example.point)
    assert example.right == xq.Formula("mu/(mu + 4*lambda)").subs(example.point)
    assert example.left != example.right


def test_a_difference_that_vanishes_at_small_integers():
    roots = "*".join(f"(x - {k})" for k in range(-30, 31))
    assert xq.verify(roots, 0).status == "refuted"


def test_counterexamples_lie_in_the_models_domain():
    third = xq.FinitePool().busy_period(3)
    size = xq.verify(third, third * "N").counterexample.point["N"].as_fraction()
    assert size.denominator == 1
    assert size >= 3


def test_agreement_in_digits_is_no_proof():
    verdict = xq.verify("besselj(1/2, 1)", "sqrt(2/pi) sin(1)")
    assert verdict.status == "agrees-to-digits"
    assert not verdict


def test_a_root_of_a_square_is_not_its_argument():
    assert xq.verify("sqrt(x^2)", "x").status == "refuted"


def test_tables_name_the_first_index_that_differs():
    left, right = xq.Table({1: 1, 2: "x", 3: 0}), xq.Table({1: 1, 2: "x^2", 3: 1})
    assert xq.verify(left, right).detail.startswith("index 2:")
    with pytest.raises(xq.InputError, match="index 2"):
        xq.verify(left, xq.Table({1: 1}))


def test_html_escapes_users_text():
    assert "<i>" not in xq.Verdict("refuted", "<i>")._repr_html_()


TRUE = [
    ("sqrt(6)/(sqrt(2) + sqrt(3))", "3*sqrt(2) - 2*sqrt(3)"),
    ("sqrt(1009*1013)*sqrt(1013*1019)", "1013*sqrt(1009)*sqrt(1019)"),
    ("(1 + t)*exp(a*t + b)/exp(b)", "exp(a*t/2)^2 + t*exp(a*t)"),
    ("(exp(2x) - 1)/(exp(x) - 1)", "exp(x) + 1"),
    ("4^(n + 1)*exp(log(3))", "12*2^n*2^n"),
    ("log(12)", "2*log(2) + log(3)"),
    ("besseli(2, x) - besseli(4, x)", "6/x*besseli(3, x)"),
    ("besselj(n - 1, x) + besselj(n + 1, x)", "2n/x*besselj(n, x)"),
    ("besseli(-3, 2) + besselj(-1, 2)", "besseli(3, 2) - besselj(1, 2)"),
    ("binomial(n + 1, k + 1)", "binomial(n, k) + binomial(n, k + 1)"),
    ("Sum(binomial(5, k)*x^k, (k, 0, 5))", "(1 + x)^5"),
    ("Sum(Sum(j, (j, 1, k)), (k, 1, 4))", "20"),
    ("qpochhammer(a, q)", "(1 - a)*(1 - a*q)*qpochhammer(a*q^2, q)"),
    ("qpochhammer(a, q, n + 1)", "qpochhammer(a, q, n)*(1 - a*q^n)"),
    ("Product(1 - a*q^k, (k, 1, oo))", "qpochhammer(a*q, q)"),
]
NEAR_MISSES = [
    "-({})",
    "{} + 1e-60",
    "{} + 1e-300*t^25",
    "({})*(1 + 1e-200)",
    "{} + t*(t-1)*(t-2)*(t-3)",
]


@pytest.mark.parametrize(("left", "right"), TRUE)
def test_known_relations_are_proved_and_their_near_misses_refuted(left, right):
    assert xq.verify(left, right).status == "proved"
    for template in NEAR_MISSES:
        verdict = xq.verify(left, template.format(right))
        assert verdict.status == "refuted", template
        assert verdict.counterexample.difference.decimal(3) != 0


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("besseli(2, x) - besseli(4, x)", "6/x*besseli(2, x)"),
        ("besseli(2, x) + besseli(4, x)", "6/x*besseli(3, x)"),
        ("binomial(n + 1, k)", "binomial(n, k) + binomial(n, k + 1)"),
        ("qpochhammer(a, q)", "(1 - a)*qpochhammer(a*q^2, q)"),
        ("(x^2)^n", "x^(2n)*(1 + 1e-30)"),
        ("Sum(k, (k, 0, n))", "n*(n - 1)/2"),
        ("Sum(k, (k, 0, n))", "n*(n + 1)/2 + binomial(n, 12)"),
        ("exp(pi*sqrt(163))", "262537412640768744"),
    ],
)
def test_an_index_or_a_sign_off_is_refuted(left, right):
    assert xq.verify(left, right).status == "refuted"


def test_series_that_agree_so_far_are_still_compared_further():
    ours = xq.Tandem(1, [2]).transition()
    truth = xq.Chain(0, lambda n: {n + 1: 1, n - 1: 2 * (n > 0)}, continuous=True).transient(0)
    assert str(xq.verify(ours, truth, order=6)).endswith("in t agree exactly to order 6")
    assert xq.verify(ours, truth + "t^25").status == "refuted"
    assert xq.verify(ours, truth + "1e-60").status == "refuted"


def test_a_coefficient_refutes_where_no_digits_exist():
    truth = xq.LateArrivals().mean_queue("chain")
    verdict = xq.verify(truth, "rho + rho^2*q/(1 + rho)")
    assert verdict.detail.startswith("in the coefficient of q^1")


def test_roots_split_only_over_symbols_that_a_model_keeps_positive():
    assert xq.verify(xq.Tandem().relaxation_time(), "1/(sqrt(nu_1) - sqrt(nu_0))^2")
    assert not xq.verify("sqrt(x*y)", "sqrt(x)*sqrt(y)")


def test_a_claim_over_a_range_states_it():
    n, k = sympy.symbols("n k")
    squares = sympy.Sum(sympy.binomial(2, k) * k**2, (k, 0, n))
    assert "n = 2 to 9" in xq.verify(squares, 6, over={n: range(2, 10)}).detail
    verdict = xq.verify(squares, 6, over={"n": [3, 1]})
    assert (verdict.status, verdict.counterexample.point["n"]) == ("refuted", 1)
    assert xq.verify(
        lambda size: xq.FinitePool(size).busy_period(1),
        "mu/(mu + (N-1)*lambda)",
        over={"N": range(1, 6)},
    )
    with pytest.raises(xq.InputError, match="neither side has the symbol m"):
        xq.verify("n", "n", over={"m": [1]})


def test_an_infinite_sum_with_no_proof_and_no_tail_bound_is_undecided():
    verdict = xq.verify("Sum(harmonic(k)/k^3, (k, 1, oo))", "pi^4/72")
    assert (verdict.status, "tail" in verdict.detail) == ("undecided", True)


def test_substitution_leaves_a_sums_index_alone():
    value = xq.Formula("Sum(k*x, (k, 1, n))")
    assert value.symbols == ("n", "x")
    assert value.subs({"x": "k"}).subs({"n": 3}) == xq.Formula("6*k")


_atoms = st.sampled_from(
    [
        "x",
        "2",
        "sqrt(6)",
        "sqrt(2)",
        "exp(x)",
        "exp(1 - x)",
        "2^x",
        "log(6)",
        "log(3)",
        "x!",
        "(x+2)!",
        "besseli(3, x)",
        "besselj(-2, x)",
        "qpochhammer(x/8, 1/2)",
        "qpochhammer(x, 1/2)",
    ]
)
_mixtures = st.recursive(
    _atoms,
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+*/"), inner),
    max_leaves=6,
)


@given(_mixtures)
def test_the_normal_form_keeps_the_value(text):
    value = xq.Formula(text)
    normal = xq.Formula(factored(normal_value(tree_of(value))))
    before, after = (at(side, {"x": "7/5"}) for side in (value, normal))
    assert before.ball(30).overlaps(after.ball(30))


def test_a_binomial_with_a_negative_top_is_no_quotient_of_factorials():
    central, shifted = (f"Sum(binomial({top}, k), (k, 0, n))" for top in ("2k", "2k - 1"))
    assert xq.verify(central, f"2*{shifted}").status == "refuted"
    assert xq.verify(f"1 + {central}", f"2*{shifted}").status == "agrees-to-digits"
    assert xq.verify(central, "Sum((2k)!/k!^2, (k, 0, n))")
    assert xq.verify("binomial(2n, n)", "2*binomial(2n - 1, n)").counterexample.point == {"n": 0}
    sides = "binomial(n, k)", "binomial(n, n - k)"
    assert "negative integer on top" in xq.verify(*sides).detail
    assert "negative integer on top" in xq.verify(*({1: side} for side in sides)).detail


def test_an_index_is_not_the_models_symbol_of_its_name():
    factor = xq.FinitePool(2, arrival="k", service=1).busy_period(1)
    sides = (factor * f"Sum({term}, (j, -n, n))" for term in ("sqrt(j^2)", "j"))
    assert xq.verify(*sides).status == "refuted"
    with pytest.raises(xq.InputError, match="whole numbers"):
        xq.verify("Sum(1, (k, n, n + 1/2))", 1)


def test_counterexamples_respect_sympys_assumptions():
    p, m = sympy.Symbol("p", positive=True), sympy.Symbol("m", negative=True)
    n = sympy.Symbol("n", integer=True)
    assert xq.verify(sympy.sqrt(p**2 + 2 * p + 1), p + 1).status != "refuted"
    assert xq.verify(sympy.besseli(-n, 1, evaluate=False), sympy.besseli(n, 1)).status != "refuted"
    assert xq.verify(m, 2 * m).counterexample.point["m"] < 0
    with pytest.raises(xq.InputError, match="commutative"):
        xq.verify(sympy.Symbol("A", commutative=False), 1)


def survival(*arrivals, **options):
    return xq.ScheduledTandem([1], [1], arrivals).survival(**options)


def test_pieces_are_compared_on_every_interval_and_at_every_breakpoint():
    t = sympy.Symbol("t")
    strict = sympy.Piecewise((sympy.exp(-t), t < 10), ((t - 9) * sympy.exp(-t), True))
    assert xq.verify(survival(10), strict)
    assert xq.verify("Max(t, 3) + Min(t, 3)", "t + 3")
    assert xq.verify(survival(10), "exp(-t)").counterexample.point["t"] > 10
    assert xq.verify(survival("100u"), "exp(-t)").status == "refuted"
    steps = (sympy.Piecewise((1, test), (0, True)) for test in (t < 50, t <= 50))
    assert xq.verify(*steps).counterexample.point == {"t": 50}


def test_nothing_is_refuted_outside_a_formulas_conditions():
    assert xq.verify(survival(1, arrived=1), survival(1)).status != "refuted"
    ordered = survival("u", "v", time=3)
    assert str(ordered.conditions) == "(0 <= u, u <= v)"
    assert xq.verify(ordered, survival("v", "u", time=3)).status != "refuted"
    with pytest.raises(xq.InputError, match="order given"):
        ordered.subs({"u": 2, "v": 1})


@pytest.mark.parametrize("parameters", [(), ("1/2", "1/2")])
def test_a_series_equals_its_own_sympy_expression(parameters):
    marginal = xq.LateArrivals(*parameters).marginal(1)
    assert xq.verify(marginal, marginal.expr)


_lines = st.builds("({}*t + {})".format, st.integers(-1, 1), st.integers(-3, 3))
_broken_lines = st.recursive(
    _lines,
    lambda inner: st.builds("{}({}, {})".format, st.sampled_from(["Min", "Max"]), inner, inner),
    max_leaves=4,
)


@settings(max_examples=25)
@given(_broken_lines, _broken_lines)
def test_broken_lines_get_the_verdict_that_their_values_give(left, right):
    """Their corners are multiples of 1/2 between -6 and 6, so this grid settles equality."""
    grid = [{"t": f"{k}/2"} for k in range(-14, 15)]
    equal = all(at(xq.Formula(left), point) == at(xq.Formula(right), point) for point in grid)
    assert xq.verify(left, right).status == ("proved" if equal else "refuted")
    assert xq.verify(f"Min({left}, {right})", f"-Max(-{left}, -{right})")
