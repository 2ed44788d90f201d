"""The options that every command shares, and where its result goes."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from exactq.cli import input_files
from exactq.errors import InputError
from exactq.reading.values import read_choice, read_items
from exactq.results.exporting import Exportable, read_digits, render
from exactq.results.files import FORMATS, check_writable, format_of, replace_file
from exactq.results.formula import Formula
from exactq.results.table import Table

_PANEL = "Output"
Format = Annotated[
    str | None,
    typer.Option(
        "--format", metavar="FORMAT", help="text, latex, json or csv.", rich_help_panel=_PANEL
    ),
]
File = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a .txt, .tex, .json or .csv file. A .tex file is a whole document.",
        rich_help_panel=_PANEL,
    ),
]
Digits = Annotated[
    str | None,
    typer.Option(
        "--digits",
        metavar="D",
        help="Give D certified digits, and build no exact form.",
        rich_help_panel=_PANEL,
    ),
]


def option(metavar: str, description: str, *names: str) -> Any:
    """Every value arrives as text, for our own reader and its messages."""
    return typer.Option(*names, metavar=metavar, help=description, show_default=False)


Time = Annotated[str | None, option("T", "The time.")]
Expansion = Annotated[
    str | None,
    typer.Option(
        "--series",
        metavar="X,ORDER",
        help="Give the Taylor polynomial in the symbol X, such as t,6.",
        rich_help_panel=_PANEL,
    ),
]


def only_one(**given: object) -> None:
    if sum(value is not None for value in given.values()) > 1:
        *others, last = (f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"give only one of {', '.join(others)} and {last}")


class Destination(NamedTuple):
    format: str
    path: Path | None

    @classmethod
    def read(cls, chosen: str | None, file: str | None) -> "Destination":
        path = None if file is None else Path(file)
        if chosen is None:
            chosen = "text" if path is None else format_of(path)
        read_choice(chosen, "--format", FORMATS.values())
        if path is not None:
            check_writable(path)
        return cls(chosen, path)

    def write(self, text: str) -> None:
        if self.path is not None:
            replace_file(self.path, text)
            print(f"wrote {self.path}", file=sys.stderr)
            return
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except BrokenPipeError:
            raise PipeClosedError from None
        except OSError as error:
            raise InputError(f"cannot write the output: {error.strerror}") from None


class PipeClosedError(Exception):
    """The reader of our output has gone. Typer would turn the OSError into "refuted"."""


def _output_options(
    chosen: Format = None, file: File = None, digits: Digits = None, series: Expansion = None
) -> None:
    """Only its signature is used."""


Quantity = Callable[..., Exportable]


def quantities(
    app: typer.Typer, build_model: Callable[..., Any] | None
) -> Callable[[str, str], Callable[[Quantity], Quantity]]:
    """A decorator that makes ``function(model, **options)`` a command of ``app``.

    The command takes the options of ``build_model``, the function's own, and those of the output.
    Without ``build_model`` the function takes no model.
    """
    shared = _options_of(build_model) if build_model else []

    def command(name: str, example: str) -> Callable[[Quantity], Quantity]:
        def register(function: Quantity) -> Quantity:
            def run(
                chosen: str | None,
                file: str | None,
                digits: str | None,
                series: str | None,
                **given: Any,
            ) -> None:
                input_files.notes.clear()
                destination = Destination.read(chosen, file)
                count = None if digits is None else read_digits(digits)
                settings = {p.name: given.pop(p.name) for p in shared}
                result = function(*([build_model(**settings)] if build_model else []), **given)
                result = result if series is None else _expanded(result, series)
                whole = destination.path is not None
                destination.write(render(result, destination.format, count, document=whole))
                input_files.report_notes()

            own = _options_of(function)[1 if build_model else 0 :]
            options = [*shared, *own, *_options_of(_output_options)]
            run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
            run.__annotations__ = {p.name: p.annotation for p in options}
            epilog = f"Example: exactq {app.info.name} {name} {example}"
            app.command(name, help=inspect.getdoc(function), epilog=epilog)(run)
            return function

        return register

    return command


def _expanded(result: Exportable, series: str) -> Exportable:
    parts = read_items(series, "--series")
    if len(parts) != 2 or not isinstance(result, Formula | Table):
        raise InputError("--series takes a symbol and an order, such as t,6")
    return result.series(*parts)


def _options_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    parameters = inspect.signature(function).parameters.values()
    return [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
