"""LaTeX as tokens, without what only changes how it looks: sizes, spaces, labels and tags."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, NoReturn

from exactq.algebra.trees.letters import COMMANDS, LETTERS
from exactq.errors import InputError, excerpt
from exactq.limits import check_limit

#: The kinds of token that carry ``words``: prose, an upright name, and a name in italics.
TEXT, UPRIGHT, ITALIC = r"\text", r"\mathrm", r"\mathit"
QUAD, ROW, END = r"\quad", "\\\\", ""
#: The words of an equals sign that makes a definition.
DEFINES = ":="
#: Stands for the differential once that is found, with the variable as its words.
END_OF_INTEGRAND = "(differential)"
WIDE = 2

_PROSE = r"\\(?:text|mbox|textrm|textit|textnormal)\s*\{"
_PIECE = re.compile(
    rf"""
    (?P<space>\s+|%[^\n]*|~|\\[\s,;:!>]|\\(?:thin|med|thick|en|negthin)space(?![A-Za-z])
      |\\(?:tag\*?|label|hspace\*?)\s*\{{[^{{}}]*\}}
      |\\(?:(?:display|text|script)style|nonumber|notag|allowbreak|allowdisplaybreaks|mathstrut
        |math(?:op|rel|bin|ord|open|close))(?![A-Za-z])
      |\\operatorname\*?(?=\s*\{{\s*\\))
    | (?P<ignored>\\(?:no)?limits(?![A-Za-z]))
    | (?P<sized>\\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\s*
      (?P<delimiter>\.|\||\\vert(?![A-Za-z]))?)
    | (?P<environment>\\(?P<side>begin|end)\s*\{{(?P<name>[A-Za-z]+)\*?\}})
    | (?P<row>\\\\(?:\[[-0-9. ]+[a-z]{{2}}\])?)
    | (?P<prose>{_PROSE}(?P<words>(?:[^{{}}\\$]|\\[_ ,;]|\\tiny)*)
      (?:\$(?P<inner>[^$]*)\$(?P<after>[^{{}}\\$]*))?\}})
    | (?P<named>(?:\\(?P<font>mathrm|mathit|operatorname)\*?\s*\{{|\{{\s*\\rm\b)
      \s*(?P<word>[A-Za-z0-9]+)\s*\}})
    | (?P<upright>\\mathrm\s+(?P<single>[A-Za-z])) | \\not\s*=
    | \\[A-Za-z]+ | \\. | <= | >= | := | .
    """,
    re.VERBOSE | re.DOTALL,
)
_WIDE = re.compile(r"~|\\[ ;:>]|\\(thick|en|h)space")
_SAME = {
    alias: token
    for token, aliases in {
        r"\frac": r"\dfrac \tfrac \cfrac",
        r"\binom": r"\dbinom \tbinom",
        "<=": r"\le \leq \leqslant ≤ ⩽",
        ">=": r"\ge \geq \geqslant ≥ ⩾",
        "!=": r"\ne \neq ≠ \not=",
        "=": r"\equiv",
        "<": r"\lt",
        ">": r"\gt",
        "-": "− –",
        "/": r"\div ÷",
        "*": r"\ast",
        "'": "′",
        "[": r"\lbrack",
        "]": r"\rbrack",
        ":": r"\colon",
        "|": r"\vert",
        r"\{": r"\lbrace",
        r"\}": r"\rbrace",
        r"\cdot": r"\times × · ⋅",
        r"\infty": "∞",
        r"\dots": r"\ldots \cdots \dotsc \dotsb \dotsm … ⋯",
        r"\to": r"\rightarrow \longrightarrow →",
        r"\wedge": r"\land",
        r"\vee": r"\lor",
        r"\hat": r"\widehat",
        r"\tilde": r"\widetilde",
        r"\bar": r"\overline",
        r"\boldsymbol": r"\bm",
        r"\mathbb": r"\mathbbm \mathds",
        r"\ell": "ℓ",
        QUAD: r"\qquad",
    }.items()
    for alias in aliases.split()
} | {letter: COMMANDS[name] for letter, name in LETTERS.items()}
_VARIANTS = {rf"\var{name}": rf"\{name}" for name in ("epsilon", "phi", "rho", "theta")}
OPENING = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
_ADVICE = {
    r"\dots": r"write the terms as a \sum or a \prod",
    r"\infty": "it may only be an end of a sum or an integral",
    r"\pm": "choose one sign",
    r"\mp": "choose one sign",
    "=": "give each side of an equation on its own",
    ",": "a formula has no lists, and a decimal has a point",
}


class Token(NamedTuple):
    text: str
    position: int
    #: 0 if it touches the token before, and ``WIDE`` after a space that is meant to be seen.
    spaced: int = 0
    words: str = ""
    #: Of a letter that has two shapes, the command that was typed.
    spelling: str = ""
    #: The position of its last character.
    end: int = 0

    @property
    def is_letter(self) -> bool:
        return len(self.text) == 1 and self.text.isascii() and self.text.isalpha()

    @property
    def is_digit(self) -> bool:
        return len(self.text) == 1 and self.text in "0123456789"

    @property
    def is_relation(self) -> bool:
        return self.text in ("<", ">", "<=", ">=", "=", "!=", r"\in")

    def says(self, *words: str) -> bool:
        return self.text in (TEXT, UPRIGHT) and self.words.lower().strip(" .,;:") in words

    def refuse(self, problem: str, advice: str = "") -> NoReturn:
        raise InputError(f"{problem} at character {self.position}" + (advice and f"; {advice}"))

    def unexpected(self) -> NoReturn:
        if self.text == END:
            self.refuse("the formula ends too early,")
        shown = excerpt(self.words.strip() or self.text)
        is_command = self.text[0] == "\\" and self.text[1:].isalpha() and not self.words
        advice = _ADVICE.get(self.text, "no macro is expanded" if is_command else "")
        self.refuse(f"unexpected '{shown}'", advice)


class Stream:
    def __init__(self, tokens: Sequence[Token], end: int) -> None:
        self.tokens, self.place = [*tokens, Token(END, end)], 0

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def ahead(self, count: int) -> Token:
        return self.tokens[min(self.place + count, len(self.tokens) - 1)]

    def pop(self) -> Token:
        if (token := self.next).text == END:
            token.unexpected()
        self.place += 1
        return token

    def take(self, *texts: str) -> str:
        return self.pop().text if self.next.text in texts else ""

    def expect(self, text: str) -> None:
        if not self.take(text):
            self.next.unexpected()

    def finish(self) -> None:
        if self.next.text != END:
            self.next.unexpected()

    def part(self, first: int, last: int) -> "Stream":
        return Stream(self.tokens[first:last], self.tokens[last].position)

    def argument(self) -> "Stream":
        """What TeX would take as one: a group without its braces, or else a single token."""
        first = self.place
        if self.next.text != "{":
            self.pop()
            return self.part(first, self.place)
        self.place = closing(self.tokens, first) + 1
        return self.part(first + 1, self.place - 1)

    def script(self) -> "Stream":
        """As ``argument``. TeX sets x^12 as x to the first times 2, which is seldom meant."""
        if self.next.text == "-" or (
            self.next.is_digit and self.ahead(1).is_digit and not self.ahead(1).spaced
        ):
            self.next.refuse("TeX would raise or lower only one character", "use braces")
        return self.argument()

    def split(self, *separators: str) -> list["Stream"]:
        """What is left, cut at those tokens where they are outside all brackets."""
        cuts = [k for k in outside(self.tokens, self.place) if self.tokens[k].text in separators]
        starts = [self.place, *(k + 1 for k in cuts)]
        return [self.part(a, b) for a, b in zip(starts, [*cuts, len(self.tokens) - 1], strict=True)]

    @property
    def relations(self) -> list[str]:
        """Those that are outside all brackets."""
        return [self.tokens[k].text for k in outside(self.tokens) if self.tokens[k].is_relation]

    @property
    def rest(self) -> list[Token]:
        return self.tokens[self.place : -1]


def _depth(token: Token) -> int:
    opens = token.text in OPENING or token.text.startswith(r"\begin{")
    return opens - (token.text in OPENING.values() or token.text.startswith(r"\end{"))


def depths(tokens: Sequence[Token]) -> Iterator[int]:
    return accumulate(map(_depth, tokens))


def closing(tokens: Sequence[Token], first: int) -> int:
    """The place of the bracket that closes the one at ``first``."""
    depth = 0
    for place in range(first, len(tokens)):
        if not (depth := depth + _depth(tokens[place])):
            if OPENING.get(tokens[first].text, tokens[place].text) != tokens[place].text:
                tokens[place].unexpected()
            return place
    return tokens[first].refuse(f"nothing closes the '{tokens[first].text}'")


def outside(tokens: Sequence[Token], first: int = 0) -> Iterator[int]:
    """The places of the tokens that are in no bracket, up to one that closes an earlier bracket."""
    depth = 0
    for place in range(first, len(tokens)):
        if depth == 0:
            yield place
        if (depth := depth + _depth(tokens[place])) < 0:
            return


def tokens_of(text: str) -> list[Token]:
    check_limit("text_length", len(text), "this text")
    return in_one_shape(scanned(text))


def scanned(text: str) -> list[Token]:
    return list(_scanned(text, 1))


def in_one_shape(tokens: Sequence[Token]) -> list[Token]:
    """Letters that have two shapes, such as phi, are one symbol. So both may not be used."""
    used = {token.text for token in tokens}
    for token in tokens:
        if _VARIANTS.get(token.text) in used:
            token.refuse(f"{token.text} would be the same symbol as {_VARIANTS[token.text]}")
    has_variant = {*_VARIANTS, *_VARIANTS.values()}
    return [
        t._replace(text=_VARIANTS.get(t.text, t.text), spelling=t.text)
        if t.text in has_variant
        else t
        for t in tokens
    ]


def _scanned(text: str, offset: int) -> Iterator[Token]:
    spaced = 0
    for found in _PIECE.finditer(text):
        if found["space"] or found["ignored"]:
            spaced = max(spaced, WIDE if _WIDE.match(found[0]) else bool(found["space"]))
            continue
        if found["sized"] and found["delimiter"] is None:
            continue
        for token in _tokens(found, offset, spaced):
            yield token if token.end else token._replace(end=found.end() + offset - 1)
        spaced = 0


def _tokens(found: re.Match[str], offset: int, spaced: int) -> Iterator[Token]:
    position = found.start() + offset
    if found["sized"]:
        command = re.match(r"\\\w+", found[0])
        assert command is not None
        yield Token(_sized(command[0], found["delimiter"]), position, spaced)
    elif found["environment"]:
        yield Token(rf"\{found['side']}{{{found['name']}}}", position, True)
    elif found["prose"]:
        yield from _prose(found["words"], position, spaced)
        if found["inner"]:
            yield from _scanned(found["inner"], found.start("inner") + offset)
            yield from _prose(found["after"], found.start("after") + offset, True)
    elif found["named"]:
        font = ITALIC if found["font"] == "mathit" else UPRIGHT
        yield Token(font, position, spaced, found["word"])
    elif found["upright"]:
        yield Token(UPRIGHT, position, spaced, found["single"])
    elif found[0] in (":=", r"\coloneqq", r"\triangleq"):
        yield Token("=", position, spaced, DEFINES)
    else:
        yield Token(ROW if found["row"] else _SAME.get(found[0], found[0]), position, spaced)


def _sized(command: str, delimiter: str) -> str:
    if delimiter == ".":
        return r"\right." if command == r"\right" else r"\left."
    if command == r"\left" or command.endswith("l"):
        return r"\lvert"
    return r"\rvert" if command == r"\right" or command.endswith("r") else "|"


def _prose(source: str, position: int, spaced: int) -> Iterator[Token]:
    words = re.sub(r"\\[ ,;]|\\tiny", " ", source).replace(r"\_", "_")
    if words.strip() in (".", ",", ";"):
        yield Token(words.strip(), position, spaced)
    elif words.strip():
        yield Token(TEXT, position, spaced, words)
