"""Chains as rules, and their infinite tails against the same chains cut far out."""

import pickle
import random
from fractions import Fraction

import pytest

import exactq as xq

UP, DOWN = {"n": "n + 1"}, {"n": "n - 1"}


def chain(start, rules, cut=None, continuous=True):
    if cut is not None:
        rules = [(f"({g}) & {u.get('n', 'n')} <= {cut}", w, u) for g, w, u in rules]
    return xq.Chain.from_rules(start, rules, continuous)


def birth_death(up, down):
    return {"n": 0}, [("true", up, UP), ("n > 0", down, DOWN)]


def switching(*rules):
    return {"n": 0, "on": 1}, [("on = 1", "a", {"on": 0}), ("on = 0", "b", {"on": 1}), *rules]


SETUP = (
    {"n": 0, "on": 0},
    [
        ("true", "lambda", UP),
        ("n > 0 & on = 0", "a", {"on": 1}),
        ("n > 1 & on = 1", "mu", DOWN),
        ("n = 1 & on = 1", "mu", {"n": 0, "on": 0}),
    ],
)
RHO = "(lambda/mu)"
#: Each queue with its mean number in the system.
QUEUES = {
    "M/M/1": (birth_death("lambda", "mu"), "lambda/(mu - lambda)"),
    "M/M/2": (birth_death("lambda", "mu*min(n, 2)"), "4 lambda mu/(4 mu^2 - lambda^2)"),
    "M/M/inf": (birth_death("lambda", "n mu"), RHO),
    "Erlang A": (birth_death("lambda", "mu*min(n, 2) + a*max(n - 2, 0)"), None),
    "discouraged": (birth_death("lambda/(n + 1)", "mu"), RHO),
    "immigration": (birth_death("a + n lambda", "n mu"), "a/(mu - lambda)"),
    "M/E2/1": (
        ({"n": 0, "k": 0}, [
            ("true", "lambda", UP),
            ("n > 0 & k = 0", "2 mu", {"k": 1}),
            ("k = 1", "2 mu", {"k": 0, **DOWN}),
        ]),
        f"{RHO} + 3 {RHO}^2/(4 (1 - {RHO}))",
    ),
    "E2/M/1": (
        ({"n": 0, "k": 0}, [
            ("k = 0", "2 lambda", {"k": 1}),
            ("k = 1", "2 lambda", {"k": 0, **UP}),
            ("n > 0", "mu", DOWN),
        ]),
        f"{RHO}/(1 - (1 + 4 {RHO} - sqrt(1 + 8 {RHO}))/2)",
    ),
    "M/H2/1": (
        ({"n": 0, "k": 0}, [
            ("n > 0", "lambda", UP),
            *(("n = 0", "lambda/2", {"k": k, **UP}) for k in (1, 2)),
            ("n = 1", "k mu", {"k": 0, **DOWN}),
            *(("n > 1", "k mu/2", {"k": k, **DOWN}) for k in (1, 2)),
        ]),
        f"3/4 * {RHO} + 5/8 * {RHO}^2/(1 - 3/4 * {RHO})",
    ),
    "setup": (SETUP, "lambda/(mu - lambda) + lambda/a"),
    "breakdowns": (
        switching(("true", "lambda", UP), ("n > 0 & on = 1", "mu", DOWN)),
        "lambda ((a + b)^2 + mu a)/((a + b)(mu b - lambda (a + b)))",
    ),
    "two arrival rates": (switching(("true", "lambda (1 + on)", UP), ("n > 0", "mu", DOWN)), None),
    "batches": (
        ({"n": 0}, [("true", "lambda", {"n": "n + 2"}), ("n > 0", "mu", DOWN)]),
        "3 lambda/(mu - 2 lambda)",
    ),
    "disasters": (({"n": 0}, [*birth_death("lambda", "mu")[1], ("n > 0", "a", {"n": 0})]), None),
}  # fmt: skip
POINT = {"lamda": 1, "mu": 7, "a": 2, "b": 3}


def at_point(value):
    return value.subs({name: x for name, x in POINT.items() if name in value.symbols})


@pytest.mark.parametrize("name", QUEUES)
def test_the_mean_of_each_queue(name):
    queue, expected = QUEUES[name]
    mean = chain(*queue).stationary_mean("n")
    assert expected is None or xq.verify(mean, expected)
    digits = at_point(chain(*queue, cut=90).stationary_mean("n")).decimal(20)
    assert at_point(mean).decimal(20) == digits
    if name != "two arrival rates":
        assert at_point(xq.Formula(str(mean))).decimal(20) == digits


@pytest.mark.parametrize("name", [name for name in QUEUES if name != "two arrival rates"])
@pytest.mark.parametrize("target", ["n = j", "n > j"])
def test_a_symbolic_state(name, target):
    queue, _ = QUEUES[name]
    printed = xq.Formula(str(at_point(chain(*queue).stationary(target))))
    cut = chain(*queue, cut=60)
    for j in (0, 1, 2, 5):
        expected = at_point(cut.stationary(target.replace("j", str(j))))
        assert printed.subs(j=j).decimal(12) == expected.decimal(12)


def random_rules(seed):
    pick, phases = random.Random(seed), 1 + seed % 3
    rules = [
        ("true", 1, {"p": f"mod(p + 1, {phases})"}),
        ("n > 0 & p = 0", 40, DOWN),
        ("p = 0", 1, UP),
    ]
    for _ in range(pick.randint(1, 4)):
        jump, least = pick.choice([-2, -1, -1, 0, 1, 1, 2, None]), pick.randint(0, 3)
        update = {"n": 0 if jump is None else f"n + {jump}", "p": pick.randrange(phases)}
        guard = f"p = {pick.randrange(phases)} & n >= {max(least, -(jump or 0))}"
        rules.append((guard, Fraction(pick.randint(1, 4), 4), update))
    return {"n": pick.randint(0, 2), "p": 0}, [
        (g, w, {**u, "n": str(u.get("n", "n"))}) for g, w, u in rules
    ]


@pytest.mark.parametrize("seed", [*range(24), 148, 172])
def test_random_tails_against_a_long_cut(seed):
    whole, cut = chain(*random_rules(seed)), chain(*random_rules(seed), cut=130)
    for ask in (
        lambda c: c.stationary_mean("n^2 + p n"),
        lambda c: c.stationary_mean(lambda s: Fraction(1, 2) ** 3 * max(s[0] - 3, 0)),
        lambda c: c.stationary("mod(n, 2) = 1 | p = 1"),
        lambda c: c.mean_return_time("n = 0"),
        lambda c: c.stationary_distribution().marginal("n").cdf(2),
    ):
        value = ask(whole)
        assert float(value) == pytest.approx(float(ask(cut)), rel=1e-11)
        if "long_run" not in str(value.expr):
            assert xq.Formula(str(value)).decimal(20) == value.decimal(20)


def test_stability_is_a_condition_and_then_an_error():
    mean = chain(*QUEUES["breakdowns"][0]).stationary_mean("n")
    assert "a*lamda + b*lamda < b*mu" in map(str, mean.conditions)
    for ask in (
        lambda: mean.subs(lamda=1, mu=2, a=1, b=1),
        lambda: chain(*birth_death(1, 1)).stationary(0),
        lambda: chain(*birth_death("n + 1", 5)).stationary_distribution(),
        lambda: chain({"n": 0}, [("true", 1, UP)]).stationary_mean("n"),
    ):
        with pytest.raises(xq.InputError, match="unstable"):
            ask()


def test_a_rate_of_zero_changes_the_layout():
    mean = chain(*QUEUES["breakdowns"][0]).stationary_mean("n")
    assert mean.subs(a=0, b=1) == xq.Formula("lambda/(mu - lambda)")
    assert pickle.loads(pickle.dumps(mean)).subs(lamda=0) == 0
    assert mean.subs(mu="n").subs(n=7, lamda=1, a=2, b=3) == at_point(mean)


def test_other_tails():
    both_ways = [("n < 0", 2, UP), ("n >= 0", 1, UP), ("n > 0", 3, DOWN), ("n <= 0", 1, DOWN)]
    assert chain({"n": 0}, both_ways).stationary_mean("n") == Fraction(-1, 2)
    pairs = [("true", 1, {"n": "n + 2"}), ("n > 1", 4, {"n": "n - 2"})]
    assert chain({"n": 1}, pairs).stationary("n = 3 | n = 4") == Fraction(3, 16)
    squares = birth_death(2, "n^2 + 1")
    assert chain(*squares).stationary(0).decimal(20) == chain(*squares, 30).stationary(0).decimal(
        20
    )
    slots = [("true", "1/4", UP), ("n > 0", "1/2", DOWN), ("true", "1/4 + (n = 0)/2", {})]
    assert chain({"n": 0}, slots, continuous=False).stationary_mean("z^n") == xq.Formula(
        "1/(2 - z)"
    )


def test_ruin_with_no_upper_barrier():
    ruin = chain({"n": "i"}, [("n > 0", "p", UP), ("n > 0", "1 - p", DOWN)], continuous=False)
    assert xq.verify(ruin.hitting_probability("n = 0"), "((1 - p)/p)^i", assume="p > 1/2")
    assert [ruin.hitting_probability(0).subs(i=2, p=p) for p in (0, "1/2", "2/3", 1)] == [
        1,
        1,
        0.25,
        0,
    ]
    assert ruin.mean_hitting_time(0) == xq.Formula("i/(1 - 2p)")
    variance = ruin.hitting_time_moment(0, 2) - ruin.mean_hitting_time(0) ** 2
    assert variance.subs(i=3) == xq.Formula("12 p (1 - p)/(1 - 2p)^3")
    with pytest.raises(xq.InputError, match="infinite"):
        ruin.mean_hitting_time(0).subs(p="1/2")
    with pytest.raises(xq.InputError, match="starts at a symbol"):
        ruin.stationary(0)


@pytest.mark.parametrize(("up", "down"), [("2n + 2", "n"), ("3n", "n + 1"), (1, "n"), ("n", "2n")])
def test_a_symbolic_start_where_the_rates_keep_changing(up, down):
    rules = birth_death(up, down)[1]
    chance = xq.Formula(str(chain({"n": "i"}, rules).hitting_probability(0)))
    for i in (0, 1, 2, 5):
        cut = chain({"n": i}, rules, cut=120)
        expected = cut.hitting_probability(0, avoid=120)
        assert float(chance.subs(i=i) if chance.symbols else chance) == pytest.approx(
            float(expected), rel=1e-12
        )
        if chance == 1:
            mean = xq.Formula(str(chain({"n": "i"}, rules).mean_hitting_time(0)))
            assert float(mean.subs(i=i)) == pytest.approx(float(cut.mean_hitting_time(0)))


def test_what_the_flows_fix_is_exact_though_the_law_has_only_digits():
    queue = chain(*QUEUES["two arrival rates"][0])
    assert str(queue.stationary("on = 1")) == "b/(a + b)"
    assert xq.verify(queue.stationary("n > 0"), "lambda (a + 2 b)/(mu (a + b))").status == "proved"
    assert str(at_point(queue.stationary("n = 0"))) == "27/35"
    assert str(queue.stationary("n = 1 & on < 1")) == "P(n = 1, on < 1)(a, b, lamda, mu)"


def test_cases_of_a_count_are_shown_as_its_values():
    shown = chain(*birth_death("a", "min(n, 3)")).stationary("n = k").latex(display=True)
    assert all(part in shown for part in (r"\mathbb{P}(n = k)", "k = 0", "k = 1", r"k \ge 2"))
    assert "k = 0" not in xq.Formula("Piecewise((1, k <= 0), (k, True))").latex(display=True)


def test_busy_periods():
    busy = chain({"n": 1}, birth_death("lambda", "mu")[1])
    root = "(lambda + mu + s - sqrt((lambda + mu + s)^2 - 4 lambda mu))/(2 lambda)"
    assert xq.verify(busy.hitting_time_transform(0), root)
    assert busy.hitting_time_moment(0, 2) == xq.Formula("2 mu/(mu - lambda)^3")
    ample = chain({"n": 1}, birth_death("a", "n")[1])
    assert xq.verify(ample.mean_hitting_time(0), "(exp(a) - 1)/a")
    with_setup = chain({"n": 1, "on": 0}, SETUP[1])
    assert with_setup.mean_hitting_time("n = 0") == xq.Formula("(1 + mu/a)/(mu - lambda)")
    assert with_setup.hitting_probability("n = 0") == 1
    growing = chain({"n": 2}, [("true", "3n", UP), ("true", "n", DOWN)])
    assert growing.hitting_probability(0) == Fraction(1, 9)


JACKSON = (
    {"a": 0, "b": 0},
    [
        ("true", "lambda", {"a": "a + 1"}),
        ("a > 0", "mu", {"a": "a - 1", "b": "b + 1"}),
        ("b > 0", "p nu", {"b": "b - 1", "a": "a + 1"}),
        ("b > 0", "(1 - p)*nu", {"b": "b - 1"}),
    ],
)
PRODUCT = "(1 - {0})*({0})^a * (1 - {1})*({1})^b"


def test_a_jackson_network_with_feedback():
    law = PRODUCT.format("lambda/(mu (1 - p))", "lambda/(nu (1 - p))")
    verdict = chain(*JACKSON).verify_stationary(law)
    assert verdict
    assert verdict.proof.check()
    assert {"lamda + mu*p < mu", "lamda + nu*p < nu"} <= set(map(str, verdict.conditions))
    without_feedback = PRODUCT.format("lambda/mu", "lambda/nu")
    assert (
        "balance fails in the state a = "
        in chain(*JACKSON).verify_stationary(without_feedback).detail
    )


@pytest.mark.parametrize(
    ("queue", "candidate", "status", "words"),
    [
        (birth_death("a", "n"), "exp(-a) a^n/n!", "proved", "all states"),
        (birth_death("lambda", "mu*min(n, 2)"), xq.Queue("M/M/2").probability(), "proved", "2*mu"),
        (birth_death(1, 2), lambda s: Fraction(1, 2) / 2 ** s[0], "proved", "all states"),
        (
            ({"n": 0}, [("true", 1, UP), ("n > 0", 1, {"n": 0})]),
            "2^(-n - 1)",
            "proved",
            "all states",
        ),
        (birth_death(1, 2), "2^(-n)", "refuted", "sums to 2"),
        (birth_death(1, 2), {"n = 40": "2^(-40)", "true": "2^(-n - 1)"}, "refuted", "n = 39"),
        (birth_death(1, "2 + (n > 70)"), "2^(-n - 1)", "refuted", "n = 70"),
        (birth_death(2, 1), "-2^n", "refuted", "below 0"),
        (birth_death(1, 1), "1", "refuted", "above 1"),
        (birth_death(1, 1), "1e-9", "undecided", "diverge"),
        # These two balance and sum to 1. The first chain explodes, and the second has two classes.
        (birth_death("2*3^n", "3^n"), "(2/3)^n/3", "undecided", "exit rate"),
        (
            (
                {"n": 0, "c": 0},
                [
                    ("true", 1, UP),
                    ("n > 0", 2, DOWN),
                    ("c = 0", 1, {"c": 1}),
                    ("c = 0", 1, {"c": 2}),
                ],
            ),
            {"c = 1": "2^(-n - 1)"},
            "undecided",
            "other stationary laws",
        ),
    ],
)
def test_candidates(queue, candidate, status, words):
    verdict = chain(*queue).verify_stationary(candidate)
    assert (verdict.status, words in verdict.detail) == (status, True), verdict


def test_candidates_on_a_finite_chain():
    bounded = chain(*birth_death("rho", 1), cut=3)
    assert bounded.verify_stationary("rho^n (1 - rho)/(1 - rho^4)")
    assert bounded.verify_stationary("rho^n").status == "refuted"
    assert (
        bounded.stationary("n >= k").subs(k=3)
        == bounded.stationary(3)
        == bounded.stationary({"n": 3})
    )
    split = xq.Chain.from_matrix([[0, "1/3", "2/3"], [0, 1, 0], [0, 0, 1]])
    assert split.verify_stationary({1: "1/3", 2: "2/3"})
    assert "from this start" in split.verify_stationary({1: 1}).detail


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: chain({"n": 0}, [("m > 0", 1, UP)]), "guard of rule 1 has the unknown variable m"),
        (lambda: chain({"n": 0}, [("true", 1, {"m": 1})]), "unknown variable m"),
        (lambda: chain({"n": 0}, [("n", 1, UP)]), "true or false"),
        (lambda: chain({"n": 0}, [("n > 0 &", 1, UP)]), "ends too early"),
        (lambda: chain({"n": 0}, [("__import__('os')", 1, UP)]), "unexpected"),
        (lambda: chain({"n": 0}, [("true", 1)]), "a guard, a weight and updates"),
        (lambda: chain({"n": 0.5}, []), "whole number"),
        (lambda: chain({"n": 0}, [("true", 1, UP), ("n > 5000", 1, {"n": "n/2"})]), "not whole"),
        (lambda: chain(*birth_death(1, "10^7 - n")), "rule 2: the weight is negative"),
        (lambda: chain(*birth_death(1, "-mu")), "negative"),
        (lambda: chain(*birth_death("1/2", "1/3"), continuous=False), "sum to 1/2, not to 1"),
        (lambda: chain(*JACKSON).stationary_distribution(), "more than one.*transient, step"),
        (lambda: chain(*JACKSON).states(), "infinitely many"),
        (lambda: chain(*birth_death(1, 2)).stationary("m = 0"), "unknown variable m"),
        (lambda: chain(*birth_death(1, 2)).stationary_mean("3^n"), "infinite"),
        (lambda: chain(*birth_death(1, 2)).stationary(lambda s: s[0] in {1, 900}), "as text"),
        (lambda: chain(*birth_death(1, 2)).stationary(lambda n: n == 0), r"write state\[0\]"),
        (lambda: chain(*birth_death(1, 2), cut=3).stationary_mean(lambda n: n - 1), "a tuple"),
        (lambda: chain(*birth_death(1, 2)).stationary_distribution().expect(bool), "a tuple"),
        (
            lambda: chain(*birth_death(1, 2)).mean_hitting_time("n = k"),
            "if it is a size, pass whole",
        ),
        (lambda: chain(*birth_death("n + 1", "n + 5")).stationary_distribution(), "as a power"),
        (
            lambda: chain(*switching(("true", 1, UP), ("n > 0", "n on", DOWN))).stationary("n = 0"),
            "no closed form was found",
        ),
    ],
)
def test_bad_rules_and_questions(ask, cause):
    with pytest.raises(xq.InputError, match=cause) as caught:
        ask()
    assert "\n" not in str(caught.value)


def test_a_weight_that_is_negative_only_where_the_chain_never_is():
    assert chain(*birth_death("3 - n", 1)).stationary(3) == Fraction(3, 8)
    tokens = [
        ("true", "a", {"a": "a - 1", "b": "b + 1"}),
        ("true", "500 - a", {"a": "a + 1", "b": "b - 1"}),
    ]
    assert chain({"a": 500, "b": 0}, tokens).stationary_mean("b") == 250
