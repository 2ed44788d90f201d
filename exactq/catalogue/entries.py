"""What an entry of the catalogue is, and how it is checked."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from exactq.proof.verdict import Status, Verdict
from exactq.proof.verification import verify, weakest
from exactq.reading.values import Value
from exactq.results.prose import Prose, marked_up


class Case(NamedTuple):
    name: str
    left: Value
    right: Value


class Outcome(NamedTuple):
    name: str
    statement: Prose
    verdict: Verdict
    expected: Status

    @property
    def as_expected(self) -> bool:
        return self.verdict.status == self.expected


@dataclass(frozen=True)
class Identity:
    """``cases(n)`` lists what must hold at size n, for each n from ``smallest`` to ``size``."""

    name: str
    statement: str
    cases: Callable[[int], Iterable[Case]]
    size: int
    smallest: int = 1

    def check(self, size: int | None, digits: int) -> Outcome:
        largest = max(size or self.size, self.smallest)
        # Largest first, so that a size past a limit is refused before any work is done.
        verdict = weakest(
            (f"N = {n}, {case.name}", verify(case.left, case.right, digits=digits))
            for n in range(largest, self.smallest - 1, -1)
            for case in self.cases(n)
        )
        if verdict:
            sizes = f"{self.smallest} to {largest}" if largest > self.smallest else largest
            verdict = Verdict("proved", f"for N = {sizes}")
        return Outcome(self.name, marked_up(self.statement), verdict, "proved")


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

    def check(self, size: int | None, digits: int) -> Outcome:
        case, printed, corrected, truth = self.evidence()
        verdict = verify(printed, truth, digits=digits)
        repair = verify(corrected, truth, digits=digits)
        if repair.status in ("refuted", "undecided"):
            verdict = Verdict("undecided", f"the correction itself is {repair}")
        elif (example := verdict.counterexample) is not None:
            detail = example._sentence("the printed form gives {} where the truth is {}")
            verdict = Verdict("refuted", f"{case}: {detail}", example)
        statement = f"As printed: {self.printed} Right: {self.corrected}"
        return Outcome(self.name, marked_up(statement), verdict, "refuted")


Entry: TypeAlias = Identity | Erratum
