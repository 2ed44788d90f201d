"""The words that describe a value, as in "n is a positive integer"."""

from collections.abc import Callable

from exactq.algebra.trees.logic import TRUE, all_of, compared, is_whole
from exactq.algebra.trees.nodes import Node

_PROPERTIES: dict[str, Callable[[Node], Node]] = {
    "integer": is_whole,
    "whole": is_whole,
    "even": lambda x: is_whole(x / 2),
    "odd": lambda x: is_whole((x + 1) / 2),
    "real": lambda x: TRUE,
    "positive": lambda x: compared(x, ">", 0),
    "negative": lambda x: compared(x, "<", 0),
    "nonnegative": lambda x: compared(x, ">=", 0),
    "nonpositive": lambda x: compared(x, "<=", 0),
    "nonzero": lambda x: compared(x, "!=", 0),
}
_WORD = f"(?:{'|'.join(_PROPERTIES)})s?(?:\\s+numbers?)?"
#: A pattern for the words after the value.
DESCRIPTION = rf"(?:(?:is|are)\s+(?:an?\s+)?)?{_WORD}(?:\s+{_WORD})?"


def described_as(value: Node, description: str) -> Node:
    """The guard that those words state of the value."""
    words = (word.removesuffix("s") for word in description.split())
    return all_of(*(_PROPERTIES[word](value) for word in words if word in _PROPERTIES))
