"""``exactq report``: small closed forms of all four models, their verdicts, and the errata."""

from exactq.catalogue.errata import findings, findings_latex
from exactq.catalogue.index import select
from exactq.formats.export.exporting import Exportable
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.prose import marked_up, worded
from exactq.models.late.model import LateArrivals
from exactq.models.pool.model import FinitePool
from exactq.models.scheduled.avoiding import avoidance
from exactq.models.scheduled.model import ScheduledTandem
from exactq.models.tandem.model import Tandem
from exactq.progress import track
from exactq.proof.evidence import Effort
from exactq.proof.proofs import Proof
from exactq.proof.verdict import Verdict
from exactq.proof.verification import verify_sides
from exactq.report import PAPERS, Markup, Report

_CHAIN, _EXPANDED = "the Markov chain", "the same expansion of the chain"


class _Appendix:
    def __init__(self) -> None:
        self.report = Report("Exact formulas for four queueing models")
        self.verdicts: list[Verdict] = []
        self._proofs: dict[str, tuple[str, Proof]] = {}

    def say(self, text: str) -> None:
        self.report.text(Markup(marked_up(text).latex))

    def show(
        self,
        title: str,
        result: Exportable,
        truth: object,
        against: str = _CHAIN,
        proof: str = "",
    ) -> None:
        """With a label for its ``proof``, that goes into the appendix."""
        verdict = verify_sides(result, truth, Effort(points_after_series=0))
        self.verdicts.append(verdict)
        self.report.add(result, title)
        colon = ":" * (not verdict.detail.startswith("by "))
        outcome = rf"\textsc{{{verdict.status}}}{colon} {worded(verdict.detail)}"
        if proof and verdict.proof is not None:
            self._proofs[proof] = title, verdict.proof
            outcome += f" (see {self.report.ref(proof).latex})"
        self.report.text(
            Markup(rf"\nopagebreak{{\small Compared with {against}, this is {outcome}.\par}}")
        )

    def pool(self) -> None:
        self.report.section("The finite-pool queue")
        self.say(
            "Each of $N$ customers arrives once, at rate $\\lambda$, and one server works at rate "
            "$\\mu$. The first busy period serves $i$ customers with probability $s_i$, and lasts "
            "for the time $T$."
        )
        pool, general = FinitePool(4), FinitePool.from_rates(size=4)
        self.show(
            "The law of the first busy period",
            pool.busy_period_distribution(),
            pool.busy_period_distribution("chain"),
        )
        self.show("Any arrival rates", general.allocation_sum(3), general.busy_period(3, "chain"))
        self.show(
            "The mean duration",
            FinitePool(3).mean_busy_period(),
            FinitePool(3).mean_busy_period("chain"),
        )

    def tandem(self) -> None:
        self.report.section("Queues in series")
        self.say(
            "Customers arrive at rate $\\nu_0$ and pass stations with rates "
            "$\\nu_1, \\dots, \\nu_N$. "
            "The queues go from $q$ to $q'$ in time $t$ with probability $k_t(q; q')$."
        )
        one, two = Tandem(), Tandem(stations=2)
        truth = two.transition(method="chain")
        self.show(
            "One station",
            one.transition(start=1, end=2, method="bessel"),
            one.transition(start=1, end=2, method="chain"),
        )
        self.show("Theorem 4, for two stations", two.theorem_4(), truth, proof="theorem-4")
        self.show("Theorem 5, for two stations", two.theorem_5(), truth, proof="theorem-5")
        self.show(
            "The Taylor polynomial of degree 4",
            two.transition().series("t", 4),
            truth.series("t", 4),
            _EXPANDED,
        )

    def late(self) -> None:
        self.report.section("Late arrivals")
        self.say(
            "One customer is due in each slot, and turns up with probability $\\rho$. A late "
            "customer stays late for another slot with probability $q$. In the long run there are "
            "$n$ in the queue and $l$ late."
        )
        model = LateArrivals()
        self.show(
            "The series for the chance that two are late",
            model.marginal(2),
            model.marginal(2, "chain"),
            proof="series",
        )
        mean, truth = model.mean_in_system(), model.mean_in_system("chain")
        self.show(
            "The mean queue, for short delays", mean.series("q", 3), truth.series("q", 3), _EXPANDED
        )
        self.show(
            "The mean queue, in light traffic",
            mean.series("rho", 3),
            truth.series("rho", 3),
            _EXPANDED,
        )
        self.show(
            "The law cut at level 1",
            model.truncated_distribution(1),
            model.truncated_distribution(1, "chain"),
            "the chain cut there",
        )

    def scheduled(self) -> None:
        self.report.section("Queues in series with a timetable")
        self.say(
            "Customers come at known times to stations of rates $\\lambda_1, \\dots, \\lambda_r$. "
            "The queues at time $t$ are $Q(t)$, and a server first idles at time $T$. "
            "A Poisson path from $a$ to $b$ misses the points "
            "of the timetable with probability $R(a, b)$."
        )
        line = ScheduledTandem(start=[2, 1], arrivals=["tau"])
        shown, truth = (
            line.transition(None, [1, 1], m, arrived=1) for m in ("determinant", "chain")
        )
        self.show("Two stations and one arrival", shown, truth)
        line = ScheduledTandem(["lambda"], [1], interval="alpha")
        self.show(
            "One station, after three arrivals",
            line.survival(arrived=3),
            line.survival(method="chain", arrived=3),
        )
        shown, truth = (
            avoidance(0, 4, interval="alpha", first=3, method=m) for m in ("abel", "recursion")
        )
        self.show("Equal spacing", shown, truth, "the recursion in that section")

    def errata(self) -> None:
        self.report.section("Errata")
        self.say(
            "These are errors in our copies of the papers, some of which may be the copy's own. "
            "The numbers of equations and sections here are those of each paper."
        )
        models = ("pool", "tandem", "late", "scheduled")
        for model, (authors, (key, _)) in zip(models, PAPERS.items(), strict=True):
            found = findings(select([model]))
            self.verdicts += [f.outcome.verdict for f in found if not f.outcome.as_expected]
            heading = rf"\subsection*{{{escape(authors)}~{self.report.cite(key).latex}}}"
            self.report.text(Markup(f"{heading}\n{findings_latex(found)}"))

    def proofs(self) -> None:
        self.report.text(Markup(r"\appendix")).section("Proofs")
        self.say(
            "In each, $L$ is the formula and $R$ is the same quantity of the Markov chain $X$."
        )
        for label, (title, proof) in self._proofs.items():
            self.report.add(proof, title, label=label)


def appendix() -> tuple[Report, list[Verdict]]:
    """The report, and the verdicts on which it rests."""
    parts = _Appendix()
    parts.say(
        "Every formula below is exact. Under each stands the outcome of comparing it with an "
        "independent calculation. Proved means that the difference is identically zero, for all "
        "values of the symbols. The appendix has the proofs that take more than algebra."
    )
    sections = (parts.pool, parts.tandem, parts.late, parts.scheduled, parts.errata, parts.proofs)
    for section in track(sections, len(sections), "sections"):
        section()
    return parts.report, parts.verdicts
