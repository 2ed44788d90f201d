"""Forty formulas as the textbooks and the four papers print them, beside the calls that give them.

They are model-written, from memory of the usual forms, and each is checked against exactq's value.
One may have definitions. Those of the loads rho and a, which both displays have, are not counted.
"""

from typing import Any, NamedTuple

import exactq as xq
from exactq.algebra.trees.constructs import Mention, replaced
from exactq.algebra.trees.nodes import Named
from exactq.formats.export.exporting import sheet_of
from exactq.formats.export.notation import definitions, length
from exactq.formats.reading.values import read_expression

LOADS = {"rho": "lambda/mu", "a": "lambda/mu"}
DELAY = "a^c/(c! (1 - a/c))"
WHOLE = f"Sum(a^k/k!, (k, 0, c - 1)) + {DELAY}"
ROOT = "sqrt(rho (8 + rho))"
Q = xq.Queue


class Printed(NamedTuple):
    name: str
    call: Any
    text: str
    where: dict = {}  # noqa: RUF012

    def tree(self):
        """With a label for each thing that is defined."""
        given, known = {**self.where, **LOADS}, self.call().symbols
        tree = read_expression(self.text, "it")
        for name, text in given.items():
            if name not in known:
                tree = replaced(tree, {name: Named(Mention(name), read_expression(text, name))})
        return tree

    def display(self):
        return sheet_of(self.call(), None).in_natural_terms().for_reading().rows[0].exact


def count(tree):
    """Symbols, numbers and operators. A definition adds its name, its sign and its right side."""
    defined = (x for x in definitions([tree]) if getattr(x.label, "name", "") not in LOADS)
    return length(tree) + sum(2 + length(x.value) for x in defined)


def walk(up, down, start, continuous=True, floor="n > 0"):
    rules = [("true", up, {"n": "n + 1"}), (floor, down, {"n": "n - 1"})]
    return xq.Chain.from_rules({"n": start}, rules, continuous)


def busy():
    return walk("lambda", "mu", 1)


def ruin(up, down):
    """Both ends absorb."""
    inside = "n > 0 & n < 10"
    rules = [(inside, up, {"n": "n + 1"}), (inside, down, {"n": "n - 1"})]
    return xq.Chain.from_rules({"n": 3}, rules)


def switch():
    return xq.Chain.from_matrix([["-alpha", "alpha"], ["beta", "-beta"]], continuous=True)


def pairs():
    rules = [("true", "lambda", {"n": "n + 2"}), ("n > 0", "mu", {"n": "n - 1"})]
    return xq.Chain.from_rules({"n": 0}, rules, continuous=True)


FORMULAS = [
    Printed("M/M/1, law", Q("M/M/1").probability, "(1 - rho) rho^n"),
    Printed("M/M/1, mean", Q("M/M/1").mean_in_system, "rho/(1 - rho)"),
    Printed("M/M/1, wait", Q("M/M/1").wait_cdf, "1 - rho exp(-mu (1 - rho) t)"),
    Printed("M/M/1, sojourn", Q("M/M/1").mean_sojourn, "1/(mu - lambda)"),
    Printed("M/M/1/K, loss", Q("M/M/1/K").loss_probability, "(1 - rho) rho^K/(1 - rho^(K + 1))"),
    Printed(
        "M/M/1/K, mean",
        Q("M/M/1/K").mean_in_system,
        "rho/(1 - rho) - (K + 1) rho^(K + 1)/(1 - rho^(K + 1))",
    ),
    Printed("M/M/2, mean", Q("M/M/2").mean_in_system, "4 a/(4 - a^2)"),
    Printed("Erlang C", Q("M/M/c").wait_probability, f"({DELAY})/({WHOLE})"),
    Printed(
        "M/M/c, law",
        Q("M/M/c").probability,
        "Piecewise((a^n/(n! G), n <= c), (a^n/(c! c^(n - c) G), True))",
        {"G": WHOLE},
    ),
    Printed(
        "M/M/c, queue",
        Q("M/M/c").mean_in_queue,
        "a^(c + 1)/((c - 1)! (c - a)^2 G)",
        {"G": WHOLE},
    ),
    Printed("Erlang B", Q("M/M/c/c").loss_probability, "(a^c/c!)/Sum(a^k/k!, (k, 0, c))"),
    Printed(
        "M/M/c/K, loss",
        Q("M/M/c/K").loss_probability,
        "a^K/(c! c^(K - c) G)",
        {"G": "Sum(a^k/k!, (k, 0, c - 1)) + a^c (1 - (a/c)^(K - c + 1))/(c! (1 - a/c))"},
    ),
    Printed("M/M/inf, law", Q("M/M/inf").probability, "exp(-a) a^n/n!"),
    Printed(
        "M/M/1//N, law",
        Q("M/M/1//N").probability,
        "rho^n N!/((N - n)! G)",
        {"G": "Sum(rho^k N!/(N - k)!, (k, 0, N))"},
    ),
    Printed(
        "Engset",
        Q("M/M/c/c/N").loss_probability,
        "binomial(N - 1, c) a^c/Sum(binomial(N - 1, k) a^k, (k, 0, c))",
    ),
    Printed(
        "Erlang A, delay",
        Q("M/M/c+M").wait_probability,
        "A B/(1 + (A - 1) B)",
        {
            "A": "x exp(y) lowergamma(x, y)/y^x",
            "B": "(a^c/c!)/Sum(a^k/k!, (k, 0, c))",
            "x": "c mu/theta",
            "y": "lambda/theta",
        },
    ),
    Printed("M/Ek/1, wait", Q("M/Ek/1").mean_wait, "(1 + 1/k) rho/(2 mu (1 - rho))"),
    Printed(
        "M/E2/1, law",
        Q("M/E2/1").probability,
        "c_1 x_1^n + c_2 x_2^n",
        {
            "c_1": f"(1 - rho) (1 + (4 + rho)/{ROOT})/2",
            "c_2": f"(1 - rho) (1 - (4 + rho)/{ROOT})/2",
            "x_1": f"rho (4 + rho + {ROOT})/8",
            "x_2": f"rho (4 + rho - {ROOT})/8",
        },
    ),
    Printed("E2/M/1, delay", Q("E2/M/1").wait_probability, "(1 + 4 rho - sqrt(1 + 8 rho))/2"),
    Printed(
        "E2/M/1, wait",
        Q("E2/M/1").wait_cdf,
        "1 - sigma exp(-mu (1 - sigma) t)",
        {"sigma": "(1 + 4 rho - sqrt(1 + 8 rho))/2"},
    ),
    Printed("M/D/1, mean", Q("M/D/1").mean_in_system, "rho + rho^2/(2 (1 - rho))"),
    Printed(
        "M/D/1, wait",
        Q("M/D/1").wait_cdf,
        "(1 - rho) Sum((rho (k - mu t))^k exp(rho (mu t - k))/k!, (k, 0, floor(mu t)))",
    ),
    Printed("M/G/1, mean", Q("M/G/1").mean_in_system, "rho + lambda^2 b_2/(2 (1 - rho))"),
    Printed("M/G/1, wait", Q("M/G/1").mean_wait, "lambda b_2/(2 (1 - rho))"),
    Printed(
        "Busy period, transform",
        lambda: busy().hitting_time_transform("n = 0"),
        "(lambda + mu + s - sqrt((lambda + mu + s)^2 - 4 lambda mu))/(2 lambda)",
    ),
    Printed(
        "Busy period, second moment",
        lambda: busy().hitting_time_moment("n = 0", 2),
        "2/(mu^2 (1 - rho)^3)",
    ),
    Printed(
        "Ruin from i",
        lambda: walk("p", "1 - p", "i", False, "true").hitting_probability("n >= 10", "n = 0"),
        "Piecewise(((1 - r^i)/(1 - r^10), i <= 9), (1, True))",
        {"r": "(1 - p)/p"},
    ),
    Printed(
        "Ruin from 3",
        lambda: ruin("p", "1 - p").hitting_probability("n = 10"),
        "(1 - r^3)/(1 - r^10)",
        {"r": "(1 - p)/p"},
    ),
    Printed(
        "Fair game, duration",
        lambda: walk("1/2", "1/2", "i", False, "true").mean_hitting_time("n = 0 | n >= 10"),
        "Piecewise((i (10 - i), i <= 9), (0, True))",
    ),
    Printed(
        "Two states, in time",
        lambda: switch().transient(1),
        "alpha (1 - exp(-(alpha + beta) t))/(alpha + beta)",
    ),
    Printed("Arrivals in pairs", lambda: pairs().stationary_mean("n"), "3 lambda/(mu - 2 lambda)"),
    Printed(
        "Discouraged arrivals",
        lambda: walk("lambda/(n + 1)", "mu", 0).stationary("n = k"),
        "exp(-rho) rho^k/k!",
    ),
    Printed("Pool, s_1", lambda: xq.FinitePool().busy_period(1), "mu/(mu + (N - 1) lambda)"),
    Printed(
        "Pool, s_2",
        lambda: xq.FinitePool().busy_period(2),
        "rho_2^2 (1 - rho_1)",
        {"rho_1": "mu/(mu + (N - 1) lambda)", "rho_2": "mu/(mu + (N - 2) lambda)"},
    ),
    Printed(
        "Tandem, product form",
        lambda: xq.Tandem(stations=2).stationary([1, 2]),
        "(1 - nu_0/nu_1) (1 - nu_0/nu_2) (nu_0/nu_1) (nu_0/nu_2)^2",
    ),
    Printed(
        "Tandem, relaxation",
        lambda: xq.Tandem(stations=1).relaxation_time(),
        "1/(sqrt(nu_1) - sqrt(nu_0))^2",
    ),
    Printed("Late arrivals, idle", lambda: xq.LateArrivals().queue(0), "1 - rho"),
    Printed("Late arrivals, late", lambda: xq.LateArrivals().mean_late(), "rho q/(1 - q)"),
    Printed(
        "Scheduled, one station",
        lambda: xq.ScheduledTandem(["lambda"], start=[2], arrivals=[]).survival("t"),
        "(1 + lambda t) exp(-lambda t)",
    ),
    Printed(
        "Erlang's law at 2",
        lambda: xq.md1_waiting("rho", 2),
        "(1 - rho) (exp(2 rho) - rho exp(rho))",
    ),
]
