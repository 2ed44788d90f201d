"""The JSON of a stored result, with its shape checked and nothing yet interpreted."""

import json
import re
from decimal import Decimal
from typing import Any, NamedTuple

from exactq.errors import InputError, excerpt

_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]{1,17})?")
_SHAPES: dict[str, type] = {
    "quantity": str,
    "parameters": dict,
    "rows": list,
    "conditions": list,
    "definitions": dict,
    "kind": str,
    "title": str,
    "index_names": list,
}


class StoredRow(NamedTuple):
    parts: tuple[int | str, ...]
    exact: str | None
    decimal: Decimal | None


def read_json(text: str) -> dict[str, Any]:
    try:
        stored = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"it is not whole JSON: {error.msg} on line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("it is nested too deeply, or has too long a number") from None
    for key in ("quantity", "parameters", "rows"):
        if not isinstance(stored, dict) or key not in stored:
            raise InputError(f'it has no "{key}", so it is no result of exactq')
    for key, shape in _SHAPES.items():
        if not isinstance(stored.get(key, shape()), shape):
            raise InputError(f'its "{key}" must be a {shape.__name__}')
    for key in ("conditions", "index_names"):
        if not all(isinstance(item, str) for item in stored.get(key, ())):
            raise InputError(f'its "{key}" must all be text')
    if not all(isinstance(row, dict) for row in stored["rows"]):
        raise InputError('each of its "rows" must be an object')
    return dict(stored)


def read_row(row: dict[str, Any]) -> StoredRow:
    match row:
        case {
            "index": list(index),
            "exact": str() | None as exact,
            "decimal": str() | None as text,
        }:
            if any(type(part) not in (int, str) for part in index):
                raise InputError("an index must be a list of whole numbers and texts")
            if exact is None and text is None:
                raise InputError("it has neither an exact value nor digits")
            if text is not None and not _DECIMAL.fullmatch(text):
                raise InputError(f"'{excerpt(text)}' is no decimal")
            return StoredRow(tuple(index), exact, None if text is None else Decimal(text))
    raise InputError('it must have a list "index", and "exact" and "decimal" as text or null')
