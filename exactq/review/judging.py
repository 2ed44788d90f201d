"""The status of one step, from its sides and from what the manuscript says around it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from exactq.algebra.trees.constructs import Iterated, Operation
from exactq.algebra.trees.nodes import Node, Number, symbols_of, walk
from exactq.algebra.trees.unknowns import (
    SLOT,
    as_call,
    has_unknown,
    heads_in,
    is_quantity,
    unknowns_in,
)
from exactq.algebra.values.definitions import Definition
from exactq.errors import ExactqError, LimitError, excerpt, passing_over
from exactq.formats.export.hypotheses import joined
from exactq.formats.reading.latex.families import with_families
from exactq.formats.reading.latex.tokens import scanned
from exactq.formats.reading.notation import Notation
from exactq.proof.verdict import Verdict
from exactq.results.instances import are_unrelated
from exactq.review import proving
from exactq.review.chains import Range, read_side
from exactq.review.context import Fact
from exactq.review.equations import is_name, is_name_for
from exactq.review.repairs import edits_of, swaps_of
from exactq.review.versions import Version, has_equation, is_consistent, versions_of, weak_versions

Status: TypeAlias = Literal["proved", "suspect", "stated", "needs-context", "undecided", "unread"]

_MOST_VERSIONS, _MOST_PROOFS, _MOST_REPAIRED, _MOST_SPARED = 20, 2, 3, 6
#: A formula for a name that is smaller than this may well differ from the last by one sign.
_SMALLEST_RESTATED, _SMALLEST_DERIVED = 9, 5
_SIDES = ("left", "right")


class Task(NamedTuple):
    texts: tuple[str, str]
    trees: tuple[Node, Node]
    sign: str
    notation: Notation
    #: Its own conditions and the user's, and the nearest ranges of the manuscript.
    guards: tuple[Node, ...]
    ranges: tuple[Range, ...]
    given: tuple[Definition, ...]
    facts: tuple[Fact, ...]
    #: Whether it is the first of its chain, and whether it is the only one.
    is_first: bool
    is_only: bool
    #: Whether the words around it call it an equation, or limit what it says.
    is_posed: bool


class Finding(NamedTuple):
    status: Status
    detail: str
    facts: tuple[Fact, ...] = ()
    ranges: tuple[Range, ...] = ()
    point: dict[str, str] | None = None
    repair: str | None = None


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
        #: The last verdict that was no proof.
        self._verdict: Verdict | None = None

    def finding(self) -> Finding:
        task, plain = self._task, self._plain
        strong = [fact for fact in task.facts if not fact.is_weak]
        if (
            task.is_first
            and is_name(name := plain.trees[0])
            and not has_equation(plain, name, strong)
        ):
            strong = []  # It is the first that is said of that name.
        versions: list[Version] = []
        unproved: list[Finding] = []
        tries = 0
        for version in islice(versions_of(plain, strong, _MOST_VERSIONS), _MOST_VERSIONS):
            versions.append(version)
            if not self._is_hopeful(version):
                continue
            found = self._proof(version)
            if found is not None and found.status in ("proved", "stated"):
                return found
            unproved += [found] if found is not None and version.seems_true else []
            if (tries := tries + 1) == _MOST_PROOFS or (unproved and not version.uses):
                break
        if unproved:
            return min(unproved, key=lambda found: found.status != "needs-context")
        suspicion = self._suspicion(versions)
        if suspicion is not None and suspicion.repair:
            return suspicion
        return self._by_weak_facts() or suspicion or self._what_is_left()

    def _is_hopeful(self, version: Version) -> bool:
        with passing_over(LimitError):
            is_worth = version.seems_true or (version.seems_true is None and len(version.uses) < 2)
            return is_worth and is_consistent(version) and not self._hides_a_dependence(version)
        return False

    def _hides_a_dependence(self, version: Version) -> bool:
        """In d/dx of rho, a rho that the manuscript gives in x is no constant."""
        operations = [x for tree in version.trees for x in walk(tree) if isinstance(x, Operation)]
        nearest = {
            x.rule.key: x.rule for x in reversed(self._task.facts) if not (x.is_weak or x.is_solved)
        }
        return any(
            x.variable.name in rule.definition.others and x.variable.name != key
            for x in operations
            for key, rule in nearest.items()
            if key in x.body.symbols and rule.definition and not rule.recurs
        )

    def _proof(self, version: Version) -> Finding | None:
        """None if it fails after all."""
        facts = tuple(dict.fromkeys(use.fact for use in version.uses))
        if self._is_restated(version):
            return Finding("stated", f"it repeats {facts[0].text.partition(': ')[0]}")
        inner = proving.ranges_of_equations(version)
        if verdict := proving.verdict_on(version, inner):
            return Finding("proved", verdict.detail, facts)
        self._verdict = verdict if not version.uses else self._verdict
        if version.seems_true is None:
            return Finding("undecided", verdict.detail)
        counts = proving.counts_of(version)
        if counts and (proof := proving.verdict_on(version, [*inner, *counts])):
            return Finding("proved", f"{proof.detail}, if {joined(counts.values())}", facts)
        names = symbols_of([*version.trees, *version.written]).keys()
        ranges = {x.guard: x for x in self._task.ranges if x.guard.symbols.keys() <= names}
        usual = proving.usual_ranges(version)
        # With everything assumed the prover has its best chance, so that is tried first.
        if proving.verdict_on(version, [*inner, *usual, *ranges]):
            if ranges and (verdict := proving.verdict_on(version, [*inner, *ranges])):
                verdict, needed = _fewest(version, inner, [*ranges], verdict)
                return Finding("proved", verdict.detail, facts, tuple(ranges[x] for x in needed))
            words = usual | {guard: stated.text for guard, stated in ranges.items()}
            needed = _fewest(version, inner, [*words], verdict)[1]
            return Finding(
                "needs-context", f"it holds if {joined(words[x] for x in needed)}", facts
            )
        if verdict.status == "refuted":
            return None
        return self._unless_stated(Finding("undecided", verdict.detail, facts))

    def _is_restated(self, version: Version) -> bool:
        is_bare = any(map(is_name, version.written)) and len(version.uses) == 1
        return is_bare and version.trees[0] == version.trees[1] and self._task.is_first

    def _unless_stated(self, found: Finding) -> Finding:
        if self._has_name and (self._task.is_first or self._task.sign == "="):
            return Finding(
                "stated",
                "it says what a name stands for" if self._task.sign == "=" else "it is a bound",
            )
        return found

    def _suspicion(self, versions: Sequence[Version]) -> Finding | None:
        """A step that fails is suspect if one small change mends it, or if it lacks nothing."""
        self._plain.budget.renew()
        ranked = sorted(versions[1:], key=lambda version: version.imbalance)
        failing = [x for x in (versions[0], *ranked[:_MOST_REPAIRED]) if x.seems_true is not True]
        closed = next((x for x in failing if self._lacks_nothing(x)), None)
        failing.sort(key=lambda version: version is not closed)
        failing = failing[: 1 if closed is versions[0] else None]
        found = self._repair([x for x in failing if self._may_be_repaired(x)], closed is not None)
        version, repair = found or (closed, None)
        if version is None:
            return None
        self._plain.budget.renew()
        refuted = proving.failure(version)
        if refuted is None and version.seems_true is None:
            refuted = proving.verdict_on(version, [*proving.usual_ranges(version)])
        if refuted is None or refuted.counterexample is None:
            hint = f"; {repair}" if repair else ""
            seems = Finding("undecided", f"it seems to fail, but no point was certified{hint}")
            return seems if version.seems_true is False or repair else None
        point = {name: str(x) for name, x in refuted.counterexample.point.items()}
        facts = tuple(dict.fromkeys(use.fact for use in version.uses))
        return Finding("suspect", refuted.detail, facts, (), point, repair)

    def _may_be_repaired(self, version: Version) -> bool:
        task = self._task
        if (task.is_posed and task.is_only) or version.imbalance > (1 if version.uses else 3):
            return False
        if self._has_name:
            size = max(tree.node_count for tree in task.trees)
            least = _SMALLEST_DERIVED if version.uses[1:] else _SMALLEST_RESTATED
            is_telling = version.uses and (size >= least or not task.is_first)
            return bool(is_telling) and not any(holds for _, holds in islice(version.trials(), 8))
        return not version.imbalance or not (version.uses and task.is_only)

    def _lacks_nothing(self, version: Version) -> bool:
        """Whether both sides have the same names, about which nothing more could be meant."""
        task, trees = self._task, version.trees
        if not symbols_of(self._plain.trees):
            return not task.is_posed or not task.is_only
        if self._has_name or (task.is_posed and task.is_first) or not are_unrelated(trees):
            return False
        calls = [set(unknowns_in(tree)) for tree in trees]
        is_summed = any(isinstance(x, Iterated | Operation) for tree in trees for x in walk(tree))
        if version.imbalance or calls[0] != calls[1] or (is_summed and any(calls)):
            return False
        held = [holds for _, holds in islice(version.trials(), 8)]
        if task.sign != "=":
            ranged = symbols_of([*task.guards, *version.hints]).keys() >= symbols_of(trees).keys()
            return bool(held) and not all(held) and (ranged or not (task.is_only or any(held)))
        if any(held) or any(use.fact.is_solved or use.fact.is_reused for use in version.uses):
            return False
        return (
            is_summed
            or not task.is_only
            or not (version.uses or any(calls) or _is_solvable(version))
        )

    def _repair(
        self, versions: Sequence[Version], is_sure: bool
    ) -> tuple[Version, str | None] | None:
        unproved = None
        for side, kind, text, tree in self._changed(is_sure) if versions else ():
            written = (tree, self._task.trees[1]) if not side else (self._task.trees[0], tree)
            if self._task.is_only and all(map(_is_small, written)):
                continue
            for version in versions:
                mended = replace(version, written=written)
                with passing_over(LimitError):
                    if (
                        version.may_hold_with(side, tree)
                        and mended.seems_true
                        and is_consistent(mended)
                        and not _is_void(mended)
                    ):
                        if not _holds_as_usual(mended):
                            unproved = unproved or (
                                None if mended.has_cases or mended.uses else (version, None)
                            )
                            continue
                        return (
                            version,
                            f"it would hold with another {kind} on the {_SIDES[side]}: {text}",
                        )
        for version in versions if self._task.sign != "=" and is_sure else ():
            turned = self._task.sign.translate(str.maketrans("<>", "><"))
            if _holds_as_usual(replace(version, sign=turned)):
                return version, f"it would hold with another sign: {turned}"
        return unproved

    def _changed(self, with_swaps: bool) -> Iterator[tuple[int, str, str, Node]]:
        texts, seen = self._task.texts, set(self._task.trees[:0])
        for changes in (edits_of, *[swaps_of] * with_swaps) if self._task.sign == "=" else ():
            edits = [(side, x) for side in (1, 0) for x in changes(texts[side], texts[1 - side])]
            order = list(dict.fromkeys(["sign", "index", "number", *(x.kind for _, x in edits)]))
            for side, edit in sorted(edits, key=lambda pair: order.index(pair[1].kind)):
                with suppress(ExactqError):
                    tree = read_side(
                        scanned(text := edit.applied(texts[side])), self._task.notation
                    )
                    if tree not in seen:
                        seen.add(tree)
                        yield side, edit.kind, text, with_families([tree, *self._task.trees])[0]

    def _by_weak_facts(self) -> Finding | None:
        is_stated = self._has_name or (self._task.is_only and self._is_a_law())
        if is_stated or not any(fact.is_weak for fact in self._task.facts):
            return None
        self._plain.budget.renew()
        for version in islice(
            (x for x in weak_versions(self._plain, self._task.facts) if x.seems_true), 2
        ):
            if _holds_as_usual(version):
                texts = " and ".join(use.fact.text for use in version.uses if use.fact.is_weak)
                reason = "which comes later or has been replaced"
                return Finding("needs-context", f"it holds by {texts}, {reason}")
        return None

    def _what_is_left(self) -> Finding:
        is_refuted = self._verdict is not None and self._verdict.status == "refuted"
        if is_refuted or self._plain.seems_true is False or self._is_a_law():
            return self._without_proof()
        if self._verdict is None:
            return self._unless_stated(Finding("undecided", "a name in it moves with its variable"))
        return self._unless_stated(Finding("undecided", self._verdict.detail))

    def _is_a_law(self) -> bool:
        """Whether its sides are about different functions, and so equal only by what those are."""
        left, right = (heads_in([tree]) for tree in self._plain.trees)
        return left != right

    def _without_proof(self) -> Finding:
        task, plain = self._task, self._plain
        names = symbols_of(plain.trees)
        is_law = any(map(has_unknown, plain.trees)) or any(
            is_quantity(x) or as_call(y) for x, y in names.items()
        )
        is_equation = task.is_posed or is_law or any(isinstance(x, Number) for x in plain.trees)
        if (
            task.is_first
            and not self._has_name
            and (is_equation or (task.sign != "=" and task.is_only))
        ):
            return Finding(
                "stated",
                "it is an equation, and no identity" if task.sign == "=" else "it is a condition",
            )
        needs = [
            x for x in islice(proving.conditions_for(plain), 2) if task.sign == "=" and len(x) < 150
        ]
        if needs:
            return self._unless_stated(
                Finding("needs-context", f"it holds if {' or if '.join(needs)}")
            )
        lone = sorted(plain.trees[0].symbols.keys() ^ plain.trees[1].symbols.keys()) or sorted(
            names
        )
        subject = "a range for" if task.sign != "=" else "a formula for"
        listed = excerpt(", ".join(lone).replace(SLOT, "."), 150)
        return self._unless_stated(Finding("needs-context", f"it needs {subject} {listed}"))


def _fewest(
    version: Version, inner: list[Node], guards: list[Node], verdict: Verdict
) -> tuple[Verdict, list[Node]]:
    """A proof under those guards, without the ones that it can plainly spare."""
    for guard in guards[:_MOST_SPARED] if guards[1:] else ():
        fewer = [each for each in guards if each != guard]
        if fewer and (without := proving.verdict_on(version, [*inner, *fewer])):
            verdict, guards = without, fewer
    return verdict, guards


def _holds_as_usual(version: Version) -> bool:
    inner = proving.ranges_of_equations(version)
    options: tuple[list[Node], ...] = ([], [*proving.usual_ranges(version), *version.hints])
    return any(proving.verdict_on(version, [*inner, *more]) for more in options)


def _is_small(tree: Node) -> bool:
    return is_name(tree) or tree.node_count < 4


def _is_void(version: Version) -> bool:
    """Whether it holds only because both sides have become 0."""
    return bool(
        replace(version, written=(version.written[0], version.written[0] * 0)).seems_true
    ) and bool(version.uses)


def _is_solvable(version: Version) -> bool:
    """Whether each side is the larger somewhere, so that it may be an equation to solve."""
    return len({holds for _, holds in islice(replace(version, sign="<").trials(), 24)}) > 1
