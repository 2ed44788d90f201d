"""Where each statement of the papers lives in exactq, and which entries check it.

``python -m exactq.catalogue.coverage > docs/coverage.md`` writes the page.
"""

# ruff: noqa: E501

from typing import NamedTuple

from exactq.catalogue.entries import Identity
from exactq.catalogue.index import ENTRIES

# Each line: the statement | public functions | entries of the catalogue | a remark.
_TABLES = {
    ("pool", "FinitePool", "Bet, Selen and Zocca (2020)"): """
        (2.1), (2.5) | service_first | | definitions
        (2.2) to (2.4) | busy_period | erratum-2.2 total | the chain, as the method `chain`
        (2.6) | dyck_paths feasible_allocations | counts
        (2.7) | path_weight | path-weights paths
        (2.8) | path_weight | feasible-weights
        Theorem 2.1, (2.9), (3.37) | allocation_sum | theorem-2.1 theorem-2.1-terms
        (3.1), (3.2), (3.8), (3.9) | phase_entry | phase-entries phases
        (3.3), (3.4), (3.17) | generating_function | generating-function
        Lemma 3.1, (3.5) to (3.7), (3.10) to (3.14) | generating_function | lemma-3.1 | (3.10) to (3.14) are steps of its proof
        Corollary 3.2, (3.15), (3.18), (3.19) | busy_period | recursion-3.15
        (3.16) | busy_period | recursion-3.16 symbolic-size
        (3.20) to (3.22) | matrix right_side | linear-system
        (3.25), (3.26) | allocation_coefficient | erratum-3.25
        (3.27) | allocation_coefficient | coefficient-3.27
        Proposition 3.3, (3.23), (3.24), (3.28) to (3.34) | inverse_matrix | proposition-3.3 | (3.29) to (3.34) are steps of its proof
        (3.35), (3.36) | busy_period | inverse
        beyond the paper | busy_periods busy_period_count mean_busy_period | joint-law count-law duration
    """,
    ("tandem", "Tandem", "Dieker and Warren"): """
        (1), section 1 | transition non_crossing | time-reversal erratum-queues
        (2) | w | w
        Proposition 1 | departure_kernel | proposition-1
        (3) | karlin_mcgregor non_crossing | karlin-mcgregor non-crossing
        Λ and Π | lambda_kernel pi_kernel | inverse
        (4), the intertwining | intertwining | intertwining cauchy-binet
        Proposition 2 | departure_kernel | proposition-2 e-and-h
        Lemma 3 | lambda_kernel | lemma-3
        Theorem 4, (5) | theorem_4 | theorem-4 symmetry
        Theorem 5, (6) | theorem_5 omega stationary | theorem-5 omega product-form
        Lemma 6 | rate_function chamber_minimum chamber_minimiser | chamber-minimum | the limit itself is only tested numerically
        Corollary 7 | corollary_7 relaxation_time bottleneck | corollary-7 relaxation-time | the limit itself is only tested numerically
        section 5, the sum over l | transition | transition
        Proposition 8, (7) | queue_lambda queue_pi | proposition-8 erratum-lambda erratum-pi
        section 5, equal rates | queue_lambda | equal-rates erratum-equal-rates
        section 5, one station | transition | bessel erratum-bessel
        appendix A | xq.elementary xq.homogeneous xq.gelfand_tsetlin_patterns xq.pattern_weights xq.schur | schur erratum-patterns
        beyond the paper | mean_in_system departures asymptote | mean-queue departures | the asymptote is only tested numerically
    """,
    ("late", "LateArrivals", "Lancia, Guadagni, Ndreca and Scoppola"): """
        (1.1), (2.1) to (2.6) | arrivals transitions chain | kernel
        Lemmas 1 and 2, (2.7) to (2.12) | drift foster_drift is_ergodic | drifts | the drifts are checked; Foster's criterion is not
        (2.13) | joint | levels levels-in-rho
        Theorem 1, (2.14), (2.15) | generating_function functional_equation | theorem-1
        (2.16) to (2.18) | balance | balance
        (2.19) | functional_equation | no-delays
        Corollary 3, (3.1) to (3.3) | marginal_generating_function xq.qpochhammer | product corollary-3
        (3.4), Lemmas 4 and 5 | xq.count_partitions | distinct-parts lemma-4 lemma-5
        Theorem 2, (3.5), (3.6) | marginal marginal_partial_sum | series-3.5 theorem-2 marginal-of-joint
        (3.7) to (3.9) | marginal_bound | bounds | (3.7) is (3.8) as a sum
        (3.11), (3.12) | level | diagonal level-law empty-queue
        Theorems 3 and 4, (3.10), (3.13), (3.14) | decay_rate | decay
        (4.1), (4.3), (A.1), (A.2) | truncated_distribution truncated_matrix | truncated erratum-4.3 erratum-count
        (4.2), (4.4), (B.1), (B.2) | condition_number condition_estimate truncation_bound | truncation-error inflow erratum-B.1
        Table 1, Figures 2 to 5 | table_1 xq.plots.lancia_figure | erratum-table-1 erratum-caption
        appendix A | state_index state_at state_count | index-maps erratum-F erratum-G
        (B.3) | level_tail level_tail_bound | erratum-B.3 tail-bound
        beyond the paper | probability mean_in_system mean_late mean_sojourn | moments
    """,
    ("scheduled", "ScheduledTandem", "Böhm (2000)"): """
        (1) to (3) | transition survival | survival
        Lemma 2.1, (4), (5) | xq.dummy_path | dummy-path
        (6) to (9) | xq.avoidance | recursion erratum-8
        Theorem 3.1, (10) to (15) | start_heights boundary end_heights | theorem-3.1
        Theorem 3.2, (16) | transition | theorem-3.2 determinant
        (17), (18) | survival_given_end | given-end
        (19), (20) | xq.ballot | ballot
        (21) | xq.avoidance | spacing-21 equal-spacing
        (22), (23) | xq.abel_sum xq.avoidance | abel spacing-23 erratum-23
        (24) | heavy_traffic_limit xq.md1_waiting | erlang erratum-24 | the limit itself is only tested numerically
        (25), (26) | heavy_traffic_determinant never_idle | heavy-traffic erratum-26 | the limit itself is only tested numerically
        beyond the paper | distribution mean_busy_period | mean-time
    """,
    ("across", "", "Across the papers"): """
        the M/M/1 busy period | xq.FinitePool.from_rates | busy-period
        the Karlin-McGregor kernel | xq.ScheduledTandem.transition xq.Tandem.karlin_mcgregor | karlin-mcgregor
        the Kolmogorov-Smirnov law | xq.avoidance | kolmogorov-smirnov
    """,
    ("queue", "Queue", "Everyday queues"): """
        M/M/c | probability mean_in_system mean_in_queue mean_wait mean_sojourn wait_probability wait_cdf sojourn_cdf chain | delay erlang-b-and-c
        M/M/c/K, and a finite source | loss_probability | bounded finite-source
        M/M/inf | probability | ample
        Erlang A | loss_probability | erlang-a | its two distribution functions are only tested numerically
        M/Ek/1, M/G/1 | mean_wait | erlang-service | the distribution functions are only tested numerically
        Ek/M/1 | wait_probability | erlang-arrivals | beyond two stages, and its distribution functions, are only tested numerically
        M/D/1 | probability | deterministic | its wait is `scheduled.erlang`
        M/G/1, moments and transforms | number_moment generating_function sojourn_moment sojourn_transform | transforms absences batches | the distribution functions are only tested numerically
        the busy period, LCFS and LCFS-PR | mean_busy_period busy_period_moment busy_period_transform wait_moment | busy-period | likewise
        PS | probability | sharing | SJF and SRPT have no chain, and are tested by simulation
        G/M/1 | mean_in_system | renewal
        priorities | xq.Priorities.mean_in_system xq.Priorities.mean_in_queue | preemptive non-preemptive
        polling | xq.Polling.mean_in_system | exhaustive gated
    """,
    ("network", "Network", "Networks"): """
        the product form | probability normalising_constant throughput mean_in_system chain | product-form classes open | mixed networks are only tested numerically
        the arrival theorem | probability | arrival-theorem
        mean value analysis | mean_sojourn | mva
    """,
}


class Line(NamedTuple):
    statement: str
    #: As paths from the package.
    functions: list[str]
    entries: list[str]
    remark: str


def coverage() -> dict[str, list[Line]]:
    papers: dict[str, list[Line]] = {}
    for (prefix, model, paper), table in _TABLES.items():
        for line in table.strip().splitlines():
            statement, functions, entries, remark = [*map(str.strip, line.split("|")), ""][:4]
            paths = [f[3:] if f.startswith("xq.") else f"{model}.{f}" for f in functions.split()]
            names = [f"{prefix}.{name}" for name in entries.split()]
            papers.setdefault(paper, []).append(Line(statement, paths, names, remark))
    return papers


def page() -> str:
    parts = [
        "# The papers, statement by statement\n\nEach numbered statement, the functions that compute "
        "it, and the entries that `exactq verify NAME`\nchecks. "
        "`python -m exactq.catalogue.coverage` writes this page."
    ]
    for paper, lines in coverage().items():
        rows = [
            f"| {statement} | {_codes(functions)} | {_codes(entries)} | {remark} |"
            for statement, functions, entries, remark in lines
        ]
        parts.append(
            "\n".join(
                [
                    f"## {paper}\n",
                    "| statement | functions | entries | remark |",
                    "|---|---|---|---|",
                    *rows,
                ]
            )
        )
    reasons = (
        f"| `{e.name}` | {e.unproved} |" for e in ENTRIES if isinstance(e, Identity) and e.unproved
    )
    heading = "## Checked only as series\n\n| entry | why |\n|---|---|"
    return "\n\n".join([*parts, "\n".join([heading, *reasons])])


def _codes(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


if __name__ == "__main__":
    print(page())
