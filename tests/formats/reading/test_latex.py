import contextlib

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from tests.support import assert_compiles, assert_refused, exactq

read = xq.Formula.from_latex


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\frac{\rho}{1-\rho}", "rho/(1 - rho)"),
        (r"\dfrac12 + \tfrac{3}4 + {a \over b}", "5/4 + a/b"),
        (r"2\lambda\mu^2 t", "2 lambda mu^2 t"),
        (r"np(1-p)^{n-1}", "n p (1 - p)^(n - 1)"),
        (r"\lambda(N - n)", "lambda (N - n)"),
        (r"\mu(\lambda t)^k", "mu (lambda t)^k"),
        (r"x^2y_1z", "x^2 y_1 z"),
        (r"-x^2 - -y", "y - x^2"),
        (r"a \cdot b \times 3 / 4", "3 a b/4"),
        (r"1\,000\,000.5 + 1.5 \times 10^{-3}", "1000000.5015"),
        (r"\sqrt{x} \sqrt[3]{y} \sqrt2", "sqrt(x) y^(1/3) sqrt(2)"),
        (r"\binom{n}{k} + \dbinom nk + {n+1 \choose 2}", "2 binomial(n, k) + binomial(n + 1, 2)"),
        (r"\frac{(\lambda t)^n}{n!} e^{-\lambda t}", "(lambda t)^n exp(-lambda t)/n!"),
        (r"2n! (n-1)!^2", "2 n! factorial(n - 1)^2"),
        (
            r"\mathrm{e}^x + {\rm e} + \exp\left\{-t\right\} + e_1",
            "exp(x) + exp(1) + exp(-t) + e_1",
        ),
        (r"2\pi + \pi_0", "2 pi + pi_0"),
        (r"\log x + \ln(1-x) + \log_2 n", "log(x) + log(1 - x) + log(n)/log(2)"),
        (r"\sin^2 x + \cos 2x \sin x", "sin(x)^2 + cos(2 x) sin(x)"),
        (r"\min\{a, b\} + \max(a,b,1) + (n \wedge c)", "Min(a, b) + Max(a, b, 1) + Min(n, c)"),
        (r"(n - c)^+ + [x]^{+}", "Max(n - c, 0) + Max(x, 0)"),
        (r"|x||y| + \left|z\right| + \lvert w \rvert", "Abs(x) Abs(y) + Abs(z) + Abs(w)"),
        (r"\lfloor n/2 \rfloor + \left\lceil x \right\rceil", "floor(n/2) + ceiling(x)"),
        (r"\Bigl[ a \bigl( b + \{c + d\} \bigr) \Bigr]\,\;\!~\quad x", "a (b + c + d) x"),
        (r"I_0(2t) + J_{n+1}\left(x\right)^2", "besseli(0, 2t) + besselj(n + 1, x)^2"),
        (r"(a;q)_n (q;q)_\infty", "qpochhammer(a, q, n) qpochhammer(q, q)"),
        (r"(a,b;q)_{2} + (x)_k", "qpochhammer(a, q, 2) qpochhammer(b, q, 2) + rf(x, k)"),
        (r"\Gamma(n) \Gamma(s,x) \gamma(s,x)", "Gamma(n) uppergamma(s, x) lowergamma(s, x)"),
        (r"\gamma(1 - \rho)", "Symbol('gamma') (1 - rho)"),
        (r"{}_2F_1(a,b;c;z) + \psi'(x)", "hyper([a, b], [c], z) + polygamma(1, x)"),
        (r"\operatorname{erf}(x) + \mathrm{H}_n", "erf(x) + harmonic(n)"),
        (r"\sum_{k=0}^n \frac{a^k}{k!} + 1", "Sum(a^k/k!, (k, 0, n)) + 1"),
        (r"\sum\limits^{\infty}_{k=1} k\rho^k", "Sum(k rho^k, (k, 1, oo))"),
        (r"\sum_{k > 0} x^k", "Sum(x^k, (k, 1, oo))"),
        (r"\sum_{0 \le k < n} k", "Sum(k, (k, 0, n - 1))"),
        (r"\sum_{1 \le i < j \le 3} \mu_i \mu_j", "mu_1 mu_2 + mu_1 mu_3 + mu_2 mu_3"),
        (r"\sum_{i=1}^2 \sum_{j=1}^i \lambda_{i+j}", "lambda_2 + lambda_3 + lambda_4"),
        (r"\prod_{j=1}^{2} (1 - \rho_j)^j", "(1 - rho_1) (1 - rho_2)^2"),
        (r"\sum_{j=1}^{0} \rho_j + 1", "1"),
        (r"\prod_{k=1}^n \frac{k}{k+\theta}", "Product(k/(k + theta), (k, 1, n))"),
        (r"\sum_{n=0}^2 W_{\min} n", "3 W_min"),
        (r"\int_0^\infty t e^{-2t}\,\mathrm{d}t", "1/4"),
        (r"\int_0^1 \frac{dx}{1+x} + d", "log(2) + d"),
        (r"\int_0^1 \int_0^y x + 1 \,dx\,dy", "2/3"),
        (r"\frac{d^2}{dz^2} z^3 + \frac{\partial}{\partial \mu} \mu^2", "6 z + 2 mu"),
        (r"\frac{d}{d+1}", "d/(d + 1)"),
        (r"\begin{vmatrix} a & b \\ c & d \end{vmatrix}", "a d - b c"),
        (r"\det\begin{pmatrix} a & b \\ c & d \end{pmatrix}", "a d - b c"),
        (r"\mathbb{1}_{\{t > 1\}}", "Piecewise((1, t > 1), (0, True))"),
        (
            r"\begin{cases} 0, & t<0, \\ 1-e^{-t}, & \text{if } t \ge 0. \end{cases}",
            "Piecewise((0, t < 0), (1 - exp(-t), True))",
        ),
        (
            r"\left\{\begin{array}{ll} a & \text{if $0 \le x < 1$} \\ b & \mbox{otherwise}"
            r"\end{array}\right.",
            "Piecewise((a, 0 <= x < 1), (b, True))",
        ),
        (r"{\mu}_{1} + \varepsilon + \ell + W_\text{max} + λ", "mu_1 + epsilon + ell + W_max + λ"),
        (r"$\rho$", "rho"),
        (r"{\displaystyle L={\frac {\rho }{1-\rho }}.}", "rho/(1 - rho)"),
        (r"\sigma^2_S + x^2_1 + e^{(x)}", "sigma_S^2 + x_1^2 + exp(x)"),
        (r"\Gamma^{2}\left(x\right) + I^2_n(x)", "Gamma(x)^2 + besseli(n, x)^2"),
        (r"N(N-1) + K(1 - x) + A(A+1) + p_0(1-x)", "N (N - 1) + (K + p_0) (1 - x) + A (A + 1)"),
        (r"\sum_{j=1}^2 (p_{0j} + p_{1j} + p_{j2})", "p_01 + p_02 + p_11 + 2 p_12 + p_22"),
        (r"\sum_{n_1=0}^1 \sum_{k'=1}^2 p_{n_1+k'}", "p_1 + 2 p_2 + p_3"),
        (r"\sum_{k=1}^2 \rho_k \text{ where } \rho_k = a_k/\mu", "(a_1 + a_2)/mu"),
        (r"\sum_{k=1}^2 \rho_k + \rho_1, \quad \rho_{1} = 5", "10 + rho_2"),
        (r"\int_{x=0}^1 x \,\mathrm dx \int_0^2 y\,dy", "1"),
        (r"\mathbb{1}\{x \wedge y < 1\}", "Piecewise((1, Min(x, y) < 1), (0, True))"),
        (
            r"\begin{cases} a & x > 0 & y > 0 \\ b & \text{True} \end{cases}",
            "Piecewise((Piecewise((a, y > 0), (b, True)), x > 0), (b, True))",
        ),
        (r"k_t^{\nu}(0,0) = 1 - \rho, \qquad \rho = \nu_0/\nu_1.", "1 - nu_0/nu_1"),
        (r"&= \sum_{j=1}^{N} \mu_j \quad \text{with } N = 2", "mu_1 + mu_2"),
        (r"(A)_{n,i} := \rho^i", "rho^i"),
        (r"$$ \rho^2. $$", "rho^2"),
        (r"\[ \rho, \quad (2.5) \]", "rho"),
        ("\\begin{equation}\\label{a} L_q = \\rho % why\n.\\tag{3}\\end{equation}", "rho"),
        (r"\begin{align*} \mathbb{P}(T > t) &= a \\ &\quad + b \notag \end{align*}", "a + b"),
        (r"\frac{\rho}{1-\rho}, \quad \text{where } \rho = \lambda/\mu", "lambda/(mu - lambda)"),
    ],
)
def test_what_people_paste(latex, text):
    assert read(latex) == xq.Formula(text)


@pytest.mark.parametrize(
    ("latex", "place", "cause"),
    [
        (r"1/2\mu", 4, "could mean"),
        (r"x^12", 3, "use braces"),
        (r"x^-1", 3, "use braces"),
        (r"x^2^3", 4, "unexpected"),
        (r"2\frac{1}{2}", 2, "mixed number"),
        (r"2 3", 3, "side by side"),
        (r"\mu + 1e-3", 8, "power of ten"),
        (r"f(x+1)", 1, "looks like a function"),
        (r"\lambda/mu", 9, r"write \mu"),
        (r"\log x y", 8, "add brackets"),
        (r"\log(1-x)^2", 10, "add brackets"),
        (r"\sin^{-1} x", 1, "inverse"),
        (r"\sum_{j=1}^2 p_{2j}", 17, "one number"),
        (r"\sum_{k=0}^3 \delta_{k,0}", 14, "Kronecker"),
        (r"\int_0^1 x\,dF(x)", 15, "belong to the integral"),
        (r"\int_0^1 dx\, x", 15, "belong to the integral"),
        (r"\frac{d}{dz}(z^2) e^z", 1, "inside this derivative"),
        (r"B^*(s+\lambda)", 1, "looks like a function"),
        (r"\hat f(s+1)", 1, "looks like a function"),
        (r"p_n(t-x)", 1, "looks like a function"),
        (r"\psi^2(x)", 1, "looks like a function"),
        (r"{x}^{\left(k\right)}", 11, "rising factorial"),
        (r"x^{\overline{k}}", 4, "rising factorial"),
        (r"1/(q)_n", 6, "rising factorial"),
        (r"[z^n]\frac{1}{1-z}", 2, "coefficient"),
        (r"a - \\ - b", 5, "repeated"),
        (r"x y, \; x \ge 1 \; y \ge 0", 15, "run together"),
        (r"p q, \quad 0 < p, q < 1", 19, "one range for two"),
        (r"a \text{ where } a = b, b = a", 18, "by itself"),
        (r"n!!", 3, "double factorial"),
        (r"\sum_{k=1}^n k + k^2", 16, "after its sum"),
        (r"\prod_{k=1}^n k x", 1, "inside this product or after"),
        (r"\sum_k k", 1, "range"),
        (r"\int_0^1 x", 1, "differential"),
        (r"\frac{dy}{dx}", 1, "derivative"),
        (r"1 + \dots + n^2", 5, r"\sum"),
        (r"a \pm b", 3, "one sign"),
        (r"\phi + \varphi", 8, "same symbol"),
        (r"(a + b]", 7, "unexpected"),
        (r"\frac{1}{2", 9, "nothing closes"),
        (r"a \\ b", 3, "second formula"),
        (r"x^2 = \frac{1}{2}", 5, "each side"),
        (r"u_0 = 0, \quad c_0 = a", 16, "second equation"),
        (r"x = \frac{x}{2}", 3, "each side"),
        (r"\newcommand{\a}{1}\a", 1, "no macro"),
        (r"\input{secret}", 1, "no macro"),
        (r"\begin{cases} 1 & x < 0 \\ 2 & 1/2 < x < 2/3 \end{cases}", 1, "gap"),
    ],
)
def test_what_is_ambiguous_or_unknown_is_refused_with_its_position(latex, place, cause):
    with pytest.raises(xq.InputError, match=rf"at character {place}\b") as refusal:
        read(latex)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    "latex",
    [
        r"\frac{1}{" * 50 + "x" + "}" * 50,
        r"\hat" + r"{\hat" * 3000 + " x" + "}" * 3000,
        "x" + "_{x" * 3000 + "}" * 3000,
        r"\sqrt" * 3000 + "{x" + "}" + "-" * 100 + "1",
        "x^{10^{9}}",
        r"\sum_{k=1}^{10^{9}} \mu_k",
        r"\mu+" * 40_000 + "1",
    ],
    ids=range(7),
)
def test_the_limits_of_text_hold(latex):
    with pytest.raises(xq.ExactqError):
        read(latex)


def test_conditions_are_kept():
    law = read(r"\begin{cases} 1 - \rho & n = 0 \\ \rho^n & n \ge 1 \end{cases}")
    assert [law.subs(n=n, rho="1/3") for n in (0, 2)] == [xq.Formula(x) for x in ("2/3", "1/9")]
    series = read(r"G(z) := \frac{1-p}{1-pz}, \quad |z| < 1/p, \ p = 1, 2, \dots, 5.")
    assert series.subs(z=0, p=3) == -2
    for formula, point in ((law, {"n": "1/2"}), (series, {"z": 1, "p": 2}), (series, {"p": 6})):
        with pytest.raises(xq.InputError, match="it is assumed that"):
            formula.subs(point)


def test_wherever_text_is_taken():
    assert xq.verify(r"\sum_{k=0}^n \binom{n}{k}", "2^{n}").status == "proved"
    assert xq.verify(r"\sqrt{(1-\rho)^2}", r"1-\rho", assume=r"0 \le \rho < 1")
    assert xq.verify(r"\sqrt{\lambda^2 \mu^2}", r"\lambda\mu", assume=r"\lambda, \mu > 0")
    assert xq.verify(r"\lfloor n \rfloor", "n", assume=r"n \in \mathbb{Z}")
    assert xq.Formula("1/(1 + x)").limit("x", r"\infty") == 0
    assert xq.Tandem(services=r"\mu_{1,2}, 2\,\mu").stationary().symbols == (
        r"\mu_{1,2}",
        "mu",
        "nu_0",
    )
    rules = [("true", r"\lambda", {"n": "n + 1"}), (r"n \ge 1", r"\frac{1}{s}", {"n": "n - 1"})]
    chain = xq.Chain.from_rules({"n": 0}, rules, continuous=True)
    assert chain.stationary(r"n \le 0") == xq.Formula("1 - lambda s")
    assert exactq(["verify", "--left", r"\frac{x^2-1}{x-1}", "--right", "x + 1"]).code == 0
    assert_refused(["verify", "--left", r"\frac{1}{\foo}", "--right", "1"], "character 10")


def test_conditions_stay_apart():
    for sign in ("&", r"\quad", r"\wedge", r"\text{ and }", ","):
        assert (
            xq.verify("x", "y", relation=">=", assume=rf"x \ge 1 {sign} y \ge 0").status
            == "refuted"
        )
    rules = [(r"n \ge 0 & n < 3", 1, {"n": "n + 1"}), ("n > 0", 2, {"n": "n - 1"})]
    assert xq.Chain.from_rules({"n": 0}, rules, True).stationary_mean("n") == xq.Formula("11/15")
    assert len(read(r"x n \quad (x \in (0, 1], \ n \in \{1, \dots, 4\})").conditions) == 5


@pytest.mark.parametrize("later", ["n > c", r"n = c + 1, c + 2, \ldots", r"n \ge c"])
def test_the_cases_of_a_textbook(later):
    law = read(rf"\begin{{cases}} a & n = 0, 1, \ldots, c \\ b & {later} \end{{cases}}")
    assert [str(law.subs(n=n, c=2)) for n in (0, 2, 3)] == ["a", "a", "b"]
    with pytest.raises(xq.InputError, match="assumed"):
        law.subs(n=-1, c=2)


def test_a_primed_name_needs_no_brace():
    assert read("q' + 1").subs({"q'": 2}) == 3


def test_plain_text_with_a_braced_subscript_stays_plain():
    assert xq.Formula("mu_{1}/ab_{2}").symbols == ("ab_2", "mu_1")


@pytest.mark.parametrize(
    ("spellings", "latex"),
    [
        ([r"\hat{\lambda}", r"\hat\lambda", r"\widehat{λ}"], r"\hat{\lambda}"),
        (["p_{i,j}", "p_{i, j}"], "p_{i,j}"),
        (["q'", r"q^\prime", r"q^{\prime}"], "q'"),
        (["d_i'", "d'_i", "d'_{i}"], "d_{i}'"),
        ([r"\rho^*", r"\rho^{\star}"], r"\rho^{*}"),
        ([r"\bar{\mathcal{L}}_{n+1}^{(2)}"], r"\bar{\mathcal{L}}_{n+1}^{(2)}"),
    ],
)
def test_a_dressed_symbol_is_one_symbol_however_it_comes(spellings, latex):
    for spelling in spellings:
        own = sympy.Symbol(spelling)
        assert xq.Formula(own) == read(spelling)
        assert xq.Formula(own).latex() == latex
        assert xq.Formula(own**2).expr == own**2
    assert read(latex) != read(latex.strip("\\hatbr{")[0] + " ")


_NAMES = [
    *(
        "x",
        "e",
        "pi",
        "d",
        "k",
        "mu1",
        "mu_1",
        "Gamma",
        "gamma",
        "psi",
        "I_n",
        "H_n",
        "C_k",
        "f",
        "Delta",
        "q",
    ),
    *("W_max", "a_b_c", "rate", "ell", r"\hat{\lambda}", "p_{i,j}", "q'", r"\rho^*", "N"),
]
_x, _k = sympy.symbols("x k")
_leaves = st.one_of(
    st.sampled_from(_NAMES).map(sympy.Symbol),
    st.fractions(-9, 9, max_denominator=4).map(sympy.Rational),
    st.sampled_from([sympy.pi, sympy.E]),
)
_SHAPES = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * (b + _x),
    lambda a, b: a / (b + _x**2),
    lambda a, b: a * b**2,
    lambda a, b: a * sympy.Pow(b + _x**2, _k / 2, evaluate=False),
    lambda a, b: a * sympy.exp(b * _x),
    lambda a, b: a * sympy.sqrt(b + _x**2),
    lambda a, b: a * sympy.log(b + _x**2) ** 2,
    lambda a, b: sympy.Abs(a + _x, evaluate=False) * sympy.floor(b + _x / 2, evaluate=False),
    lambda a, b: a * sympy.binomial(b + _x**2, _k) / sympy.factorial(_k + 1),
    lambda a, b: a * sympy.besseli(_k, b + _x**2),
    lambda a, b: a * sympy.Sum(sympy.sin(b + _k**2), (_k, 0, sympy.Symbol("N"))) + _k,
    lambda a, b: a * sympy.Product(_k * sympy.cos(b + _k**2) * _x, (_k, 1, sympy.Symbol("N"))),
    lambda a, b: sympy.Piecewise((1 + sympy.Piecewise((a, _k < 0), (b, True)), _x < 0), (b, True)),
    lambda a, b: sympy.Piecewise((a, _x < 1), (b, _x <= _k), (a + 1, True)),
    lambda a, b: sympy.Piecewise((a, sympy.Eq(_k, 0)), (b, (_x > 0) & (_k > 2)), (_x, True)),
]
_expressions = st.recursive(
    _leaves,
    lambda inner: st.builds(lambda f, a, b: f(a, b), st.sampled_from(_SHAPES), inner, inner),
    max_leaves=4,
)


@given(_expressions)
def test_what_is_printed_reads_back(expression):
    try:
        formula = xq.Formula(expression)
        latex = formula.latex()
    except xq.ExactqError:
        return
    assert read(latex) == formula, latex


def _functions():
    from exactq.algebra.functions import FUNCTIONS

    arguments = {"hyper": "[a, b], [c], z", "harmonic": "n, 2", "polygamma": "2, x"}
    for name, function in FUNCTIONS.items():
        if name not in ("pi", "rootsum", "(unknown)"):
            yield f"{name}({arguments.get(name, ', '.join('abc'[: function.arity[0]]))})"


@pytest.mark.parametrize("call", [*_functions(), "harmonic(n)", "hyper([], [a], z)", "Max(a, b)"])
def test_every_function_reads_back_from_our_latex(call):
    for text in (call, f"x {call}^2/(1 + {call})"):
        assert read(xq.Formula(text).latex()) == xq.Formula(text)


@pytest.mark.parametrize(
    "build",
    [
        lambda: xq.FinitePool(5).busy_period(4),
        lambda: xq.FinitePool().busy_period(3),
        lambda: xq.FinitePool.from_rates(size=4).allocation_sum(3),
        lambda: xq.Tandem(stations=2).stationary([1, 2]),
        lambda: xq.Tandem("lambda", ["mu"]).relaxation_time(),
        lambda: xq.Tandem(stations=2).transition().series("t", 3),
        lambda: xq.LateArrivals().mean_queue().series("q", 3),
        lambda: xq.ScheduledTandem(["lambda"], [1], ["tau_1", "tau_2"]).survival(),
        lambda: xq.ScheduledTandem(start=[2, 1], arrivals=["tau"]).transition(
            None, [1, 1], "determinant", arrived=1
        ),
        lambda: xq.md1_waiting("rho", 2),
        lambda: xq.LateArrivals().marginal(2),
        lambda: xq.LateArrivals().marginal_generating_function(),
        lambda: xq.Tandem().transition(start=1),
        lambda: xq.Tandem().non_crossing(),
        lambda: xq.Tandem(stations=2).transition(),
        lambda: xq.Queue("M/M/c").probability(),
        lambda: xq.Queue("M/M/c/K").mean_in_system(),
        lambda: xq.Queue("M/M/c+M").wait_probability(),
        lambda: xq.Queue("M/M/1/2").chain().transient("n = 0"),
        lambda: xq.Queue("M/M/1/4", 1, 2).chain().transient("n = 0"),
        lambda: xq.Chain.from_matrix(
            [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], ["1/2", 0, 0, "1/2"]]
        ).step(0, "n"),
    ],
    ids=range(21),
)
def test_the_models_closed_forms_read_back(build):
    formula = build()
    assert read(formula.latex()) == formula


_PIECES = [
    r"\frac",
    r"\sqrt",
    r"\sum",
    r"\prod",
    r"\int",
    r"\binom",
    r"\over",
    r"\left",
    r"\right",
    r"\hat",
    r"\mathbb",
    r"\mathrm",
    r"\text",
    r"\log",
    r"\sin",
    r"\min",
    r"\Gamma",
    r"\psi",
    r"\det",
    r"\infty",
    r"\le",
    r"\in",
    r"\dots",
    r"\quad",
    r"\cdot",
    r"\lfloor",
    r"\rfloor",
    r"\lambda",
    r"\partial",
    r"\\",
    r"\begin{cases}",
    r"\end{cases}",
    r"\begin{array}",
    r"\end{array}",
    r"\begin{vmatrix}",
    r"\end{vmatrix}",
    r"\{",
    r"\}",
    r"\text{otherwise}",
    r"\text{where}",
    r"\text{if}",
    r"\text{even}",
    r"\mathrm{H}",
    r"\right.",
    r"{}_2F_1",
    r"_{k=0}",
    r"^{2}",
    r"{x}",
    r"{",
    r"}",
    r"(",
    r")",
    r"[",
    r"]",
    r"|",
    r"_",
    r"^",
    r"'",
    r"!",
    r",",
    r";",
    r":",
    r".",
    r"&",
    r"$",
    r"=",
    r"<",
    r"+",
    r"-",
    r"/",
    r"0",
    r"1",
    r"2",
    r"x",
    r"k",
    r"d",
    r"e",
    r"I",
    r"N",
    r"dx",
]


@given(st.lists(st.sampled_from(_PIECES), max_size=14).map(" ".join))
def test_any_run_of_tokens_is_read_or_refused(latex):
    with contextlib.suppress(xq.ExactqError):
        formula = read(latex)
        assert read(latex).symbols == formula.symbols


def test_any_name_compiles():
    names = [
        r"x_{a'_b}",
        r"\hat{x_1}_2",
        r"x'^*",
        r"x_{\lambda a}",
        r"\mathcal{x}",
        r"x_{\max}^{(i,j)}",
    ]
    names += [r"\hat{\input}", r"x_{\text{a_b}}", "x_{a_1_2}", r"\mathbf{\text{a\_b}}", "x_{'_1'}"]
    assert_compiles(xq.Formula(sum(map(sympy.Symbol, names))).latex(document=True))


@pytest.mark.parametrize("numbers", [r"\mathbb{C}", r"\mathbb C_+", r"\mathbb{}"])
def test_a_set_that_is_not_of_real_numbers_is_refused(numbers):
    with pytest.raises(xq.InputError, match="this set is not known"):
        xq.verify(rf"|z|^2, \quad z \in {numbers}", "z^2")
    with pytest.raises(xq.InputError, match="this set is not known"):
        xq.verify("Abs(z)^2", "z^2", assume=rf"z \in {numbers}")
