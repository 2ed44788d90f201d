"""``exactq plot``: the pictures that are more than a table or a curve."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from exactq import plots
from exactq.cli import input_files, pool, scheduled, tandem
from exactq.cli.options import option
from exactq.cli.quantities import declare, options_of
from exactq.formats.export import drawing
from exactq.models.pool.model import FinitePool
from exactq.models.tandem.model import Tandem

app = typer.Typer(
    name="plot",
    no_args_is_help=True,
    help="Pictures of the models. For a law or a curve, add --plot to its own command.",
    epilog="Example: exactq plot dyck-paths --size 4 -o paths.png",
)

Until = Annotated[str, option("T", "The last time.")]


def _picture(
    file: Annotated[str, option("FILE", "A .png, .svg or .pdf file.", "--output", "-o", "--plot")],
) -> None:
    """Only its signature is used."""


def _command(
    name: str, example: str, build_model: Callable[..., Any] | None
) -> Callable[[Callable[..., Any]], None]:
    def register(draw: Callable[..., Any]) -> None:
        def run(file: str, **given: Any) -> None:
            input_files.notes.clear()
            ax = drawing.axes_for_file(Path(file))
            settings = {p.name: given.pop(p.name) for p in options_of(build_model)}
            draw(ax, *([build_model(**settings)] if build_model else []), **given)
            drawing.save(ax, Path(file))
            input_files.report_notes()
            print(f"wrote {file}", file=sys.stderr)

        own = options_of(draw)[2 if build_model else 1 :]
        epilog = f"Example: exactq plot {name} {example} -o picture.png"
        app.command(name, help=inspect.getdoc(draw), epilog=epilog)(
            declare(run, [*options_of(build_model), *own, *options_of(_picture)])
        )

    return register


@_command("dyck-paths", "--size 4", pool.build_model)
def _dyck_paths(ax: Any, model: FinitePool) -> None:
    """The Dyck paths of a finite pool."""
    plots.dyck_paths(model, ax)


@_command("feasible-allocations", "--size 4", pool.build_model)
def _feasible_allocations(ax: Any, model: FinitePool) -> None:
    """Its feasible allocations."""
    plots.feasible_allocations(model, ax)


@_command("transition", "--arrival 1 --services 3,4 --until 6", tandem.build_model)
def _transition(ax: Any, model: Tandem, until: Until) -> None:
    """k_t(0, 0) of a tandem, against its limit and asymptote."""
    plots.transition(model, until, ax)


@_command("survival", "--services 1 --start 2 --arrivals 1,2,2,4 --until 8", scheduled.build_model)
def _survival(ax: Any, line: scheduled.Line, until: Until) -> None:
    """The chance that no server has idled, under a timetable."""
    plots.survival(line.model, line.time(until) or 0, ax)


@_command("lancia-figure", "--number 2", None)
def _lancia_figure(
    ax: Any,
    number: Annotated[str, option("K", "2, 3, 4 or 5.")],
    alpha: Annotated[str | None, option("A", "The last level. By default the paper's.")] = None,
    steps: Annotated[str, option("N", "The side of the grid of Figure 3. By default 25.")] = "25",
) -> None:
    """A figure of Lancia et al., with Figure 2 corrected."""
    plots.lancia_figure(number, ax, alpha=alpha, steps=steps)
