"""All that is needed to judge one step, perhaps in another process, and what comes back."""

from typing import Literal, NamedTuple, TypeAlias

from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.definitions import Definition
from exactq.formats.reading.notation import Notation
from exactq.review.chains import Range
from exactq.review.context import Fact

Status: TypeAlias = Literal["proved", "suspect", "stated", "needs-context", "undecided", "unread"]


class Task(NamedTuple):
    texts: tuple[str, str]
    trees: tuple[Node, Node]
    sign: str
    notation: Notation
    #: Its own conditions and the user's, and the nearest ranges of the manuscript.
    guards: tuple[Node, ...]
    ranges: tuple[Range, ...]
    given: tuple[Definition, ...]
    facts: tuple[Fact, ...]
    #: Whether it is the first of its chain, and whether it is the only one.
    is_first: bool
    is_only: bool
    #: The answers of ``cues``.
    is_posed: bool
    is_hedged: bool
    may_define: bool


class Finding(NamedTuple):
    status: Status
    detail: str
    facts: tuple[Fact, ...] = ()
    ranges: tuple[Range, ...] = ()
    point: dict[str, str] | None = None
    repair: str | None = None
