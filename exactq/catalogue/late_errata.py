"""The errors in our copy of Lancia, Guadagni, Ndreca and Scoppola."""

from itertools import product
from math import comb

from exactq.catalogue.entries import Entry, Erratum, Evidence
from exactq.models.late.model import LateArrivals
from exactq.models.late.q_series import qpochhammer
from exactq.results.formula import Formula


def _table_1() -> Evidence:
    q = Formula("0.98")
    # Euler: (-q; q) = 1 / (q; q^2), so this uses neither product of the table's own code.
    truth = 200 * q ** comb(101, 2) / (qpochhammer(q, q**2) ** 2 * qpochhammer(q**2, q**2))
    printed, corrected = (LateArrivals.table_1(as_printed)[98] for as_printed in (True, False))
    return Evidence("q = 0.98", printed, corrected, truth)


def _table_caption() -> Evidence:
    model, q = LateArrivals(1, "0.9"), Formula("0.9")
    captioned, used = (
        200 * qpochhammer(-q, q) / qpochhammer(q, q) * q ** comb(top, 2) for top in (100, 101)
    )
    return Evidence("(4.4) at q = 0.9", captioned, used, model.truncation_bound(100))


def _mass_beyond() -> Evidence:
    model, rho, q = LateArrivals("9/10", "1/10"), Formula("9/10"), Formula("1/10")
    printed = 2 * qpochhammer(-q, q) / qpochhammer(q, q) * rho**6 * q ** comb(6, 2)
    mass = model.level_tail(5)
    # A bound that holds leaves the mass as the smaller of the two.
    case = "the most that the mass beyond alpha = 5 can be, at rho = 9/10, q = 1/10"
    return Evidence(case, min(printed, mass), min(model.level_tail_bound(5), mass), mass)


def _inflow() -> Evidence:
    model = LateArrivals("9/10", "1/10")
    states = ((5 - l, l) for l in range(6))
    flow = Formula(sum(model.joint(*s) * model.transitions(s).get((4, 0), 0) for s in states))
    corrected = model.truncation_bound(4, uniform=False) / 8
    case = "the most that can flow back into (4, 0), at alpha = 4, rho = 9/10, q = 1/10"
    return Evidence(case, min(corrected / 10, flow), min(corrected, flow), flow)


def _listed_states(top: int) -> list[tuple[int, int]]:
    states = ((n, l) for n, l in product(range(top + 1), repeat=2) if n + l <= top)
    return sorted(states, key=lambda state: (sum(state), state[1]))


def _index() -> Evidence:
    truth = _listed_states(1).index((1, 0))
    return Evidence(
        "F(1, 0), which must differ from F(0, 0) = 0",
        comb(1, 2),
        LateArrivals.state_index(1, 0),
        truth,
    )


def _inverse_index() -> Evidence:
    index, level = 3, 2
    corrected = LateArrivals.state_at(index)[1]
    return Evidence("the l of G(3)", index - level, corrected, _listed_states(level)[index][1])


def _state_count() -> Evidence:
    last = len(_listed_states(2)) - 1
    return Evidence("k_max at alpha = 2", comb(3, 2), LateArrivals.state_count(2) - 1, last)


def _transpose() -> Evidence:
    model = LateArrivals("1/2", "1/2")
    law, matrix = model.truncated_distribution(1, "chain"), model.truncated_matrix(1)
    printed = law[0, 0] - sum(p * law[state] for state, p in model.transitions((0, 0)).items())
    corrected = sum(matrix[0, j] * law[model.state_at(j)] for j in range(3))
    return Evidence(
        "row 0 of A times the solution, at rho = q = 1/2, alpha = 1", printed, corrected, 0
    )


ENTRIES: tuple[Entry, ...] = (
    Erratum(
        "late.erratum-table-1",
        "Table 1 has the values that $(-q;-q)$ gives in place of $(-q;q)$.",
        "with $(-q;q)$ the bound at $q = 0.98$ does not support an error of $10^{-12}$.",
        _table_1,
    ),
    Erratum(
        "late.erratum-caption",
        "Table 1 and Figure 2 are captioned with $q$ to the power $\\binom{\\alpha}{2}$.",
        "(4.4) and the table's own values have $\\binom{\\alpha + 1}{2}$.",
        _table_caption,
    ),
    Erratum(
        "late.erratum-B.1",
        "the bound (B.1) has a factor $1 - \\rho$.",
        "it holds without that factor, since the whole flow is $\\rho P_{0,\\alpha}$.",
        _inflow,
    ),
    Erratum(
        "late.erratum-B.3",
        "(B.3) bounds the mass beyond level $\\alpha$.",
        "(3.12) brings a factor $1 / (1 - \\rho)$, which the bound lacks.",
        _mass_beyond,
    ),
    Erratum(
        "late.erratum-F",
        "$F(n, l) = \\binom{n + l}{2} + l$.",
        "$F(n, l) = \\binom{n + l + 1}{2} + l$.",
        _index,
    ),
    Erratum(
        "late.erratum-G",
        "$G(m) = (g, m - g)$.",
        "$G(m) = (g - l, l)$, where $l = m - \\binom{g + 1}{2}$.",
        _inverse_index,
    ),
    Erratum(
        "late.erratum-count",
        "the states up to level $\\alpha$ are numbered from 0 to "
        "$k_{\\max} = \\binom{\\alpha + 1}{2}$.",
        "there are $\\binom{\\alpha + 2}{2}$ of them, "
        "so $k_{\\max} = \\binom{\\alpha + 2}{2} - 1$.",
        _state_count,
    ),
    Erratum(
        "late.erratum-4.3",
        "in (4.3) and (A.1), $A_{ij}$ has the transition from $i$ to $j$.",
        "it has that from $j$ to $i$, as (4.1) does.",
        _transpose,
    ),
)
