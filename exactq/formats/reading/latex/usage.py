"""Which letters are functions, as far as the way in which they are used settles that."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from exactq.algebra.trees.letters import COMMANDS
from exactq.errors import InputError
from exactq.formats.reading.latex.symbols import (
    Letter,
    letter_named,
    letter_of,
    read_letter,
    starts_symbol,
)
from exactq.formats.reading.latex.tokens import END_OF_INTEGRAND, Stream, Token, closing
from exactq.formats.reading.notation import INDEX_LETTERS, Notation, in_force


def letter_in(name: str) -> Letter | None:
    """The parts of any symbol's name."""
    core, sign, index = name.partition("_")
    return letter_named(f"{core}_{{{_braced(index)}}}" if sign and index.isalnum() else name)


def _braced(index: str) -> str:
    if index in COMMANDS:
        return COMMANDS[index]
    return index if len(index) <= 2 or index.isdigit() else rf"\mathrm{{{index}}}"


def is_index(subscript: Sequence[Token], letters: frozenset[str] = INDEX_LETTERS) -> bool:
    """Whether it has only numbers, those letters and arithmetic. In "min" they spell a word."""
    run = "".join(token.text for token in subscript)
    is_word = len(run) > 2 and run.isalpha()
    fits = (t.is_digit or t.text in "+-,()" or letter_of(t) in letters for t in subscript)
    return any(t.text not in "+-,()" for t in subscript) and all(fits) and not is_word


def key_of(letter: Letter) -> str:
    """The name that it has in a ``Notation``."""
    letter = letter._replace(mark=letter.mark.strip("'"))
    is_family = is_index(letter.subscript)
    return letter._replace(subscript=()).name + "_" if is_family else letter.name


def letters_in(tokens: Sequence[Token]) -> Iterator[tuple[int, Letter, int]]:
    """Each symbol that is no script by itself, with its first place and the place after it."""
    stream = Stream(tokens, 0)
    while (first := stream.place) < len(tokens):
        stream.place += 1
        if starts_symbol(tokens[first]) and not (first and tokens[first - 1].text in ("^", "_")):
            with suppress(InputError):
                ahead = Stream(tokens[first : first + 60], 0)
                letter = read_letter(ahead)
                stream.place = first + ahead.place
                yield first, letter, stream.place


def usage_of(formulas: Iterable[Sequence[Token]]) -> Notation:
    """Nobody brackets a lone symbol or a list to multiply by it, so the letter is a function."""
    applied: dict[str, frozenset[str]] = {}
    bare, integrated = set[str](), set[str]()
    for tokens in formulas:
        integrated.update(t.words for t in tokens if t.text == END_OF_INTEGRAND)
        for _, letter, after in letters_in(tokens):
            key = key_of(letter)
            if after == len(tokens) or tokens[after].text not in ("(", "^"):
                bare.add(key)
            elif key != "e" and (found := _lone_arguments(tokens, after)) is not None:
                applied[key] = applied.get(key, frozenset()) | found
    return Notation(applied=applied, bare=frozenset(bare), integrated=frozenset(integrated))


def _lone_arguments(tokens: Sequence[Token], first: int) -> frozenset[str] | None:
    with suppress(InputError):
        last = closing(tokens, first) if tokens[first].text == "(" else first
        inner = Stream(tokens[first + 1 : last], 0)
        parts, after = inner.split(",", ";"), "".join(t.text for t in tokens[last + 1 : last + 2])
        lone = frozenset(letter_of(part.next) for part in parts if len(part.rest) == 1) - {""}
        if not inner.rest or inner.relations or after == "_":
            return None
        if parts[1:] or (after not in ("^", "!") and _is_one_value(inner)):
            return lone
    return None


def _is_one_value(inner: Stream) -> bool:
    if all(token.is_digit for token in inner.rest):
        return True
    return starts_symbol(inner.next) and bool(read_letter(inner)) and not inner.rest


def is_function(letter: Letter, inner: Stream) -> bool:
    """Before a round bracket with that in it. Lambda may be both lambda(n) and a rate."""
    notation, key = in_force(), key_of(letter)
    if key in notation.functions:
        return True
    if key not in notation.applied:
        return False
    if key not in notation.bare or letter.mark or inner.split(",", ";")[1:]:
        return True
    usual = (notation.applied[key] | INDEX_LETTERS) - {key}
    is_shift = is_index(inner.rest, usual) and not (
        inner.next.is_digit and inner.split("+", "-")[1:]
    )
    is_shift |= letter_of(inner.next) in notation.applied[key] - {key}
    with suppress(InputError):
        return is_shift or _is_one_value(inner.part(0, len(inner.rest)))
    return False
