"""``exactq verify``: the catalogue, or two expressions of the user's."""

import io
import shutil
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import typer

from exactq.catalogue.entries import Depth, Entry, Outcome
from exactq.catalogue.index import select
from exactq.catalogue.outcomes import outcomes_csv, outcomes_json, outcomes_latex
from exactq.cli.options import Define, File, Format, Jobs, Scheduler, option
from exactq.cli.output import REFUTED, UNDECIDED, Destination
from exactq.cli.parallel import executor_for, read_grid
from exactq.errors import InputError, excerpt
from exactq.formats.export.exporting import read_digits
from exactq.formats.export.prose import literal
from exactq.formats.reading.values import read_integer
from exactq.limits import check_limit
from exactq.proof.evidence import DEFAULT_DIGITS, DEFAULT_ORDER
from exactq.proof.verdict import Verdict
from exactq.proof.verification import verify
from exactq.workers import Failed, run_all

EXAMPLES = "Example: exactq verify pool.theorem-2.1 --size 4"


def verify_command(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="Entries, models, or patterns such as '*theorem*'. By default all.",
        ),
    ] = None,
    left: Annotated[str | None, option("EXPR", "Your own left side.")] = None,
    right: Annotated[str | None, option("EXPR", "Your own right side.")] = None,
    over: Annotated[
        list[str] | None, option("NAME=VALUES", "Check your sides for each of, say, n=0..20.")
    ] = None,
    assume: Annotated[
        list[str] | None, option("TEXT", 'Of your symbols: "0 < rho < 1, n integer".')
    ] = None,
    define: Define = None,
    functions: Annotated[
        list[str] | None, option("NAMES", "Unknown functions in your sides: f, g.")
    ] = None,
    relation: Annotated[
        str | None, option("SIGN", "Between your sides: =, <, <=, >, >= or !=.")
    ] = None,
    size: Annotated[str | None, option("N", "Check the entries up to this size.")] = None,
    order: Annotated[str | None, option("K", "Compare series to this order.")] = None,
    digits: Annotated[
        str | None, option("D", "Compare to D digits where nothing else decides.")
    ] = None,
    proof: Annotated[bool, typer.Option("--proof", help="Print the proofs too.")] = False,
    only_list: Annotated[bool, typer.Option("--list", help="List the entries only.")] = False,
    chosen: Format = None,
    file: File = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> int:
    """Prove the papers' identities against the Markov chain, or compare two expressions.

    The exit code is 1 for refuted and 3 for not proved. A known misprint is expected to be refuted.
    """
    destination = Destination.read(chosen, file)
    if proof and (only_list or destination.format == "csv"):
        raise InputError("--proof goes with text, LaTeX or JSON, and not with --list")
    reach = None if order is None else read_integer(order, "order")
    check_limit("series_order", reach or 0, "this comparison")
    count = DEFAULT_DIGITS if digits is None else read_digits(digits)
    if (
        left is not None
        or right is not None
        or over
        or assume
        or define
        or functions
        or relation is not None
    ):
        if left is None or right is None or names or size is not None or only_list:
            raise InputError("--left and --right go together, and without names, --size or --list")
        statement = literal(
            f"{excerpt(left, 200)} {excerpt(relation or '=')} {excerpt(right, 200)}"
        )
        ranges = read_grid(over, "--over") if over else None
        verdict = verify(
            left,
            right,
            digits=count,
            order=DEFAULT_ORDER if reach is None else reach,
            over=ranges,
            assume=assume or None,
            define=define or None,
            functions=",".join(functions) if functions else None,
            relation="=" if relation is None else relation,
        )
        outcomes = [Outcome("yours", statement, verdict, "proved")]
    elif only_list:
        if destination.format != "text":
            raise InputError("--list gives text only")
        destination.write("".join(f"{entry.name}\n" for entry in select(names or [])))
        return 0
    else:
        depth = Depth(
            None if size is None else read_integer(size, "size", 1), reach, with_proof=proof
        )
        entries = select(names or [])
        with executor_for(jobs, scheduler) as executor:
            outcomes = _checked(
                entries, depth if digits is None else depth._replace(digits=count), executor
            )
    if not proof:
        outcomes = [o._replace(verdict=replace(o.verdict, proof=None)) for o in outcomes]
    destination.write(_rendered(outcomes, destination, own=left is not None))
    return _exit_code(outcomes)


def _check(depth: Depth, name: str) -> Outcome:
    return select([name])[0].check(depth)


def _checked(entries: Sequence[Entry], depth: Depth, executor: Any) -> list[Outcome]:
    """An entry that cannot be taken so far is undecided, unless that goes for all of them."""
    results = run_all(
        partial(_check, depth), [entry.name for entry in entries], executor, "entries"
    )
    if all(isinstance(result, Failed) for result in results):
        raise InputError(results[0].message)
    return [
        Outcome(entry.name, literal("Not checked."), Verdict("undecided", result.message), "proved")
        if isinstance(result, Failed)
        else result
        for entry, result in zip(entries, results, strict=True)
    ]


def _exit_code(outcomes: Sequence[Outcome]) -> int:
    surprises = [outcome for outcome in outcomes if not outcome.as_expected]
    if any(outcome.verdict.status == "refuted" for outcome in surprises):
        return REFUTED
    return UNDECIDED if surprises else 0


def _rendered(outcomes: Sequence[Outcome], destination: Destination, own: bool) -> str:
    match destination.format:
        case "json":
            return outcomes_json(outcomes)
        case "csv":
            return outcomes_csv(outcomes)
        case "latex":
            return outcomes_latex(outcomes, whole=destination.path is not None)
    proofs = [o for o in outcomes if o.verdict.proof is not None]
    if own:
        return f"{outcomes[0].verdict}\n" + "".join(f"\n{o.verdict.proof}\n" for o in proofs)
    table = _table(outcomes, on_terminal=destination.path is None and sys.stdout.isatty())
    return table + "".join(f"\n{o.name}\n\n{o.verdict.proof}\n" for o in proofs)


def _table(outcomes: Sequence[Outcome], on_terminal: bool) -> str:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    table = Table(Column(no_wrap=True), Column(no_wrap=True), Column(overflow="fold"), box=None)
    table.show_header = table.pad_edge = False
    for outcome in outcomes:
        colour = "yellow" if outcome.expected == "refuted" else "green"
        status = Text(outcome.verdict.status, colour if outcome.as_expected else "bold red")
        detail = outcome.verdict.detail
        explained = Text.assemble(outcome.statement.text, " ", (f"[{detail}]", "dim"))
        table.add_row(status, Text(outcome.name), explained)
    text = io.StringIO()
    width = shutil.get_terminal_size().columns if on_terminal else 1000
    Console(file=text, force_terminal=on_terminal, width=max(width, 70)).print(table)
    lines = [line.rstrip() for line in text.getvalue().splitlines()]
    return "\n".join([*lines, "", _summary(outcomes)]) + "\n"


def _summary(outcomes: Sequence[Outcome]) -> str:
    counts: dict[str, int] = {}
    for outcome in outcomes:
        kind: str = outcome.verdict.status
        if not outcome.as_expected:
            kind += " AGAINST EXPECTATION"
        elif kind == "refuted":
            kind = "refuted as known misprints"
        counts[kind] = counts.get(kind, 0) + 1
    return ", ".join(f"{count} {kind}" for kind, count in counts.items())
