"""``exactq review``: every step of a manuscript."""

from typing import Annotated

import typer

from exactq.cli.options import Define, File, Format, option
from exactq.cli.output import REFUTED, Destination
from exactq.review.outcome import rendered, summary
from exactq.review.reviewing import review

EXAMPLE = 'Example: exactq review paper.tex --assume "0 < rho < 1" -o review.pdf'


def review_command(
    manuscript: Annotated[
        str, typer.Argument(metavar="FILE", help="A .tex file, a Markdown file or a notebook.")
    ],
    assume: Annotated[
        list[str] | None, option("TEXT", 'What holds throughout: "0 < rho < 1".')
    ] = None,
    define: Define = None,
    functions: Annotated[
        list[str] | None, option("NAMES", "Letters that are functions: f, g.")
    ] = None,
    jobs: Annotated[str, option("N", "Use N processes. By default up to four.")] = "auto",
    every: Annotated[bool, typer.Option("--all", help="Print every step, in order.")] = False,
    chosen: Format = None,
    file: File = None,
) -> int:
    """Check every step of a manuscript's displays. The exit code is 1 if one is suspect."""
    destination = Destination.read(chosen, file)
    names = ",".join(functions) if functions else None
    found = review(manuscript, assume=assume or None, define=define, functions=names, jobs=jobs)
    text = rendered(found, destination.format, destination.path)
    if every and destination.format == "text":
        text = "\n\n".join([*map(str, found.steps), summary(found)]) + "\n"
    destination.write(text, wraps=False)
    if destination.path is not None:
        Destination("text", None).write(rendered(found, "text", None), wraps=False)
    return REFUTED if found.suspects else 0
