"""What looks like a product of symbols, but more likely is a word or an unknown function."""

from __future__ import annotations

import re
from itertools import takewhile
from typing import TYPE_CHECKING

from exactq.algebra.functions import FUNCTIONS
from exactq.algebra.trees.letters import COMMANDS
from exactq.formats.reading.latex.symbols import letter_named, letter_of, starts_symbol
from exactq.formats.reading.latex.tokens import TEXT, UPRIGHT, Stream, Token
from exactq.formats.reading.latex.usage import key_of, letter_in
from exactq.formats.reading.notation import in_force

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

_SPELLED_OUT = {"ln", "max", "min", "sum", *COMMANDS, *FUNCTIONS}
_LONGEST_RUN = 3
# Capitals count as functions too, unless they are the usual names of counts and times.
_FUNCTIONS = {*"fgh", "phi", "psi", "zeta", "delta"}
_SEQUENCES = {*"pquvw", "pi"}
_COUNTS = set("CKLMNT")
_OPENING = ("(", "[", r"\{")


def check_run(stream: Stream) -> None:
    before = stream.tokens[max(stream.place - 2, 0) : stream.place]
    goes_on = before and before[-1].is_letter and before[0].text not in ("^", "_")
    if not stream.next.is_letter or (goes_on and not stream.next.spaced):
        return
    later = stream.tokens[stream.place + 1 : stream.place + 20]
    run = takewhile(lambda token: token.is_letter and not token.spaced, later)
    word = stream.next.text + "".join(token.text for token in run)
    if word in _SPELLED_OUT or len(word) > _LONGEST_RUN:
        stream.next.refuse(
            f"in LaTeX '{word}' would be a product of letters",
            rf"write \{word} or \mathit{{{word}}}, or put spaces between them",
        )


def check_is_a_factor(reader: Reader, first: Token, name: str, is_raised: bool) -> None:
    """After a symbol: n(n + 1) is a product, but P(z), f(x + 1) and Var X are functions."""
    following = reader.stream.next
    goes_on = reader.continues() and following.text not in (r"\cdot", "*", "/")
    is_operator = first.text in (UPRIGHT, TEXT) and "_" not in name
    if name == "Delta" and not is_raised and goes_on and starts_symbol(following):
        first.refuse(r"\Delta could be a difference or a factor", r"if a factor, write \cdot")
    if not is_operator and (letter := letter_in(name)) and key_of(letter) in in_force().factors:
        return
    if (is_operator and goes_on) or (following.text in _OPENING and _is_applied(reader, name)):
        first.refuse(
            f"{name}(...) looks like a function, and none of that name is known",
            r"name it in functions, or if a product is meant, write \cdot",
        )


def _is_applied(reader: Reader, name: str) -> bool:
    stream, start = reader.stream, reader.stream.place
    touches, inner = not stream.next.spaced, reader.bracketed()
    after, stream.place = stream.next.text, start
    if after == "_":
        return False
    if len(inner.split(",", ";", "=", "<", ">", "<=", ">=")) > 1:
        return True
    texts = [token.text for token in inner.rest]
    is_sum, is_raised = any(sign in texts[1:] for sign in "+-"), after in ("^", "!")
    is_atom = all(t.is_digit for t in inner.rest) or len(texts) == 1 or texts[1:2] == ["_"]
    if is_atom and not is_sum and len(inner.split("/", r"\frac", "^")) == 1:
        return touches or not is_raised
    if not touches:
        return False
    if _is_shift(texts) and _is_a_sequence(stream, name, texts):
        return True
    return not (is_sum or is_raised) or _is_named_like_a_function(name, inner)


def _is_shift(texts: list[str]) -> bool:
    return bool(re.fullmatch(r"[ijklmnt][-+][0-9]+", "".join(texts)))


def _is_a_sequence(stream: Stream, name: str, shift: list[str]) -> bool:
    """Before n + 1: a letter that usually names a law, or one that is used as a sequence is."""
    if name == shift[0]:
        return False
    before, after = (
        "".join(t.text for t in part) for part in (stream.tokens[: stream.place], stream.rest)
    )
    letter, bracket = re.escape(stream.tokens[stream.place - 1].text), re.escape("".join(shift))
    other_shift = rf"{letter}\((?!{bracket}\)){shift[0]}[-+][0-9]+\)"
    twice_in_a_row = rf"\({bracket}\)(?!{shift[0]})\\?[A-Za-z]+\({bracket}\)"
    is_repeated = re.search(other_shift, before + after) or re.match(twice_in_a_row, after)
    return name in _SEQUENCES or bool(is_repeated)


def _is_named_like_a_function(name: str, inner: Stream) -> bool:
    """A capital, a letter with an accent or a mark, or one of a family such as p_n."""
    if (letter := letter_named(name)) is None:
        return False
    core, is_plain = letter.core, not (letter.dress or letter.mark)
    if is_plain and not letter.subscript and core in map(letter_of, inner.rest):
        return False
    if core in _FUNCTIONS or (core[0].isupper() and not (is_plain and core in _COUNTS)):
        return True
    return len(core) == 1 and (not is_plain or any(map(letter_of, letter.subscript)))
