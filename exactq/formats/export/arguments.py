"""An argument as text and as LaTeX: our own sentences, between displayed equations."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, takewhile
from typing import NamedTuple, TypeAlias

from exactq.algebra.trees.logic import Comparison, Junction
from exactq.algebra.trees.nodes import Label, Node
from exactq.formats.export.hypotheses import alternatives, joined
from exactq.formats.export.latex.boxes import box
from exactq.formats.export.latex.breaking import Equation
from exactq.formats.export.latex.pages import equations
from exactq.formats.export.latex.sentences import conditions_latex, parts_of
from exactq.formats.export.legend import defined
from exactq.formats.export.presentation import described
from exactq.formats.export.prose import marked_up
from exactq.formats.export.renaming import Renaming
from exactq.formats.export.text import to_text

_MARK = "\0"
_WORTH_REFERRING = 4
_SIGNS = {">": "<", ">=": "\\le", "==": "=", "!=": "\\ne"}


class Said(NamedTuple):
    """Mathematics stands between dollar signs, and ``#`` for each value in turn.

    A line break at the start begins a paragraph.
    """

    words: str
    values: tuple[Node, ...] = ()
    #: If it is the sentence that lists these, which LaTeX sets more briefly.
    conditions: tuple[Comparison, ...] = ()


class Shown(NamedTuple):
    left: Node
    right: Node


Line: TypeAlias = Said | Shown


def said(words: str, *values: Node) -> Said:
    return Said(words, values)


def renamed(lines: Iterable[Line], renaming: Renaming) -> list[Line]:
    lines = list(lines)
    renaming.checked(side for line in lines if isinstance(line, Shown) for side in line)
    return [
        Said(
            line.words,
            tuple(map(renaming, line.values)),
            tuple(c.mapped(renaming) for c in line.conditions),
        )
        if isinstance(line, Said)
        else Shown(*map(renaming, line))
        for line in lines
    ]


def hypothesis_line(conditions: Sequence[Comparison]) -> Said:
    values: list[Node] = []

    def phrase(guard: Node) -> str:
        if isinstance(guard, Junction):
            words = (" and " if guard.every else " or ").join(map(phrase, guard.members))
            return f"({words})"
        assert isinstance(guard, Comparison)
        if (either := alternatives(guard)) is not None:
            return phrase(either)
        ordered = guard.children if guard.relation[0] == ">" else guard.children[::-1]
        values.extend(ordered[: 1 if guard.relation == "whole" else 2])
        return "$#$ is whole" if guard.relation == "whole" else f"$# {_SIGNS[guard.relation]} #$"

    words = joined(map(phrase, conditions))
    return Said(f"provided that {words}.", tuple(values), tuple(conditions))


def argument_text(lines: Iterable[Line]) -> str:
    blocks: list[str] = []
    for run in _runs(lines):
        if isinstance(run, Said):
            words = _filled(marked_up(run.words).text, "#", [to_text(x) for x in run.values])
            for place, paragraph in enumerate(words.split("\n")):
                blocks += [""] * bool(place) + textwrap.wrap(paragraph, 100, break_on_hyphens=False)
        else:
            blocks += (f"    {to_text(left)} = {to_text(right)}" for left, right in run)
    return "\n".join(blocks).strip()


def argument_latex(lines: Iterable[Line], width: float, numbered: bool = False) -> str:
    blocks, runs = [], list(_runs(map(_briefly, lines)))
    for number, (run, after) in enumerate(zip(runs, [*runs[1:], said("\n")], strict=True)):
        if isinstance(run, Said):
            values = [box(value).latex for value in run.values]
            paragraphs = (_sentences(words) for words in run.words.split("\n"))
            blocks.append(_filled("\n\n".join(paragraphs), _MARK, values))
        else:
            shown = [Equation(left, right) for left, right in run]
            goes_on = isinstance(after, Said) and after.words[:1].islower()
            blocks.append(
                equations(shown, width, f"{number // 2}.", "," if goes_on else ".", numbered)
            )
    return "\n".join(blocks).strip()


def _briefly(line: Line) -> Line:
    if not isinstance(line, Said) or not line.conditions:
        return line
    phrases = list(map(parts_of, conditions_latex(line.conditions)))
    words = joined(f"#{after}" for _, after in phrases)
    return said(f"provided that {words}.", *(Label("", latex) for latex, _ in phrases))


def without_repeats(lines: Sequence[Line], earlier: Sequence[Line]) -> list[Line]:
    """Where a proof opens as the one before it did, it says so."""
    opening = said("\nProof.")
    if opening not in lines or opening not in earlier:
        return list(lines)
    start = lines.index(opening) + 1
    pairs = zip(lines[start:], earlier[earlier.index(opening) + 1 :], strict=False)
    same = [line for line, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]
    # The last sentence leads on to what differs.
    if (
        len(same) < _WORTH_REFERRING
        or not isinstance(same[-1], Said)
        or len(same) == len(lines) - start
    ):
        return list(lines)
    return [*lines[:start], said("Begin as in the last proof."), *lines[start + len(same) - 1 :]]


def _sentences(words: str) -> str:
    """A value outside the dollar signs is mathematics too."""
    runs = words.split("$")
    pieces = (
        f"${run.replace('#', _MARK)}$"
        if inside % 2
        else f"${_MARK}$".join(marked_up(part).latex for part in run.split("#"))
        for inside, run in enumerate(runs)
    )
    text = "".join(pieces)
    for heading in ("Claim:", "Proof."):
        text = text.replace(heading, rf"\emph{{{heading}}}")
    return text


def _runs(lines: Iterable[Line]) -> Iterator[Said | list[Shown]]:
    for is_prose, run in groupby(lines, lambda line: isinstance(line, Said)):
        if is_prose:
            sentences = [line for line in run if isinstance(line, Said)]
            values = (value for line in sentences for value in line.values)
            yield said(" ".join(line.words for line in sentences), *values)
        else:
            shown = [Shown(*map(described, line)) for line in run if isinstance(line, Shown)]
            yield [*shown, *(Shown(*each) for each in defined([line.right for line in shown]))]


def _filled(template: str, mark: str, values: Sequence[str]) -> str:
    first, *rest = template.split(mark)
    return first + "".join(value + part for value, part in zip(values, rest, strict=True))


def conditions_in_words(conditions: Sequence[Comparison]) -> str:
    """Such as "provided that 0 < n"."""
    return argument_text([hypothesis_line(conditions)]).replace("\n", " ").removesuffix(".")
