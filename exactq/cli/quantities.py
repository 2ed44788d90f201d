"""From a function that gives a quantity to a command with all the shared options."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from exactq.cli import input_files, options
from exactq.cli.output import BAD_INPUT, Destination
from exactq.cli.parallel import executor_for, read_grid
from exactq.errors import InputError
from exactq.formats.export import drawing
from exactq.formats.export.exporting import Exportable, read_digits
from exactq.formats.reading.values import read_items
from exactq.results.formula import Formula
from exactq.results.table import Table
from exactq.sweeps import Sweep, run_sweep

Quantity = Callable[..., Any]


def options_of(function: Callable[..., Any] | None) -> list[inspect.Parameter]:
    parameters = inspect.signature(function).parameters.values() if function else ()
    return [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]


def declare(run: Callable[..., Any], parameters: list[inspect.Parameter]) -> Callable[..., Any]:
    """Show Typer these options in place of ``**given``."""
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


@dataclass(frozen=True)
class _Request:
    """One quantity with its options. It pickles, so that workers can be asked."""

    function: Quantity
    build_model: Callable[..., Any] | None
    given: dict[str, Any]
    required: tuple[str, ...]
    series: str | None

    def __call__(self, /, **point: str) -> Any:
        swept = {name.replace("-", "_"): value for name, value in point.items()}
        given = self.given | {name: value for name, value in swept.items() if name in self.given}
        options.required(**{name: given[name] for name in self.required})
        settings = {p.name: given.pop(p.name) for p in options_of(self.build_model)}
        result = self.function(
            *([self.build_model(**settings)] if self.build_model else []), **given
        )
        symbols = {
            name: value for name, value in point.items() if name.replace("-", "_") not in self.given
        }
        if (symbols or self.series) and not isinstance(result, Formula | Table):
            raise InputError("this result is no formula, and has no symbols")
        if self.series is not None:
            if len(parts := read_items(self.series, "--series")) not in (2, 3):
                raise InputError(
                    "--series takes a symbol, an order and perhaps a point, such as t,6"
                )
            result = result.series(*parts)
        if point and not isinstance(result, Formula | Table):
            raise InputError("a float estimate cannot be part of a sweep of exact values")
        return result.subs(symbols) if symbols else result


def _deliver(
    request: _Request,
    chosen: options.Format = None,
    file: options.File = None,
    digits: options.Digits = None,
    series: options.Expansion = None,
    plot: options.Plot = None,
    new_names: options.NewNames = None,
    grid: options.Grid = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> int:
    input_files.notes.clear()
    destination, count = (
        Destination.read(chosen, file),
        None if digits is None else read_digits(digits),
    )
    ax = None if plot is None else drawing.axes_for_file(Path(plot))
    printing = plot is None or chosen is not None or file is not None
    result: Exportable
    if grid:
        axes = read_grid(grid, "--sweep")
        with executor_for(jobs, scheduler) as executor:
            result = run_sweep(request, axes, executor, count if printing else 17)
    elif jobs is not None or scheduler is not None:
        raise InputError("--jobs and --scheduler share out a --sweep, so give one")
    else:
        result = request()
    if plot is not None:
        if not isinstance(result, Table):
            raise InputError(
                "--plot draws a table; for a curve add a sweep, such as --sweep time=0..5:1/10"
            )
        result.plot(ax)
    if printing:
        destination.show(result, count, new_names)
    if plot is not None:
        drawing.save(ax, Path(plot))
        print(f"wrote {plot}", file=sys.stderr)
    input_files.report_notes()
    failures = result.failures if isinstance(result, Sweep) else ()
    for failure in failures:
        print(f"exactq: failed {failure}", file=sys.stderr)
    return BAD_INPUT if failures else 0


def quantities(
    app: typer.Typer, build_model: Callable[..., Any] | None
) -> Callable[..., Callable[[Quantity], Quantity]]:
    """A decorator that makes ``function(model, **options)`` a command of ``app``.

    The command takes the options of ``build_model``, the function's own, and the shared ones.
    Without ``build_model`` the function takes no model. A ``released`` name works too, unlisted.
    """
    shared = options_of(_deliver)[1:]

    def command(name: str, example: str, released: str = "") -> Callable[[Quantity], Quantity]:
        def register(function: Quantity) -> Quantity:
            own = options_of(function)[1 if build_model else 0 :]
            # A sweep may supply a required option, so Typer must not insist on it.
            required = tuple(p.name for p in own if p.default is p.empty)
            own = [p.replace(default=None) if p.name in required else p for p in own]

            def run(**given: Any) -> int:
                output = {p.name: given.pop(p.name) for p in shared}
                return _deliver(
                    _Request(function, build_model, given, required, output["series"]), **output
                )

            needs = ", ".join(f"--{option}" for option in required)
            about = f"{inspect.getdoc(function)}" + (needs and f"\n\nIt needs {needs}.")
            epilog = f"Example: exactq {app.info.name} {name} {example}"
            declared = declare(run, [*options_of(build_model), *own, *shared])
            for each in filter(None, (name, released)):
                app.command(each, help=about, epilog=epilog, hidden=each != name)(declared)
            return function

        return register

    return command
