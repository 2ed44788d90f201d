"""A review as a document for a referee. The manuscript's own text is shown, and never typeset."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

from exactq.errors import excerpt
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.latex.pages import document

if TYPE_CHECKING:
    from exactq.review.outcome import Step

_MEANINGS = {
    "proved": "an identity, perhaps by way of the manuscript's own equations",
    "suspect": "it fails at a stated point, and nothing in the manuscript explains that",
    "stated": "a definition, or an equation that is no identity by its nature",
    "needs-context": "it depends on what the manuscript does not give as a formula",
    "undecided": "neither a proof nor a failing point was found",
    "unread": "a side could not be read",
}
_TITLES = {
    "suspect": "Suspect steps",
    "needs-context": "Steps that need context",
    "undecided": "Undecided steps",
    "unread": "Steps that were not read",
    "proved": "Proved steps",
}


def report_latex(file: str, steps: Sequence[Step], counts: Mapping[str, int]) -> str:
    rows = (rf"{status} & {count} & {_MEANINGS[status]} \\" for status, count in counts.items())
    parts = [
        rf"\section*{{Review of {_text(PurePath(file).name)}}}",
        "A step is one relation sign of a display, with the formula on each side of it.",
        "\n".join([r"\begin{tabular}{lrl} \toprule", *rows, r"\bottomrule \end{tabular}"]),
        r"\raggedright",
    ]
    folder = str(PurePath(file).parent / "_")[:-1]
    for status, title in _TITLES.items():
        if own := [step for step in steps if step.status == status]:
            parts += [rf"\subsection*{{{title}}}", *(_entry(step, folder) for step in own)]
    return document("\n\n".join(parts))


def _entry(step: Step, folder: str) -> str:
    place = f"{step.file.removeprefix(folder)}, line {step.line}"
    place += "" if step.cell is None else f" (cell {step.cell})"
    lines = [rf"\textbf{{{_text(place)}}}: {_text(step.detail)}."]
    if step.relation and step.status != "proved":
        lines += [_source(step.left), _source(f"{step.relation} {step.right}")]
    lines += (f"Using {_source(each.removeprefix(folder))}" for each in step.using)
    if step.repair:
        words, _, source = step.repair.partition(": ")
        lines.append(f"{_text(words.capitalize())}{source and ':'} {_source(source)}")
    return "\\newline\n".join(lines)


def _text(text: str) -> str:
    return escape(excerpt(text, 600), breakable=True)


def _source(text: str) -> str:
    """In the typewriter font these signs are where ASCII has them."""
    signs = {c: rf"\symbol{{{ord(c)}}}" for c in "\\{}^_~"}
    parts = (signs.get(c) or escape(c) for c in excerpt(text, 600))
    pieces = (
        part + r"\allowbreak{}" * (part in ("+", "-", signs["}"]) or k % 40 == 39)
        for k, part in enumerate(parts)
    )
    return rf"{{\small\ttfamily {''.join(pieces)}}}"
