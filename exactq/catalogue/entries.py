"""What an entry of the catalogue is, and how it is checked."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from exactq.formats.export.prose import Prose, marked_up
from exactq.formats.reading.values import Value
from exactq.proof.evidence import Effort
from exactq.proof.verdict import PROVED, PROVED_WITH_PROVISO, STRENGTH, Status, Verdict, weakest
from exactq.proof.verification import verify_sides, with_provisos


class Judge(NamedTuple):
    """For a claim that is no comparison, such as that a law is stationary."""

    verdict_on: Callable[[object], Verdict]


class Case(NamedTuple):
    """Two sides, or on the left a judge of the right."""

    name: str
    left: object
    right: object
    relation: str = "="
    assume: str | None = None


Cases: TypeAlias = Iterator[Case]


def at_most(name: str, small: object, large: object, assume: str | None = None) -> Case:
    return Case(name, small, large, "<=", assume)


class Outcome(NamedTuple):
    name: str
    statement: Prose
    verdict: Verdict
    expected: Status

    @property
    def as_expected(self) -> bool:
        if self.expected == "refuted":
            return self.verdict.status == "refuted"
        return STRENGTH.index(self.verdict.status) <= STRENGTH.index(self.expected)


class Depth(NamedTuple):
    """How far to check. None leaves an entry its own size or order."""

    size: int | None = None
    order: int | None = None
    digits: int = 30
    #: Whether the verdict keeps its proof, which is costly to pass between processes.
    with_proof: bool = False


class Series(NamedTuple):
    variable: str
    order: int


@dataclass(frozen=True)
class Identity:
    """``cases(n)`` lists what must hold at size n, for each n from ``smallest`` to ``size``.

    With ``series`` the sides are compared as Taylor series, as a second opinion on the proof. If it
    ``takes_order``, ``cases`` is given the order too, and its sides need only agree that far.
    """

    name: str
    statement: str
    cases: Callable[..., Iterable[Case]]
    size: int
    smallest: int = 1
    series: Series | None = None
    #: What the size counts, or nothing if the identity has no size.
    counted: str = "N"
    takes_order: bool = False
    #: Why it is checked only as a series, if that is so.
    unproved: str = ""

    def effort(self, depth: Depth) -> Effort:
        if self.series is None:
            return Effort(depth.digits)
        order = self.series.order if depth.order is None else depth.order
        return Effort(depth.digits, order, self.series.variable, 0, points=2, argues=False)

    def _scope(self, sizes: object, before: str, after: str = "") -> str:
        return f"{before}{self.counted} = {sizes}{after}" if self.counted else ""

    def cases_at(self, size: int, depth: Depth) -> Iterable[Case]:
        return self.cases(size, self.effort(depth).order) if self.takes_order else self.cases(size)

    def _verdict(self, case: Case, effort: Effort) -> Verdict:
        if isinstance(case.left, Judge):
            return case.left.verdict_on(case.right)
        sides, claim = case[1:3], case[3:]
        verdict = verify_sides(*sides, effort, *claim)
        if verdict.status != "proved-to-order" or self.unproved:
            return verdict
        return verify_sides(*sides, effort._replace(argues=True, order=0), *claim) or verdict

    def check(self, depth: Depth) -> Outcome:
        largest = max(depth.size or self.size, self.smallest) if self.counted else self.size
        effort = self.effort(depth)
        # Largest first, so that a size past a limit is refused before any work is done.
        verdict = weakest(
            (self._scope(n, "", ", ") + case.name, self._verdict(case, effort))
            for n in range(largest, self.smallest - 1, -1)
            for case in self.cases_at(n, depth)
        )
        sizes = f"{self.smallest} to {largest}" if largest > self.smallest else largest
        reach = self.series and f"to order {effort.order} in {self.series.variable}"
        if verdict and not self.takes_order:
            proviso = verdict.detail.removeprefix(PROVED.detail) * (verdict == PROVED_WITH_PROVISO)
            detail = (self._scope(sizes, "for ") or "identically") + proviso
            detail += f"; the series agree {reach}" if reach else ""
            verdict = with_provisos(replace(verdict, detail=detail))
            verdict = verdict if depth.with_proof else replace(verdict, proof=None)
        elif verdict.status in ("proved", "proved-to-order") and reach:
            verdict = Verdict("proved-to-order", f"{reach}{self._scope(sizes, ', for ')}")
        beyond = self.series is not None and largest > self.size
        expected: Status = "proved-to-order" if self.unproved or beyond else "proved"
        return Outcome(self.name, marked_up(self.statement), verdict, expected)


class Evidence(NamedTuple):
    """One quantity three ways, in the case that ``name`` describes."""

    name: str
    printed: Value
    corrected: Value
    truth: Value


@dataclass(frozen=True)
class Erratum:
    """A formula as printed in our copy of a paper. It is expected to be refuted."""

    name: str
    printed: str
    corrected: str
    evidence: Callable[[], Evidence]
    #: For a second slip in the same formula, which the first case does not show.
    further: Callable[[], Evidence] | None = None

    def check(self, depth: Depth) -> Outcome:
        verdict = _judged(self.evidence(), depth)
        if self.further is not None and verdict.status == "refuted":
            second = _judged(self.further(), depth)
            both = replace(verdict, detail=f"{verdict.detail}; and with {second.detail}")
            verdict = both if second.status == "refuted" else second
        statement = f"As printed: {self.printed} Right: {self.corrected}"
        return Outcome(self.name, marked_up(statement), verdict, "refuted")


def _judged(evidence: Evidence, depth: Depth) -> Verdict:
    case, printed, corrected, truth = evidence
    verdict = verify_sides(printed, truth, Effort(depth.digits))
    repair = verify_sides(corrected, truth, Effort(depth.digits))
    if repair.status in ("refuted", "undecided"):
        return Verdict("undecided", f"the correction itself is {repair}")
    if (example := verdict.counterexample) is None:
        return verdict
    detail = example._sentence("the printed form gives {} where the truth is {}")
    return Verdict("refuted", f"{case}: {detail}", example)


Entry: TypeAlias = Identity | Erratum
