"""What a formula leaves open and its surroundings settle, such as which letters are functions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

#: The letters that authors use for indices.
INDEX_LETTERS = frozenset("ijklmn")


class Notation(NamedTuple):
    """A letter goes by its name. All of a family, such as p_1 and p_n, go by "p_"."""

    #: Before a round bracket these are always functions.
    functions: frozenset[str] = frozenset()
    #: These are used as functions, each with the letters that stand alone in its brackets.
    applied: Mapping[str, frozenset[str]] = {}
    #: These are used as plain symbols.
    bare: frozenset[str] = frozenset()
    #: Before a bracket these are factors.
    factors: frozenset[str] = frozenset()
    #: In a subscript these are indices, even outside a sum.
    indices: frozenset[str] = frozenset()
    #: On these a superscript is a label, and no power.
    labelled: frozenset[str] = frozenset()
    #: These have no special meaning, as psi has elsewhere.
    ordinary: frozenset[str] = frozenset()
    #: The variables of integration.
    integrated: frozenset[str] = frozenset()
    #: In a manuscript a symbol may be defined elsewhere, and what counts is what is printed.
    is_a_manuscript: bool = False

    def with_usage(self, other: "Notation") -> "Notation":
        """With what another formula shows of its letters."""
        applied = {x: own | self.applied.get(x, frozenset()) for x, own in other.applied.items()}
        return self._replace(
            applied={**self.applied, **applied},
            bare=self.bare | other.bare,
            integrated=self.integrated | other.integrated,
        )


_IN_FORCE: ContextVar[Notation] = ContextVar("notation")
_PLAIN = Notation()


def in_force() -> Notation:
    return _IN_FORCE.get(_PLAIN)


@contextmanager
def reading_with(notation: Notation) -> Iterator[None]:
    token = _IN_FORCE.set(notation)
    try:
        yield
    finally:
        _IN_FORCE.reset(token)
