"""Several unbounded variables: against textbooks, and against the chains cut short."""

import pickle
from decimal import Decimal

import pytest

import exactq as xq
from exactq.algebra.rings import sparse
from exactq.chains.lattice import poisson
from tests.chains.models import (
    chain,
    cut_mean,
    down,
    fork_join,
    jackson,
    non_preemptive,
    pair,
    polling,
    preemptive,
    retrials,
    shortest,
    up,
)
from tests.differential import lattice_chains

LAMBDAS, MUS = ["l1", "l2", "l3"], ["m1", "m2", "m3"]
RESIDUAL = "(l1/m1^2 + l2/m2^2 + l3/m3^2)"
GAPS = "((1 - l1/m1 - l2/m2) (1 - l1/m1 - l2/m2 - l3/m3))"
COUPLED = [
    *(("true", "l", up(x)) for x in "ab"),
    *((f"{x} > 0", f"m ({y} > 0) + r ({y} = 0)", down(x)) for x, y in ("ab", "ba")),
]


@pytest.mark.parametrize(
    ("model", "function", "textbook", "condition"),
    [
        (
            lambda: preemptive(LAMBDAS, MUS),
            "c",
            f"l3/(m3 (1 - l1/m1 - l2/m2)) + l3 {RESIDUAL}/{GAPS}",
            "l1*m2*m3 + l2*m1*m3 + l3*m1*m2 < m1*m2*m3",
        ),
        (
            lambda: non_preemptive(LAMBDAS, MUS),
            "c",
            f"l3 {RESIDUAL}/{GAPS}",
            "l1*m2*m3 + l2*m1*m3 + l3*m1*m2 < m1*m2*m3",
        ),
        (lambda: retrials("l", "m", "r"), "n", "l^2 (m + r)/(m r (m - l))", "l < m"),
        (lambda: chain({"a": 0, "b": 0}, *COUPLED), "a + b", "2 l m/(r (m - l))", "l < m"),
        (lambda: jackson("l", "m1", "m2", "p"), "b", "l/(m2 (1 - p) - l)", "l + m2*p < m2"),
    ],
)
def test_closed_forms_and_their_conditions(model, function, textbook, condition):
    mean = model().stationary_mean(function)
    verdict = xq.verify(mean, textbook)
    assert verdict and verdict.proof.check() and "Certificate" in str(verdict.proof)
    assert str(mean.conditions[-1]) == condition
    assert xq.verify(mean, f"2 ({textbook})").status == "refuted"


def test_polling_in_symbols_and_in_numbers():
    mean = polling(LAMBDAS, MUS, ["r1", "r2"]).stationary_mean("a")
    assert [str(x) for x in mean.conditions if not str(x).startswith("0 <")] == [
        "l1*m2 + l2*m1 < m1*m2"
    ]
    value = mean.simplify().subs(l1=1, l2=2, m1=5, m2=7, r1=4, r2=9)
    assert value == xq.Formula("119341/162162")


INFINITE_SERVERS = [
    ("true", "1 + 2 s", up("a")),
    ("true", 1, {"s": "1 - s"}),
    ("a > 0", "2 a", {**down("a"), **up("b")}),
    ("b > 0", "3 b", down("b")),
]
CATASTROPHES = [("true", 1, up("a", "b")), ("true", 2, {"a": 0}), ("b > 0", 3, down("b"))]


@pytest.mark.parametrize(
    ("model", "text", "function"),
    [
        (lambda: preemptive([1, 1], [4, 5]), "b^2", lambda a, b: b * b),
        (lambda: non_preemptive([1, 1], [4, 5]), "a b", lambda a, b, s: a * b),
        (lambda: polling([1, 2], [5, 7], [4, 9]), "b^2", lambda a, b, s: b * b),
        (lambda: retrials(1, 2, 3), "n^3", lambda n, s: n**3),
        (lambda: chain(dict.fromkeys("abs", 0), *INFINITE_SERVERS), "a b", lambda a, b, s: a * b),
        (lambda: chain({"a": 0, "b": 0}, *CATASTROPHES), "a b", lambda a, b: a * b),
        (lambda: jackson(1, 1, 3, "1/4", 3), "a^2 b", lambda a, b: a * a * b),
        (lambda: jackson(1, 1, 3, "1/4", 3), "a > b | b = 4", lambda a, b: a > b or b == 4),
        (lambda: jackson(1, 2, 3, "1/4"), "Max(a, 2 b)", lambda a, b: max(a, 2 * b)),
        (lambda: shortest(1), "Abs(a - b)", lambda a, b: abs(a - b)),
        (lambda: shortest(1).starting_at({"a": 500}), "a % 2", None),
        (lambda: fork_join("1/2"), "a = 0 & b > 2", lambda a, b: a == 0 and b > 2),
        (lambda: pair(("true", 1, up("a")), ("a > b", 1, up("b")), service=3), "b", lambda a, b: b),
    ],
)
def test_against_the_cut_chain(model, text, function):
    plain = (model(), function) if function else (shortest(1), lambda a, b: a % 2)
    assert float(model().stationary_mean(text)) == pytest.approx(cut_mean(*plain), rel=1e-8)


def test_thirty_digits_of_a_known_mean():
    """Nelson and Tantawi (1988) have (12 - rho)/8 times the mean of M/M/1."""
    assert fork_join("1/2").stationary_mean("Max(a, b)").decimal(30) == Decimal("1.4375")


def test_a_variable_that_falls_without_bound():
    rules = [("true", 1, down("a")), ("a < 0", 2, up("a")), ("true", 1, up("b"))]
    model = chain({"a": 0, "b": 0}, *rules, ("b > 0 & a = 0", 5, down("b")))
    assert model.stationary_mean("a") == -1
    assert float(model.stationary_mean("a b")) == pytest.approx(
        cut_mean(model, lambda a, b: a * b, 90)
    )


def test_a_product_form_has_a_law_in_symbols():
    chance = jackson("l", "m1", "m2", 0).stationary("a = i & b = j")
    assert xq.verify(chance, "(1 - l/m1) (1 - l/m2) (l/m1)^i (l/m2)^j")
    assert {"0 <= i", "0 <= j"} <= set(map(str, chance.conditions))


@pytest.mark.parametrize("load", ["1", "1000001/1000000", "3"])
@pytest.mark.parametrize(
    "model",
    [
        lambda x: preemptive([f"{x}/2", x], [1, 2]),
        lambda x: polling([f"{x}/2", x], [1, 2], [5, 5]),
        lambda x: retrials(x, 1, 9),
        lambda x: shortest(f"2*{x}"),
        lambda x: fork_join(x),
        lambda x: jackson(f"{x}/2", 3, 1, "1/2"),
    ],
)
def test_an_unstable_chain_says_so(model, load):
    with pytest.raises(xq.InputError, match="is unstable:"):
        model(load).stationary_mean("1")


def test_near_the_edge_and_after_subs():
    mean = preemptive(["l1", "l2"], [1, 1]).stationary_mean("a + b")
    assert mean.subs(l1="1/2", l2="499999/1000000") == 999999
    assert mean.subs(l1=0, l2="1/2") == mean.subs(l1="1/2", l2=0) == 1
    for form in (mean, mean.simplify(), pickle.loads(pickle.dumps(mean))):
        with pytest.raises(xq.InputError, match="unstable"):
            form.subs(l1=1, l2=1)
    with pytest.raises(xq.InputError, match="negative"):
        mean.subs(l1=-1, l2=0)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: shortest("l").stationary_mean("a"), "no closed form.*transient.*digits"),
        (lambda: shortest(1).stationary("a^2 > b"), "not linear"),
        (lambda: shortest(1).stationary_mean("2^a"), "not rational"),
        (lambda: pair(("true", "a/2 + 1", up("a", "b"))).stationary_mean("a"), "neither"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(xq.InputError, match=message):
        ask()


def test_from_prism():
    model = xq.Chain.from_prism(
        """ctmc const double l; module two a : int; b : int;
        [] true -> l : (a'=a+1); [] a>0 -> 4 : (a'=a-1);
        [] true -> 1 : (b'=b+1); [] a=0 & b>0 -> 4 : (b'=b-1); endmodule
        rewards true : a + b; endrewards"""
    )
    assert model.query("R=? [S]") == xq.Formula("(l + 1)/(3 - l)")
    assert model.query("S=? [a=0 & b=0]") == xq.Formula("(3 - l)/4")


def test_the_audit_stops_a_wrong_solution(monkeypatch, catches):
    def spoilt(*arguments):
        found = sparse.solved(*arguments)
        return found and found | {poisson.MEAN: found[poisson.MEAN] + (poisson.VALUE in found)}

    monkeypatch.setattr(poisson, "solved", spoilt)
    with pytest.raises(xq.InputError, match="audit"):
        preemptive([1, 2], [11, 13]).stationary_mean("b")
    assert catches
    catches.clear()


@pytest.mark.parametrize("seeds", [range(1, 5), pytest.param(range(5, 28), marks=pytest.mark.slow)])
def test_random_chains_against_their_cuts(seeds):
    outcomes = {seed: lattice_chains.trial(seed)[1] for seed in seeds}
    assert [seed for seed, found in outcomes.items() if "wrong" in found] == []
    assert sum(found[0].startswith("right") for found in outcomes.values()) > len(seeds) / 2


def test_catastrophes_and_a_chain_that_is_absorbed():
    rules = [("true", "l", up("a")), ("true", "l", up("b")), ("true", "g", {"a": 0, "b": 0})]
    assert chain({"a": 0, "b": 0}, *rules).stationary_mean("b") == xq.Formula("l/g")
    dying = pair(("a + b > 0 & a <= b", 1, up("a")), ("a > b", 1, up("b"))).starting_at((1, 1))
    assert dying.stationary_mean("a").decimal(9) == 0


def test_a_worked_out_product_keeps_to_its_conditions():
    series = jackson(1, 2, 3, 0)
    with pytest.raises(xq.InputError, match="at least"):
        series.stationary("a = j").simplify().subs(j=-1)
    assert xq.verify(series.stationary_mean("z^(a + b)"), "2/((2 - z) (3 - z))")


@pytest.mark.parametrize("start", [0, 4, 40])
def test_a_phase_that_flips_is_no_second_queue(start):
    rules = [("true", 1, {"n": "n + 1", "p": "1 - p"}), ("n > 0", 2, down("n"))]
    assert chain({"n": start, "p": 0}, *rules).stationary_mean("n") == 1
