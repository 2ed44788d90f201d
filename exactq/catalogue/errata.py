"""The papers' errors, each with a counterexample worked out now, in every format."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from exactq.catalogue.entries import Depth, Entry, Erratum, Outcome
from exactq.catalogue.outcomes import record
from exactq.formats.export.plain_formats import csv_text, json_lines, text_cell
from exactq.formats.export.prose import Prose, marked_up, worded
from exactq.progress import track


class Finding(NamedTuple):
    printed: Prose
    right: Prose
    outcome: Outcome


def findings(entries: Sequence[Entry]) -> list[Finding]:
    errata = [entry for entry in entries if isinstance(entry, Erratum)]
    return [
        Finding(marked_up(e.printed), marked_up(e.corrected), e.check(Depth()))
        for e in track(errata, len(errata), "errata")
    ]


def _parts(finding: Finding) -> dict[str, str]:
    return {
        "printed": finding.printed.text,
        "right": finding.right.text,
        "counterexample": finding.outcome.verdict.detail,
    }


def findings_text(found: Sequence[Finding]) -> str:
    blocks = [
        "\n".join(
            [
                finding.outcome.name,
                *(
                    textwrap.fill(
                        text, 100, initial_indent=f"  {name + ':':16}", subsequent_indent=" " * 18
                    )
                    for name, text in _parts(finding).items()
                ),
            ]
        )
        for finding in found
    ]
    return "\n\n".join(["Errors as printed in our copies of the papers", *blocks]) + "\n"


def findings_json(found: Sequence[Finding]) -> str:
    rows = ({"printed": f.printed.text, "right": f.right.text, **record(f.outcome)} for f in found)
    return json_lines({"quantity": "errata", "parameters": {}}, rows)


def findings_csv(found: Sequence[Finding]) -> str:
    rows = ([f.outcome.name, *map(text_cell, _parts(f).values())] for f in found)
    return csv_text([["name", "printed", "right", "counterexample"], *rows])


def _example(finding: Finding) -> str:
    return worded(
        finding.outcome.verdict.detail.replace(": the printed", ", for which the printed")
    )


def findings_latex(found: Sequence[Finding]) -> str:
    items = (
        rf"\item \emph{{As printed:}} {f.printed.latex} \emph{{Correction:}} {f.right.latex}"
        rf"\par{{\small \emph{{Counterexample:}} {_example(f)}.\par}}"
        for f in found
    )
    return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])
