"""The arguments of ``subs``, in each of the ways that people write them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.algebra.trees.unknowns import as_call
from exactq.errors import InputError
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.values import Value, read_symbol, read_value
from exactq.results.operations import known_symbol

#: A mapping from symbols to values, a list of such pairs, or one symbol whose value follows.
Replacements: TypeAlias = Mapping[Any, Value] | Sequence[tuple[Any, Value]] | Value


def read_pairs(
    mapping: Any, value: Sequence[Value], named: Mapping[str, Value]
) -> list[tuple[Any, Value]]:
    """From a mapping, a list of pairs, one symbol and its value, or keywords."""
    if len(value) == 1:
        pairs = [(mapping, value[0])]
    elif isinstance(mapping, Mapping):
        pairs = list(mapping.items())
    else:
        pairs = [] if mapping is None and named else mapping
    if value[1:] or not (
        isinstance(pairs, list | tuple)
        and all(isinstance(p, tuple | list) and len(p) == 2 for p in pairs)
    ):
        raise InputError("subs takes a mapping such as {'mu': 2}, or 'mu', 2, or mu=2")
    return [(key, given) for key, given in (*pairs, *named.items())]


def names_in(pairs: Iterable[tuple[Any, Value]]) -> list[str]:
    keys = (key for key, _ in pairs)
    return [key if _is_plain_name(key) else read_symbol(key, "a key of subs").name for key in keys]


def read_substitution(
    pairs: Iterable[tuple[Any, Value]], known: Mapping[str, Symbol]
) -> Substitution:
    values: dict[str, Node] = {}
    for key, value in pairs:
        name = known_symbol(key, known, "a key of subs").name
        if name in values:
            raise InputError(f"subs gives {name} twice")
        values[name] = read_value(value, name)
    return Substitution(values)


def _is_plain_name(key: object) -> bool:
    if isinstance(key, str) and as_call(Symbol(key)):
        return True
    return isinstance(key, str) and key.isidentifier() and canonical_name(key) == key
