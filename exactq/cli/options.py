"""Options that many commands share. Every value arrives as text, for our own reader."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from exactq.errors import InputError


def option(metavar: str, description: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=description, show_default=False, rich_help_panel=panel
    )


def only_one(**given: object) -> None:
    if sum(value is not None for value in given.values()) > 1:
        *others, last = (f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"give only one of {', '.join(others)} and {last}")


def required(**given: str | None) -> list[str]:
    for name, value in given.items():
        if value is None:
            raise InputError(f"the option --{name.replace('_', '-')} is required")
    return [value for value in given.values() if value is not None]


def read_settings(settings: Sequence[str] | None, flag: str, example: str) -> dict[str, str]:
    """From an option that is repeated, with NAME=VALUE each time."""
    found: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = map(str.strip, setting.partition("="))
        if not (name and equals and value) or name in found:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name, such as {example}")
        found[name] = value
    return found


Time = Annotated[str | None, option("T", "The time.")]
Order = Annotated[str, option("K", "The order of the moment.", "--k")]
Frequency = Annotated[str | None, option("S", "The argument of the transform.", "--s")]
OrChain = Annotated[str, option("NAME", "auto, or chain to use the Markov chain alone.")]
Format = Annotated[
    str | None, option("FORMAT", "text, latex, json or csv.", "--format", panel="Output")
]
File = Annotated[
    str | None,
    option(
        "FILE",
        "Write a .txt, .json or .csv file, or a whole .tex or .pdf document.",
        "--output",
        "-o",
        panel="Output",
    ),
]
Digits = Annotated[
    str | None,
    option("D", "Give D certified digits, and build no exact form.", "--digits", panel="Output"),
]
Expansion = Annotated[
    str | None,
    option(
        "X,ORDER[,AT]",
        "Give the series in a symbol, such as t,6, or about a point, such as rho,2,1.",
        "--series",
        panel="Output",
    ),
]
NewNames = Annotated[
    list[str] | None,
    option("OLD=NEW", "Print a symbol under another name.", "--name", panel="Output"),
]
Plot = Annotated[
    str | None,
    option("FILE", "Draw a table or a sweep as .png, .svg or .pdf.", "--plot", panel="Output"),
]
Grid = Annotated[
    list[str] | None,
    option(
        "NAME=VALUES",
        "Vary an option or a symbol: rho=0.1,0.5 or size=2..9 or t=0..5:1/4.",
        "--sweep",
        panel="Sweeps",
    ),
]
Jobs = Annotated[str | None, option("N", "Use N processes.", "--jobs", panel="Sweeps")]
Scheduler = Annotated[
    str | None,
    option("ADDRESS", "Use the Dask cluster at this address.", "--scheduler", panel="Sweeps"),
]
Define = Annotated[
    list[str] | None, option("TEXT", 'What a name means: "q = 1 - p" or "f(n) = x^n".', "--define")
]
