"""Unknown functions in text and from SymPy, under the names that LaTeX gives them too."""

from collections.abc import Sequence

from exactq.algebra.trees.nodes import Node
from exactq.algebra.trees.unknowns import SLOT, Head, applied, is_quantity, parts_of_head
from exactq.errors import InputError, excerpt
from exactq.formats.reading.latex.expressions import Reader, Scope
from exactq.formats.reading.latex.families import indices_of
from exactq.formats.reading.latex.usage import is_index, key_of, letter_in
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.notation import in_force


def is_declared(name: str) -> bool:
    """Whether it has been named as a function."""
    return key_for(name) in in_force().functions


def key_for(name: str) -> str:
    return name if (letter := letter_in(name)) is None else key_of(letter)


def function_at(name: str, indices: Sequence[Node], primes: int, arguments: Sequence[Node]) -> Node:
    """As in LaTeX, p_1(x) and p_n(x) belong to one family."""
    letter = letter_in(name)
    if arguments and not indices and letter is not None and is_index(letter.subscript):
        indices = indices_of(letter.subscript, lambda part: Reader(part, Scope()).whole())
        name = letter._replace(subscript=()).name
    return applied(Head(name, len(indices), primes, len(arguments)), [*indices, *arguments])


def named_function(name: str, arguments: Sequence[Node]) -> Node:
    """From the name that ``function_name`` gives it."""
    if SLOT not in (name := name.replace("#", SLOT)):
        return function_at(canonical_name(name), (), 0, arguments)
    if name.count(SLOT) != len(arguments) or not (parts_of_head(name) or is_quantity(name)):
        raise InputError(f"'{excerpt(name)}' is no function of {len(arguments)} argument(s)")
    return applied(name, arguments)
