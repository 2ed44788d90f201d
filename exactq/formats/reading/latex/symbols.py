"""Symbols with their accents, fonts, subscripts and primes, and the one name that each gets.

A letter with a plain subscript is named as in text: lamda_1. Any other is named by its LaTeX, in
one spelling that is rebuilt from known tokens, so a name never carries a user's own command.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from exactq.algebra.trees.letters import COMMANDS
from exactq.errors import InputError, LimitError
from exactq.formats.reading.latex.tokens import (
    ITALIC,
    TEXT,
    UPRIGHT,
    Stream,
    Token,
    closing,
    tokens_of,
)
from exactq.formats.reading.notation import INDEX_LETTERS, Notation, in_force, reading_with
from exactq.limits import check_limit

#: Given a subscript, puts in the values that the indices of sums have.
Indexer: TypeAlias = Callable[[list[Token]], list[Token]]

_NAMES = {command: name for name, command in COMMANDS.items()}
ACCENTS = {rf"\{name}" for name in ("hat", "tilde", "bar", "dot", "ddot", "check", "vec", "breve")}
FONTS = {rf"\{name}" for name in ("mathbf", "mathcal", "mathsf", "mathfrak", "boldsymbol")}
_MARKS = {"*": "*", r"\star": "*", r"\dagger": r"\dagger"}
_WORDS = {r"\max": "max", r"\min": "min"}
_IN_A_SUBSCRIPT = {*",+-()'", r"\infty"}
_LONGEST = 60
#: Directly before a letter it makes one symbol with it.
INCREMENT = r"\Delta"


class Letter(NamedTuple):
    #: The name of the bare letter or word.
    core: str
    #: Accents and fonts, from the inside out.
    dress: tuple[str, ...] = ()
    subscript: tuple[Token, ...] = ()
    #: Primes, or a superscript that is no power.
    mark: str = ""

    @property
    def latex(self) -> str:
        latex = _word(self.core)
        for command in self.dress:
            latex = f"{command} {latex}" if command == INCREMENT else f"{command}{{{latex}}}"
        return (
            latex
            + (f"_{{{subscript_latex(self.subscript)}}}" if self.subscript else "")
            + self.mark
        )

    @property
    def name(self) -> str:
        index = _plain(self.subscript)
        if self.dress or self.mark or index is None:
            return self.latex
        if len(self.subscript) == 1 and self.subscript[0].text == UPRIGHT and index.isdigit():
            return self.core + index  # Upright digits tell mu1 from mu_1.
        return f"{self.core}_{index}" if index else self.core


def starts_symbol(token: Token) -> bool:
    if token.text == TEXT:
        return bool(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", token.words))
    if token.text in (ITALIC, UPRIGHT):
        return token.words[:1].isalpha() or (token.text == ITALIC and not token.words)
    return token.is_letter or any(token.text in known for known in (_NAMES, ACCENTS, FONTS))


def letter_of(token: Token) -> str:
    """The name of a token that is one letter, and else nothing."""
    return token.text if token.is_letter else _NAMES.get(token.text, "")


def read_letter(stream: Stream, indexer: Indexer = list, depth: int = 1) -> Letter:
    first = stream.next
    check_limit("nesting", depth, "this symbol")
    if not starts_symbol(first):
        first.unexpected()
    stream.pop()
    if first.text == INCREMENT and letter_of(stream.next):
        letter = Letter(letter_of(stream.pop()), (INCREMENT,))
    elif core := letter_of(first) or first.words:
        letter = Letter("lamda" if core == "lambda" else core)
    else:
        inner = stream.argument()
        letter = read_letter(inner, indexer, depth + 1)
        inner.finish()
        if first.text == r"\mathcal" and not re.fullmatch("[A-Z]", letter.core):
            first.refuse(r"\mathcal takes a capital letter")
        letter = letter._replace(dress=letter.dress + (first.text,) * (first.text != ITALIC))
    while True:
        if stream.next.text == "_" and not letter.subscript:
            letter = letter._replace(subscript=_subscript(stream, indexer))
        elif mark := _mark(stream, indexer, letter.core in in_force().labelled):
            if "^" in letter.mark + mark and letter.mark:
                first.refuse("a symbol has two superscripts")
            letter = letter._replace(mark=letter.mark + mark)
        else:
            break
    if len(letter.name) > _LONGEST:
        first.refuse(f"a symbol takes more than {_LONGEST} characters")
    return letter


@lru_cache(maxsize=1024)
def letter_named(name: str) -> Letter | None:
    """If the whole name is the LaTeX of one symbol."""
    if len(name) <= 3 * _LONGEST and "%" not in name:
        with suppress(InputError, LimitError), reading_with(Notation()):
            stream = Stream(tokens_of(name), len(name))
            word = re.match("[A-Za-z]{2,}", name)
            if word:  # As SymPy names have it: mu_{i,j}.
                stream.tokens[: word.end()] = [Token(ITALIC, 1, words=word[0])]
            letter = read_letter(stream)
            stream.finish()
            return letter
    return None


def _subscript(stream: Stream, indexer: Indexer) -> tuple[Token, ...]:
    sign = stream.pop()
    tokens = [
        token._replace(text=TEXT, words=_WORDS[token.text]) if token.text in _WORDS else token
        for token in stream.script().rest
    ]
    if not tokens:
        sign.refuse("a subscript is empty")
    subscript_latex(tokens)
    return tuple(indexer(tokens))


def _mark(stream: Stream, indexer: Indexer, is_labelled: bool) -> str:
    if stream.take("'"):
        return "'"
    if stream.next.text != "^" or stream.ahead(1).text == "-":
        return ""
    start = stream.place
    stream.pop()
    inner = stream.argument().rest
    texts = [token.text for token in inner]
    if set(texts) == {r"\prime"}:
        return "'" * len(texts)
    if len(texts) == 1 and texts[0] in _MARKS:
        return f"^{{{_MARKS[texts[0]]}}}"
    is_numbered = (
        is_labelled and len(inner) == 1 and (inner[0].is_digit or texts[0] in INDEX_LETTERS)
    )
    if is_numbered or (len(inner) == 1 and texts[0] in _NAMES and _has_a_list(stream)):
        return f"^{{({subscript_latex(indexer(inner))})}}"
    # Nobody brackets a bare exponent, so x^{(n)} is a label.
    if texts[:1] == ["("] and len(texts) > 2 and closing(inner, 0) == len(inner) - 1:
        listed = inner[1:-1]
        if all(letter_of(t) or t.is_digit or t.text == "," for t in listed):
            return f"^{{({subscript_latex(indexer(listed))})}}"
    stream.place = start
    return ""


def _has_a_list(stream: Stream) -> bool:
    """Before a list of arguments a Greek superscript is a parameter, and no power."""
    if stream.next.text != "(":
        return False
    last = closing(stream.tokens, stream.place)
    is_list = bool(stream.part(stream.place + 1, last).split(",")[1:])
    return is_list and stream.tokens[last + 1].text != "_"


def _plain(subscript: Sequence[Token]) -> str | None:
    if len(subscript) == 1 and (word := letter_of(subscript[0]) or subscript[0].words.strip()):
        return word if word.isalnum() else None
    plain = all(token.is_letter or token.is_digit for token in subscript)
    return "".join(token.text for token in subscript) if plain else None


def _word(word: str) -> str:
    return COMMANDS.get(word) or (word if len(word) == 1 else rf"\mathit{{{word}}}").replace(
        "_", r"\_"
    )


def subscript_latex(tokens: Sequence[Token], depth: int = 1) -> str:
    check_limit("nesting", depth, "this subscript")
    stream, parts = Stream(tokens, tokens[-1].position + 1), list[str]()
    while stream.place < len(tokens):
        token = stream.pop()
        if token.text == "_" and parts and not parts[-1].startswith("_"):
            inner = stream.script().rest or token.unexpected()
            parts.append(f"_{{{subscript_latex(inner, depth + 1)}}}")
        elif re.fullmatch("[A-Za-z0-9]+", word := token.words.strip()):
            parts.append(word if word.isdigit() or len(word) == 1 else rf"\mathrm{{{word}}}")
        elif token.text == "'" and "'" in parts[-2:-1] and parts[-1].startswith("_"):
            token.unexpected()
        elif letter_of(token) or token.is_digit or token.text in _IN_A_SUBSCRIPT:
            after_command = parts and parts[-1][0] == "\\" and parts[-1][-1] != "}"
            parts.append(" " * bool(after_command and token.is_letter) + token.text)
        else:
            token.unexpected()
    if re.search(r"\}'+_", latex := "".join(parts)):
        tokens[0].refuse("a symbol has two subscripts")
    return latex
