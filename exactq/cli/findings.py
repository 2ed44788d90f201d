"""``exactq errata``, ``exactq guess`` and ``exactq report``."""

import sys
from typing import Annotated

import typer

from exactq.catalogue import errata
from exactq.catalogue.appendix import appendix
from exactq.catalogue.index import select
from exactq.cli.options import File, Format, option
from exactq.cli.output import REFUTED, UNDECIDED, Destination
from exactq.errors import InputError
from exactq.formats.export.exporting import render
from exactq.formats.export.latex.pages import document
from exactq.proof.guessing import guess


def errata_command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Errata or models. By default all."),
    ] = None,
    chosen: Format = None,
    file: File = None,
) -> int:
    """The papers' errors: each as printed, as it should be, and with a counterexample."""
    destination = Destination.read(chosen, file)
    if not (found := errata.findings(select(names or []))):
        raise InputError("none of those entries is an erratum")
    if destination.format == "latex":
        text = errata.findings_latex(found)
        destination.write(text + "\n" if file is None else document("\\section*{Errata}\n" + text))
    else:
        writers = {
            "text": errata.findings_text,
            "json": errata.findings_json,
            "csv": errata.findings_csv,
        }
        destination.write(writers[destination.format](found))
    return 0 if all(finding.outcome.as_expected for finding in found) else UNDECIDED


def guess_command(
    values: Annotated[str, option("LIST", "Exact terms, with commas between them.")],
    start: Annotated[str | None, option("N", "The index of the first. By default 0.")] = None,
    chosen: Format = None,
    file: File = None,
) -> int:
    """Conjecture a closed form or a recurrence. The exit code is 3 if none is found."""
    destination = Destination.read(chosen, file)
    if (found := guess(values, start=start)) is None:
        print("exactq: nothing fits these terms; more of them may help", file=sys.stderr)
        return UNDECIDED
    destination.write(render(found, destination.format, document=file is not None))
    return 0


def report_command(
    file: Annotated[
        str | None,
        option("FILE", "A .tex file, or a .pdf if LaTeX is installed.", "--output", "-o"),
    ] = None,
) -> int:
    """Write small closed forms of all four models, with their verdicts and the errata."""
    destination = Destination.read(None if file else "latex", file)
    if destination.format != "latex":
        raise InputError("a report is written as a .tex or a .pdf file")
    report, verdicts = appendix()
    destination.write(report.latex())
    statuses = {verdict.status for verdict in verdicts} - {"proved", "proved-to-order"}
    return REFUTED if "refuted" in statuses else UNDECIDED if statuses else 0
