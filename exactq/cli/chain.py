"""``exactq chain``: the properties of a PRISM model."""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from exactq.algebra.trees.constructs import Text
from exactq.algebra.trees.nodes import Label, Named, as_node
from exactq.chains.chain import Chain
from exactq.cli import options
from exactq.cli.options import only_one, option, read_settings
from exactq.cli.output import BAD_INPUT, Destination
from exactq.errors import ExactqError, InputError, excerpt
from exactq.formats.export.caption import Caption, index_parts
from exactq.formats.export.exporting import read_digits
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import read_items
from exactq.results.formula import Formula, formula, inside
from exactq.results.table import Table, assembled

EXAMPLE = "Example: exactq chain polling.prism --const N=3 --property 'S=? [s1 = 1]'"


def chain_command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A PRISM file: a dtmc or a ctmc.")],
    constants: Annotated[
        list[str] | None, option("NAME=VALUE", "A constant. One left open is a symbol.", "--const")
    ] = None,
    asked: Annotated[
        list[str] | None, option("TEXT", "A property. It may be repeated.", "--property")
    ] = None,
    properties: Annotated[str | None, option("FILE", "A file of properties.")] = None,
    chosen: options.Format = None,
    file: options.File = None,
    digits: options.Digits = None,
    new_names: options.NewNames = None,
) -> int:
    """Exact values, closed forms or certified digits for the properties of a PRISM model."""
    only_one(property=asked, properties=properties)
    if asked is None and properties is None:
        raise InputError("give --property, such as 'P=? [F done]', or a file with --properties")
    destination, count = (
        Destination.read(chosen, file),
        None if digits is None else read_digits(digits),
    )
    given = read_settings(
        [x for text in constants or () for x in read_items(text, "--const")], "--const", "N=3"
    )
    chain = Chain.from_prism(Path(model), given)
    from exactq.chains.prism.properties import answers, written

    found = (
        answers(chain._source, Path(properties), None)
        if properties
        else written(chain._source, "\n;".join(x.rstrip("; \n") for x in asked or ()), None)
    )
    if unused := sorted(given.keys() - found.constants - {"lamda"}):
        raise InputError(f"neither the model nor a property has the constant {excerpt(unused[0])}")
    rows, truths, failed = dict[str, Formula](), "", False
    # In a column of decimals, true would be 1.000.
    in_words = destination.format == "text" and file is None and len(found) > 1
    for name in found:
        try:
            if in_words and isinstance(found[name], bool):
                truths += f"{name}: {str(found[name]).lower()}\n"
                continue
            own = dict(_rows(name, found[name]))
            for entry in own.values():
                inside(entry).row(count)
            rows |= own
        except ExactqError as error:
            if len(found) == 1:
                raise
            print(f"exactq: failed {excerpt(name)}: {error}", file=sys.stderr)
            failed = True
    if not (rows or truths or failed):
        raise InputError("there is no property to answer")
    if rows:
        alone = found[next(iter(found))] if len(found) == 1 else None
        if isinstance(alone, bool) and destination.format == "text":
            destination.write(f"{str(alone).lower()}\n")
        else:
            result = (
                alone
                if isinstance(alone, Formula | Table)
                else assembled(Table, _CAPTION, rows.items())
            )
            destination.show(result, count, new_names)
    if truths:
        destination.write("\n" * bool(rows) + truths)
    return BAD_INPUT if failed else 0


_CAPTION = Caption("properties", "Properties", index_names=("property",))


def _rows(name: str, value: Any) -> Iterator[tuple[str, Formula]]:
    """A truth value is shown as a word, and stored as 1 or 0."""
    if isinstance(value, Mapping):
        for state, entry in value.items():
            yield from _rows(f"{name} from {state}", entry)
        return
    caption = _CAPTION.at(Text(name), *index_parts(name))
    if isinstance(value, bool):
        word = str(value).lower()
        named = Named(Label(word, rf"\text{{{word}}}"), as_node(int(value)), explained=False)
        yield name, formula(named, caption, Form("written"))
    else:
        own = inside(value)
        yield name, formula(own.node, caption, own.form, own.domain)
