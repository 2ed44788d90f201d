"""The mathematics of a manuscript, in displays and inline, with the words that lead up to each."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from exactq.review.macros import LOST
from exactq.review.words import BROKEN, PARAGRAPH, Place, Word

_DISPLAY = re.compile(
    r"\\begin\{((?:equation|align|alignat|flalign|gather|multline|eqnarray|displaymath"
    r"|IEEEeqnarray|dmath|empheq)\*?)\}"
)
_CLOSERS = {r"\[": r"\]", r"\(": r"\)", r"\begin{math}": r"\end{math}", "$": "$"}
_HEADINGS = (r"\section", r"\chapter", r"\part")
_PROOFS = ("proof", "solution", "IEEEproof")
_SCOPE = re.compile(
    r"\\(begin|end)\{(theorem|thm|lemma|lem|prop(?:osition)?|cor(?:ollary)?|claim|example|remark"
    rf"|exercise|problem|{'|'.join(_PROOFS)})\*?\}}"
)
_REMEMBERED = 60


@dataclass
class Passage:
    #: The name of its environment, "display" or "inline". A "lost" one has only a problem.
    kind: str
    place: Place
    section: int
    paragraph: int
    #: The prose since the last passage: its end, and its start.
    before: str
    #: Its sentence up to there, without the mathematics.
    lead: str = ""
    #: Of the theorem or the like that it is in, which takes in its proof. It is 0 outside all.
    scope: int = 0
    is_in_a_proof: bool = False
    after: str = ""
    text: str = ""
    #: What is wrong at some positions of the text.
    problems: dict[int, str] = field(default_factory=dict)
    _starts: list[int] = field(default_factory=list)
    _places: list[Place] = field(default_factory=list)

    def place_of(self, position: int) -> Place:
        """Positions count from 1, as those of tokens do."""
        return self._places[bisect(self._starts, position) - 1] if self._starts else self.place

    def fill(self, words: Sequence[Word]) -> None:
        parts, length = [""], 1
        for text, place in words:
            if text.startswith(BROKEN):
                self.problems[length] = reason = text[1:].removeprefix(LOST)
                text = reason.partition(":")[0] + " " if reason.startswith("\\") else "?"
            elif text == PARAGRAPH or (
                text[0].isalpha() and re.fullmatch(r"\\[A-Za-z@]+", parts[-1])
            ):
                text = " " + text.removeprefix(PARAGRAPH)
            if [place] != self._places[-1:]:
                self._starts.append(length)
                self._places.append(place)
            parts.append(text)
            length += len(text)
        self.text = "".join(parts)


class _Scopes:
    def __init__(self) -> None:
        self._open: list[str] = []
        self._count = 0

    def follow(self, text: str) -> None:
        found = _SCOPE.fullmatch(text) if text.endswith("}") else None
        if found and found[1] == "begin":
            self._count += not self._open and found[2] not in _PROOFS
            self._open.append(found[2])
        elif found or text in _HEADINGS:
            del self._open[-1 if found else 0 :]

    @property
    def number(self) -> int:
        return self._count if self._open else 0

    @property
    def is_in_a_proof(self) -> bool:
        return any(name in _PROOFS for name in self._open)


def passages_in(words: Sequence[Word]) -> list[Passage]:
    found: list[Passage] = []
    section = paragraph = place = 0
    prose, scopes = list[str](), _Scopes()

    def add(kind: str, word: Word) -> Passage:
        if found:
            found[-1].after = "".join(prose[:_REMEMBERED])
        before = "".join(prose[-_REMEMBERED:])
        earlier = found[-1].lead if found and found[-1].kind == "inline" else ""
        lead = re.split(r"[.!?]\s", f"{earlier} {before}")[-1][-300:]
        found.append(Passage(kind, word.place, section, paragraph, before, lead))
        found[-1].scope, found[-1].is_in_a_proof = scopes.number, scopes.is_in_a_proof
        prose.clear()
        return found[-1]

    while place < len(words):
        word, place = words[place], place + 1
        if (opened := _opened(words, place - 1)) is not None:
            kind, closer, place = opened
            end, is_closed = _end(words, place, kind, closer)
            if is_closed or kind != "inline":
                add(kind, word).fill(words[place:end])
                if not is_closed:
                    found[-1].problems[len(found[-1].text)] = "this display is never closed"
                place = end + is_closed * (1 + (closer == "$$"))
        elif word.text.startswith(BROKEN + LOST):
            add("lost", word).problems[0] = word.text.removeprefix(BROKEN + LOST)
        else:
            scopes.follow(word.text)
            section += word.text in _HEADINGS
            is_break = word.text in (PARAGRAPH, *_HEADINGS) or word.text.startswith(r"\end{")
            # In Markdown a blank line stands between a sentence and its display.
            is_break &= not "".join(prose[-3:]).rstrip().endswith((",", ":"))
            paragraph += is_break
            prose.append(". " if is_break else " " if word.text[0] in "\\{}~\0" else word.text)
    if found:
        found[-1].after = "".join(prose[:_REMEMBERED])
    return found


def _opened(words: Sequence[Word], place: int) -> tuple[str, str, int] | None:
    """The kind of passage that starts there, what closes it, and where its words start."""
    text = words[place].text
    if text == "$" and [word.text for word in words[place + 1 : place + 2]] == ["$"]:
        return "display", "$$", place + 2
    if text in _CLOSERS:
        return "display" if text == r"\[" else "inline", _CLOSERS[text], place + 1
    if text.startswith(r"\begin{") and (name := _DISPLAY.fullmatch(text)):
        return name[1].rstrip("*"), rf"\end{{{name[1]}}}", place + 1
    return None


def _end(words: Sequence[Word], first: int, kind: str, closer: str) -> tuple[int, bool]:
    """Where it ends, and whether it is closed there or something shows that it should have been."""
    for place in _outside_text(words, first):
        text = words[place].text
        is_double = text == "$" and place + 1 < len(words) and words[place + 1].text == "$"
        if text == closer or (closer == "$$" and is_double):
            return place, True
        is_display = text == r"\[" or (text.startswith(r"\begin{") and _DISPLAY.fullmatch(text))
        may_hold_one = kind == "display" and place < first + 3
        if text in _HEADINGS or (is_display and not may_hold_one):
            return place, False
        if text == PARAGRAPH and (kind == "inline" or closer == "$$"):
            return place, False
    return len(words), False


def _outside_text(words: Sequence[Word], first: int) -> Iterator[int]:
    r"""A dollar sign in a short \text{...} closes nothing."""
    place = first
    while place < len(words):
        yield place
        place += 1
        if words[place - 1].text in (r"\text", r"\mbox"):
            depth = 0
            for ahead, word in enumerate(words[place : place + 200]):
                if not (depth := depth + (word.text == "{") - (word.text == "}")):
                    place += ahead
                    break
