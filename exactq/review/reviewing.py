"""``review``: from a manuscript to the status of each of its steps."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.substitution.equations import assumed_solution
from exactq.algebra.substitution.feasibility import require_satisfiable
from exactq.algebra.trees.nodes import Node, Number, symbols_of
from exactq.algebra.trees.unknowns import heads_in, parts_of_head
from exactq.algebra.values.definitions import Definition, Definitions
from exactq.algebra.values.digits import nearest_double
from exactq.errors import ExactqError, LimitError, excerpt, passing_over
from exactq.formats.export.exporting import read_path
from exactq.formats.reading.assumptions import Assume, read_assumptions
from exactq.formats.reading.definitions import (
    Define,
    Functions,
    declaring,
    pairs_in,
    read_definitions,
)
from exactq.formats.reading.latex.families import with_families
from exactq.formats.reading.latex.tokens import DEFINES
from exactq.formats.reading.values import Value, read_integer, reading
from exactq.review.chains import Chain, chains_in
from exactq.review.context import Context
from exactq.review.cues import is_hedged, is_posed, may_define
from exactq.review.displays import LOOSE
from exactq.review.equations import is_name
from exactq.review.judging import judged
from exactq.review.macros import Expander
from exactq.review.outcome import Review, Step
from exactq.review.passages import Passage, passages_in
from exactq.review.tasks import Finding, Task
from exactq.review.words import Folder
from exactq.workers import Failed, process_pool, run_all

_MOST_JOBS, _STEPS_FOR_A_JOB = 4, 50
_DECIMAL = re.compile(r"-?[0-9]*\.([0-9]+)")


def review(
    path: str | os.PathLike[str],
    *,
    assume: Assume | None = None,
    define: Define | None = None,
    functions: Functions | None = None,
    jobs: Value = 1,
) -> Review:
    r"""Check every step of the displays of a ``.tex`` file, a Markdown file or a notebook.

    :param path: the main file. The files that it includes are read if they are in its folder.
    :param assume: what holds throughout, such as ``"0 < rho < 1"``.
    :param define: what names mean throughout, such as ``{"q": "1 - p"}``.
    :param functions: letters that are functions, where the manuscript does not show it.
    :param jobs: how many processes to use, or ``"auto"`` for up to four on a long manuscript.

    >>> import pathlib
    >>> _ = pathlib.Path("a.tex").write_text(r"With $q = 1 - p$, \[ p^2 + pq = p \]")
    >>> step = review("a.tex").steps[0]
    >>> step.left, step.right
    ('p^2 + pq', 'p')
    >>> step.status, step.using
    ('proved', ('a.tex:1: q = 1 - p',))
    """
    main, pairs = read_path(path), pairs_in(define)
    count = None if jobs == "auto" else read_integer(jobs, "jobs", 1, 256)
    with reading(f"'{excerpt(str(main))}'", None):
        words = Expander(folder := Folder(main)).expanded(main)
    passages = passages_in(words)
    with declaring(functions, (key for key, _ in pairs)):
        chains = chains_in(passages, {word.text for word in words})
        del words
        trees = [side.tree for chain in chains for side in chain.sides if side.tree is not None]
        given = _Given.read(assume, read_definitions(pairs, heads_in(trees)), trees)
    links = [
        (k, link) for k, x in enumerate(chains) if x.has_steps for link in range(len(x.sides) - 1)
    ]
    context = Context(chains)
    plans = [_plan(chains[k], link, k, context, given) for k, link in links]
    count = count or min(os.cpu_count() or 1, _MOST_JOBS, 1 + len(links) // _STEPS_FOR_A_JOB)
    with process_pool(count) if count > 1 else nullcontext() as pool:
        results = iter(run_all(judged, [x for x in plans if isinstance(x, Task)], pool, "steps"))
    found = [next(results) if isinstance(plan, Task) else plan for plan in plans]
    findings = [Finding("undecided", x.message) if isinstance(x, Failed) else x for x in found]
    sides = [side for chain in chains if chain.has_steps for side in chain.sides]
    steps = _in_order(passages, chains, dict(zip(links, findings, strict=True)))
    read = sum(side.tree is not None for side in sides)
    return Review(str(main), tuple(steps), (len(sides), read), frozenset(folder.files))


class _Given(NamedTuple):
    """What the user has said of the whole manuscript."""

    guards: tuple[Node, ...]
    definitions: tuple[Definition, ...]

    @classmethod
    def read(
        cls, assume: Assume | None, definitions: list[Definition], trees: list[Node]
    ) -> "_Given":
        names = {*symbols_of(trees), *(name for each in definitions for name in each.others)}
        known = Assumptions.of(read_assumptions(assume, names))
        require_satisfiable(known)
        for each in definitions:
            Definitions(definitions, moves=True)(each.body)  # A circle is refused at once.
        return cls(known.requirements, tuple(definitions))


def _plan(chain: Chain, link: int, number: int, context: Context, given: _Given) -> Task | Finding:
    """What is to be judged, unless the step has its status at sight."""
    left, right = chain.sides[link : link + 2]
    sign = chain.clause.signs[link]
    if left.tree is None or right.tree is None:
        name, side = ("left", left) if left.tree is None else ("right", right)
        return Finding("unread", f"on the {name}, {side.problem}")
    trees = with_families(
        [left.tree, right.tree], [*context.families, *(x.name for x in given.definitions)]
    )
    if sign.words == DEFINES:
        return Finding("stated", "it is a definition")
    if sign.text in (*LOOSE, "!="):
        return Finding("stated", "it is no equation and no inequality")
    if sign.text == "=" and _is_rounded([left.text, right.text], trees):
        return Finding("stated", "it holds to the digits that are given")
    heads = filter(None, map(parts_of_head, symbols_of(trees)))
    if matrices := chain.usage.matrices & {*symbols_of(trees), *(head.letter for head in heads)}:
        if any(map(is_name, trees)):
            return Finding("stated", "it says what a name stands for")
        return Finding(
            "undecided", f"{min(matrices)} is a matrix or a vector, and only numbers are known"
        )
    guards, definitions = [x.guard for x in chain.conditions], list(given.definitions)
    guards += _bearing_on(given.guards, {*symbols_of([*trees, *(x.body for x in definitions)])})
    facts = context.facts(number, link, [*trees, *(x.body for x in definitions)])
    names = symbols_of([*trees, *(fact.rule.body for fact in facts)])
    guards += (x for x in _bearing_on(given.guards, set(names)) if x not in guards)
    with passing_over(LimitError):
        # Rough values cannot meet an equality by chance, so it is put in.
        fixed = assumed_solution(Assumptions().including(*guards)) or {}
        definitions += (Definition(name, value) for name, value in fixed.items())
    return Task(
        (left.text, right.text),
        (trees[0], trees[1]),
        sign.text,
        chain.usage.notation,
        tuple(guards),
        tuple(context.ranges(number, list(names))),
        tuple(definitions),
        tuple(facts),
        is_first=not link,
        is_only=len(chain.sides) == 2,
        is_posed=is_posed(chain),
        is_hedged=is_hedged(chain, trees),
        may_define=may_define(chain)
        or any(x.passage is chain.passage for x in map(context.chain_of, facts)),
    )


def _bearing_on(guards: Sequence[Node], names: set[str]) -> list[Node]:
    return [guard for guard in guards if not names.isdisjoint(guard.symbols)]


def _is_rounded(texts: Sequence[str], trees: Sequence[Node]) -> bool:
    """Whether a decimal differs from the other side, by less than a unit in its last place."""
    for text, tree, other in zip(texts, trees, trees[::-1], strict=True):
        decimal = _DECIMAL.fullmatch(text)
        if decimal and isinstance(tree, Number) and not other.symbols and tree != other:
            try:
                return 0 < abs(nearest_double(other - tree)) < Fraction(1, 10 ** len(decimal[1]))
            except ExactqError:
                return False
    return False


def _in_order(
    passages: Sequence[Passage], chains: Sequence[Chain], findings: dict[tuple[int, int], Finding]
) -> Iterator[Step]:
    steps: list[tuple[int, int, Step]] = []
    for (number, link), found in findings.items():
        chain = chains[number]
        place, sign = chain.place(link), chain.clause.signs[link]
        using = [fact.text for fact in found.facts] + [f"{x.place}: {x.text}" for x in found.ranges]
        left, right = (side.text for side in chain.sides[link : link + 2])
        step = Step(place.file, place.line, left, sign.text, right, found.status, found.detail)
        step = replace(step, using=tuple(using), point=found.point, repair=found.repair)
        doubt = found.status in ("proved", "suspect") and _rests_on_a_suspect(found, findings)
        if doubt:
            detail = f"it rests on a suspect, {doubt}"
            step = replace(step, status="needs-context", detail=detail, point=None, repair=None)
        steps.append((chain.order, sign.position, replace(step, cell=place.cell)))
    told = {chain.order for chain in chains if chain.has_steps}
    for order, passage in enumerate(passages):
        if passage.problems and passage.kind != "inline" and order not in told:
            (file, line, cell), reason = passage.place, passage.problems[min(passage.problems)]
            steps.append((order, 0, Step(file, line, "", "", "", "unread", reason, cell=cell)))
    seen: set[Step] = set()
    for _, _, step in sorted(steps, key=lambda entry: entry[:2]):
        if step.relation or step not in seen:
            yield step
            seen.update([] if step.relation else [step])


def _rests_on_a_suspect(found: Finding, findings: dict[tuple[int, int], Finding]) -> str:
    for fact in found.facts:
        links = (findings.get((fact.chain, link)) for link in range(*fact.sides))
        if any(link and link.status == "suspect" for link in links):
            return fact.text
    return ""
