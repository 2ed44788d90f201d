"""Whether a step that fails has a slip: one small change mends it, or it lacks nothing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from exactq.algebra.trees.constructs import Iterated, Operation
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, symbols_of, walk
from exactq.algebra.trees.unknowns import as_call, heads_in, numbers_in, unknowns_in
from exactq.errors import ExactqError, LimitError, passing_over
from exactq.formats.reading.latex.families import has_strays, with_families
from exactq.formats.reading.latex.tokens import scanned
from exactq.results.instances import are_unrelated
from exactq.review import proving
from exactq.review.chains import read_side
from exactq.review.equations import is_name, is_name_for
from exactq.review.repairs import edits_of, swaps_of
from exactq.review.rough import LARGER, USUAL
from exactq.review.tasks import Finding, Task
from exactq.review.versions import Version, is_consistent

_MOST_REPAIRED = 4
#: Smaller formulas may differ by one sign on purpose: from an earlier formula for their name, from
#: one that was derived for it, or from the other side of an equation that is to be solved.
_SMALLEST_RESTATED, _SMALLEST_DERIVED, _SMALLEST_POSED = 9, 5, 14
_SIDES = ("left", "right")


def suspicion_of(task: Task, versions: Sequence[Version]) -> Finding | None:
    """The first version is the step as it was written."""
    plain = versions[0]
    plain.budget.renew()
    ranked = sorted(versions[1:], key=lambda version: version.distance)[:_MOST_REPAIRED]
    failing = [x for x in (plain, *ranked) if x.seems_true is not True and x.meets_its_ranges]
    failing = [x for x in failing if not x.hides_a_dependence(task.facts)]
    closed = next((x for x in failing if _lacks_nothing(task, x)), None)
    failing = [plain] if closed is plain else sorted(failing, key=lambda x: x is not closed)
    found = _repair(task, [x for x in failing if _may_be_repaired(task, x)], closed is not None)
    version, repair = found or (closed, None)
    if version is None or task.is_hedged or has_strays(version.trees):
        return None
    plain.budget.renew()
    if version is plain:  # If the manuscript ties its symbols together, so must the point.
        tied = (x for x in versions if symbols_of(x.trees).keys() < symbols_of(plain.trees).keys())
        version = next((x for x in tied if x.seems_true is False and _is_firm(x)), plain)
    refuted = proving.failure(version)
    if refuted is None and (repair or version.seems_true is None):
        refuted = proving.verdict_on(version, [*proving.usual_ranges(version), *version.hints])
    if refuted is None or refuted.counterexample is None:
        words = "it seems to fail, but no point was certified" + (f"; {repair}" if repair else "")
        return Finding("undecided", words) if version.seems_true is False or repair else None
    point = {name: str(x) for name, x in refuted.counterexample.point.items()}
    return Finding("suspect", refuted.detail + version.remark, version.facts, (), point, repair)


def _is_firm(version: Version) -> bool:
    return not any(fact.is_solved or fact.is_reused for fact in version.facts)


def _names_something(task: Task, version: Version) -> bool:
    """Whether the step may be there to say what one of its sides is."""
    left, right = task.trees
    if is_name_for(left, right):
        return not _is_a_value(task, version, left, right)
    is_still_free = not isinstance(right, Symbol) or right.name not in version.trees[0].symbols
    return is_name_for(right, left) and is_still_free


def _is_a_value(task: Task, version: Version, name: Node, formula: Node) -> bool:
    """Such as f(3) or f(x + 1) after a formula for f(x), or the value of a sum that has a name."""
    if task.may_define or not version.facts or not _is_firm(version):
        return False
    rule = version.facts[0].rule
    if rule.key in name.symbols and _has_sums([rule.body]) and not _has_sums([formula]):
        return True
    call = as_call(name)
    given = (
        call[1] if call else numbers_in(name.name, rule.key) if isinstance(name, Symbol) else None
    )
    is_special = given is not None and not all(isinstance(x, Symbol) for x in given)
    is_general = rule.definition is not None and bool(rule.definition.parameters)
    return is_special and is_general and (rule.recurs or rule.key not in heads_in([formula]))


def _may_be_repaired(task: Task, version: Version) -> bool:
    sizes = [tree.node_count for tree in task.trees]
    if version.imbalance > (1 if version.uses else 3):
        return False
    if task.is_posed and task.is_only and sum(sizes) < _SMALLEST_POSED:
        return False
    if _names_something(task, version):
        least = _SMALLEST_DERIVED if version.uses[1:] else _SMALLEST_RESTATED
        is_worked = version.uses or any(isinstance(x, Operation) for x in walk(task.trees[1]))
        is_telling = is_worked and (max(sizes) >= least or not task.is_first)
        return bool(is_telling) and not any(_held(version))
    return not (version.imbalance and version.uses and task.is_only)


def _lacks_nothing(task: Task, version: Version) -> bool:
    """Whether both sides have the same names, about which nothing more could be meant."""
    trees = version.unguarded
    if not symbols_of(task.trees):
        return not (task.is_posed and task.is_only)
    if _names_something(task, version) or (task.is_posed and task.is_first):
        return False
    calls = [set(unknowns_in(tree)) for tree in trees]
    is_summed = _has_sums(trees)
    if version.imbalance or calls[0] != calls[1] or (is_summed and any(calls)):
        return False
    if not (are_unrelated(trees) and _is_firm(version)):
        return False
    held = _held(version)
    if task.sign != "=":
        has_ranges = symbols_of([*task.guards, *version.hints]).keys() >= symbols_of(trees).keys()
        return not (all(held) or any(calls)) and (has_ranges or not any(held))
    is_an_identity = is_summed or not task.is_only or is_name(task.trees[0])
    return not any(held) and (is_an_identity or not (any(calls) or _is_solvable(version)))


def _has_sums(trees: Sequence[Node]) -> bool:
    return any(isinstance(x, Iterated | Operation) for tree in trees for x in walk(tree))


def _held(version: Version) -> list[bool]:
    return [holds for _, holds in islice(version.trials(), 8 if version.sign == "=" else 24)]


def _is_solvable(version: Version) -> bool:
    """Whether each side is the larger somewhere, so that it may be an equation to solve."""
    below = (replace(version, sign="<", tries=(x,), attempts={}) for x in (USUAL, LARGER))
    return len({holds for each in below for holds in _held(each)}) > 1


def _repair(
    task: Task, versions: Sequence[Version], is_sure: bool
) -> tuple[Version, str | None] | None:
    """The version that a change mends, with the change in words if that is proved."""
    if task.sign != "=":
        turned = task.sign.translate(str.maketrans("<>", "><"))
        mended = (
            x for x in versions if is_sure and proving.holds_as_usual(replace(x, sign=turned))
        )
        return next(((x, f"it would hold with another sign: {turned}") for x in mended), None)
    unproved = None
    for side, kind, text, tree in _changes(task, is_sure) if versions else ():
        written = (task.trees[0], tree) if side else (tree, task.trees[1])
        if task.is_only and not is_sure and all(is_name(x) or x.node_count < 4 for x in written):
            continue
        for version in versions:
            with passing_over(LimitError):
                if not (
                    version.may_hold_with(side, tree)
                    and _is_mended(own := replace(version, written=written))
                ):
                    continue
                if proving.holds_as_usual(own):
                    return (
                        version,
                        f"it would hold with another {kind} on the {_SIDES[side]}: {text}",
                    )
                unproved = unproved or (None if own.has_cases or own.uses else (version, None))
    return unproved


def _is_mended(version: Version) -> bool:
    """Not merely because the equations that were put in make both sides 0."""
    if not (version.seems_true and is_consistent(version)):
        return False
    return not (version.uses and replace(version, written=(version.written[0], ZERO)).seems_true)


def _changes(task: Task, with_swaps: bool) -> Iterator[tuple[int, str, str, Node]]:
    texts, seen = task.texts, set[tuple[int, Node]]()
    for changes in (edits_of, swaps_of) if with_swaps else (edits_of,):
        edits = [(side, x) for side in (1, 0) for x in changes(texts[side], texts[1 - side])]
        order = list(dict.fromkeys(["sign", "index", "number", *(x.kind for _, x in edits)]))
        for side, edit in sorted(edits, key=lambda pair: order.index(pair[1].kind)):
            with suppress(ExactqError):
                tree = read_side(scanned(text := edit.applied(texts[side])), task.notation)
                if (side, tree) not in seen:
                    seen.add((side, tree))
                    yield side, edit.kind, text, with_families([tree, *task.trees])[0]
