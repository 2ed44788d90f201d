"""``exactq network``: the summary of a model in a file of JMVA."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from exactq import plots
from exactq.cli import options
from exactq.cli.output import Destination
from exactq.errors import LimitError
from exactq.formats.export import drawing
from exactq.formats.export.exporting import DEFAULT_DIGITS, read_digits
from exactq.models.networks.jmva import read_document
from exactq.models.networks.model import Network

EXAMPLE = "Example: exactq network model.jmva -o table.tex"


def network_command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A .jmva file.")],
    chosen: options.Format = None,
    file: options.File = None,
    digits: options.Digits = None,
    plot: Annotated[
        str | None, options.option("FILE", "Draw the throughput against the population.")
    ] = None,
    of: Annotated[str | None, options.option("CLASS", "The closed class to draw.", "--of")] = None,
) -> None:
    """Throughputs, utilisations, mean numbers and times of a network, exactly."""
    destination = Destination.read(chosen, file)
    count = None if digits is None else read_digits(digits)
    ax = None if plot is None else drawing.axes_for_file(Path(plot))
    network = Network.from_jmva(model)
    if plot is not None:
        plots.throughput(network, ax=ax, of=of)
    summary = network.summary()
    try:
        destination.show(summary, count, None)
    except LimitError:
        if count is not None:
            raise
        destination.show(summary, DEFAULT_DIGITS, None)
        print("exactq: the exact values are too long, so these are digits", file=sys.stderr)
    if plot is not None:
        drawing.save(ax, Path(plot))
        print(f"wrote {plot}", file=sys.stderr)
    if Path(model).is_file() and read_document(model).all("whatIf"):
        print("exactq: this is the model as it stands, without its what-if range", file=sys.stderr)
