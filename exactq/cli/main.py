"""The ``exactq`` program: its commands, and one line and an exit code for every failure."""

import os
import re
import sys
from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any

import typer

from exactq import __version__
from exactq.cli import (
    chain,
    classes,
    findings,
    late,
    network,
    plot,
    pool,
    queue,
    review,
    scheduled,
    tandem,
    times,
    verify,
)
from exactq.cli.output import BAD_INPUT, PipeClosedError, tolerate_narrow_encodings
from exactq.cli.progress import progress_on_terminal
from exactq.errors import ExactqError, excerpt

INTERRUPTED = 130
PIPE_CLOSED = 141
_HELP = ["--help", "-h"]

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": _HELP},
)
for group in (queue.app, times.app, *classes.APPS):
    app.add_typer(group)
for model in (pool, tandem, late, scheduled, plot):
    app.add_typer(model.app)
app.command("chain", epilog=chain.EXAMPLE)(chain.chain_command)
app.command("network", epilog=network.EXAMPLE)(network.network_command)
app.command("verify", epilog=verify.EXAMPLES)(verify.verify_command)
app.command("review", epilog=review.EXAMPLE)(review.review_command)
app.command("errata", epilog="Example: exactq errata late")(findings.errata_command)
app.command("guess", epilog="Example: exactq guess --values 1,1,2,5,14,42,132,429")(
    findings.guess_command
)
app.command("report", epilog="Example: exactq report -o report.tex")(findings.report_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"exactq {__version__}")
        raise typer.Exit


@app.callback(epilog="Example: exactq pool busy-period --size 4")
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact queueing theory: derive closed forms, verify identities, export LaTeX."""


def _with_plain_help(command: Any) -> Any:
    """Typer's help would show <bool> beside each flag, and take [text] for a style."""
    command.help, command.epilog = map(_unstyled, (command.help, command.epilog))
    for parameter in command.get_params(typer.Context(command, help_option_names=_HELP)):
        parameter.help = _unstyled(parameter.help)
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _with_plain_help(inner)
    return command


def _unstyled(text: str | None) -> str | None:
    return text and text.replace("[", r"\[")


@cache
def _commands() -> Any:
    return _with_plain_help(typer.main.get_command(app))


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        with progress_on_terminal():
            code = _commands()(list(arguments), prog_name="exactq", standalone_mode=False) or 0
    except ExactqError as error:
        return _fail(str(error), BAD_INPUT)
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
        if list(arguments[:1]) == ["queue"] and (
            kind := re.search(r"argument.*\((\w+/\S+)\)", message)
        ):
            message = f"give the kind of queue as an option: --kind {kind[1]}"
        # With no arguments the help has been printed, and there is nothing to add.
        return _fail(excerpt(message, 200), BAD_INPUT) if message else BAD_INPUT
    except MemoryError:
        return _fail("out of memory; ask for a smaller case, or for --digits", BAD_INPUT)
    except KeyboardInterrupt:
        code = INTERRUPTED
    except PipeClosedError:
        # Python flushes stdout once more on the way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    return _fail("interrupted", INTERRUPTED) if code == INTERRUPTED else int(code)


def main() -> None:
    tolerate_narrow_encodings()
    sys.exit(run(sys.argv[1:]))


def _fail(message: str, code: int) -> int:
    print(f"exactq: {message}", file=sys.stderr)
    return code
