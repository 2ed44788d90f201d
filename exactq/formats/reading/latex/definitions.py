"""The names that a "where" defines. Each is read anew where it is used, with the indices there."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from exactq.caching import kept
from exactq.errors import InputError
from exactq.formats.reading.latex.symbols import read_letter
from exactq.formats.reading.latex.tokens import Stream, Token
from exactq.limits import check_limit


def spelled(tokens: Sequence[Token]) -> list[tuple[str, str]]:
    return [(token.text, token.words) for token in tokens]


@dataclass(eq=False)
class Definition:
    name: list[Token]
    value: Stream
    is_used: bool = False
    is_open: bool = False

    @kept
    def symbol(self) -> str | None:
        """The name, if it is that of one symbol."""
        with suppress(InputError):
            letter = read_letter(stream := Stream(self.name, self.name[-1].position))
            return None if stream.rest else letter.name
        return None

    @contextmanager
    def opened(self) -> Iterator[Stream]:
        if self.is_open:
            self.name[0].refuse("a name is defined by itself")
        self.is_used = self.is_open = True
        try:
            yield self.value.part(0, len(self.value.tokens) - 1)
        finally:
            self.is_open = False


class Definitions:
    def __init__(self) -> None:
        self._all: list[Definition] = []

    def add(self, definition: Definition) -> None:
        check_limit("series_order", len(self._all), "this list of definitions")
        self._all = sorted([*self._all, definition], key=lambda each: -len(each.name))

    def take(self, stream: Stream) -> Definition | None:
        """The one whose name comes next, spelled alike."""
        for each in self._all:
            count = len(each.name)
            is_next = spelled(stream.tokens[stream.place : stream.place + count]) == spelled(
                each.name
            )
            if is_next and stream.ahead(count).text not in ("_", "'") and _ends_here(stream, each):
                stream.place += count
                return each
        return None

    def of_symbol(self, name: str) -> Definition | None:
        return next((each for each in self._all if each.symbol == name), None)

    def require_all_used(self) -> None:
        for each in self._all:
            if not each.is_used:
                each.name[0].refuse("a second equation starts", "give one at a time")


def _ends_here(stream: Stream, definition: Definition) -> bool:
    """A definition of rho is none of rho^*."""
    if definition.symbol is None:
        return True
    ahead = stream.part(stream.place, min(stream.place + 100, len(stream.tokens) - 1))
    with suppress(InputError):
        return read_letter(ahead).name == definition.symbol
    return True
