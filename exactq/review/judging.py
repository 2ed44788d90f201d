"""The status of one step, from its sides and from what the manuscript says around it."""

from itertools import islice

from exactq.algebra.trees.nodes import Node, Number, symbols_of
from exactq.algebra.trees.unknowns import SLOT, as_call, heads_in, is_quantity
from exactq.algebra.values.exact import exact_difference
from exactq.errors import LimitError, excerpt, passing_over
from exactq.formats.export.hypotheses import joined
from exactq.proof.verdict import Verdict
from exactq.review import proving
from exactq.review.chains import Range
from exactq.review.equations import is_name, is_name_for, key_of_whole
from exactq.review.suspicion import suspicion_of
from exactq.review.tasks import Finding, Task
from exactq.review.versions import Version, has_equation, is_consistent, versions_of, weak_versions

_MOST_VERSIONS, _MOST_PROOFS, _MOST_SPARED = 20, 2, 6


def judged(task: Task) -> Finding:
    with proving.share_of_a_step():
        return _Judge(task).finding()


class _Judge:
    def __init__(self, task: Task) -> None:
        self._task = task
        hints = tuple(stated.guard for stated in task.ranges)
        self._plain = Version(task.trees, task.sign, task.guards, hints, task.given)
        left, right = self._plain.trees
        self._has_name = is_name_for(left, right) or is_name_for(right, left)
        #: On the step as it was written, if that was no proof.
        self._verdict: Verdict | None = None

    def finding(self) -> Finding:
        task, plain = self._task, self._plain
        strong = [fact for fact in task.facts if not fact.is_weak]
        is_named = task.is_first and is_name(plain.trees[0])
        if is_named and not has_equation(plain, plain.trees[0], strong):
            strong = []  # It is the first that is said of that name.
        versions, unproved, tries = list[Version](), list[Finding](), 0
        for version in islice(versions_of(plain, strong, _MOST_VERSIONS), _MOST_VERSIONS):
            versions.append(version)
            if tries == _MOST_PROOFS or not self._is_hopeful(version):
                continue
            found, tries = self._proof(version), tries + 1
            if found is not None and found.status in ("proved", "stated"):
                return found
            if found is not None and (version.seems_true or found.status == "needs-context"):
                unproved.append(found)
                if not version.uses or tries == _MOST_PROOFS:
                    break
        best = min(unproved, key=lambda found: found.status != "needs-context", default=None)
        if best is not None and (best.status == "needs-context" or not best.facts):
            return best
        suspicion = suspicion_of(task, versions)
        if suspicion is not None and suspicion.repair:
            return suspicion
        if best is None and suspicion is not None:
            return self._by_weak_facts() or suspicion
        return best or self._what_is_left()

    def _is_hopeful(self, version: Version) -> bool:
        with passing_over(LimitError):
            is_worth = version.seems_true or (version.seems_true is None and len(version.uses) < 2)
            is_sound = is_worth and is_consistent(version)
            return is_sound and not version.hides_a_dependence(self._task.facts)
        return False

    def _proof(self, version: Version) -> Finding | None:
        """With as little assumed as will do. None if it fails after all."""
        if _is_repeated(version):
            return Finding("stated", f"it repeats {version.facts[0].text.partition(': ')[0]}")
        if verdict := proving.verdict_on(version):
            return self._proved(version, verdict)
        self._verdict = self._verdict if version.uses else verdict
        counts = proving.counts_of(version)
        if counts and (proof := proving.verdict_on(version, [*counts])):
            return self._proved(version, proof, f", if {joined(counts.values())}")
        names = symbols_of([*version.trees, *version.written]).keys()
        ranges = {x.guard: x for x in self._task.ranges if x.guard.symbols.keys() <= names}
        words = proving.usual_ranges(version) | {x: stated.text for x, stated in ranges.items()}
        # With everything assumed the prover has its best chance, so that is tried first.
        usual = proving.verdict_on(version, [*words]) if version.seems_true else None
        if (
            (usual or usual is None)
            and ranges
            and (proof := proving.verdict_on(version, [*ranges]))
        ):
            proof, needed = _fewest(version, [*ranges], proof)
            return self._proved(version, proof, "", tuple(ranges[x] for x in needed))
        if usual:
            listed = joined(words[x] for x in _fewest(version, [*words], usual)[1])
            return Finding("needs-context", f"it holds if {listed}", version.facts)
        found = Finding("undecided", verdict.detail, version.facts)
        if version.seems_true is None:
            return found
        return None if verdict.status == "refuted" else self._unless_stated(found)

    def _proved(
        self, version: Version, proof: Verdict, more: str = "", ranges: tuple[Range, ...] = ()
    ) -> Finding:
        if (stated := proving.ruled_out(version, proof, self._task)) is not None:
            needs = proof.detail.rpartition("provided that ")[2]
            detail = f"it holds if {needs}, which {stated.place}: {stated.text} rules out"
            return Finding("needs-context", detail, version.facts)
        return Finding("proved", proof.detail + version.remark + more, version.facts, ranges)

    def _by_weak_facts(self) -> Finding | None:
        is_stated = self._has_name or (self._task.is_only and self._is_a_law())
        self._plain.budget.renew()
        versions = () if is_stated else weak_versions(self._plain, self._task.facts)
        for version in islice((x for x in versions if x.seems_true), _MOST_PROOFS):
            if proving.holds_as_usual(version):
                texts = " and ".join(fact.text for fact in version.facts if fact.is_weak)
                detail = f"it holds by {texts}, which comes later or has been replaced"
                return Finding("needs-context", detail)
        return None

    def _is_a_law(self) -> bool:
        """Whether its sides are about different functions, and so equal only by what those are."""
        left, right = (heads_in([tree]) for tree in self._plain.trees)
        return left != right

    def _what_is_left(self) -> Finding:
        verdict = self._verdict
        is_refuted = verdict is not None and verdict.status == "refuted"
        if is_refuted or self._plain.seems_true is False or self._is_a_law():
            return self._unless_stated(self._no_identity())
        reason = "a name in it moves with its variable" if verdict is None else verdict.detail
        return self._unless_stated(Finding("undecided", reason))

    def _no_identity(self) -> Finding:
        task, (left, right) = self._task, self._plain.trees
        names = symbols_of([left, right])
        has_laws = any(SLOT in x or is_quantity(x) or as_call(y) for x, y in names.items())
        is_equation = task.is_posed or has_laws or Number in (type(left), type(right))
        if task.is_first and task.sign != "=" and (is_equation or task.is_only):
            return Finding("stated", "it is a condition")
        if task.is_first and is_equation:
            return Finding("stated", "it is an equation, and no identity")
        options = proving.conditions_for(self._plain) if task.sign == "=" else ()
        if needs := [text for text in islice(options, 2) if len(text) < 150]:
            return Finding("needs-context", f"it holds if {' or if '.join(needs)}")
        lone = ", ".join(sorted(left.symbols.keys() ^ right.symbols.keys() or names))
        subject = "a formula" if task.sign == "=" else "a range"
        return Finding(
            "needs-context", f"it needs {subject} for {excerpt(lone.replace(SLOT, '.'), 150)}"
        )

    def _unless_stated(self, found: Finding) -> Finding:
        if self._has_name and self._task.sign == "=":
            return Finding("stated", "it says what a name stands for")
        return (
            Finding("stated", "it is a bound") if self._has_name and self._task.is_first else found
        )


def _is_repeated(version: Version) -> bool:
    """Whether it is one of the manuscript's equations once more, which proves nothing."""
    if len(version.uses) != 1 or version.sign != "=":
        return False
    rule, (left, right) = version.facts[0].rule, version.unguarded
    is_whole = any(is_name(x) or key_of_whole(x) == rule.target for x in version.written)
    with passing_over(LimitError):
        is_reordered = left.node_count == right.node_count and exact_difference(left, right) == 0
        return is_whole and is_reordered
    return is_whole and left == right


def _fewest(version: Version, guards: list[Node], proof: Verdict) -> tuple[Verdict, list[Node]]:
    """A proof under those guards, without the ones that it can plainly spare."""
    for guard in guards[:_MOST_SPARED]:
        fewer = [each for each in guards if each != guard]
        if fewer and (without := proving.verdict_on(version, fewer)):
            proof, guards = without, fewer
    return proof, guards
