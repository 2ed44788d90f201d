"""A manuscript as one run of words, with its files included and its own macros expanded.

This follows TeX only as far as authors' notation needs. Nothing is run, and what cannot be
expanded leaves a ``BROKEN`` word that costs no more than the step it is in.
"""

import os
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from exactq.errors import InputError, excerpt
from exactq.limits import limit
from exactq.review.arguments import END_OF_FILE, Pending
from exactq.review.declarations import BUILT_IN, DECLARATIONS, Macro
from exactq.review.words import BROKEN, SPACE, Folder, Place, Word

#: Starts the reason of a ``BROKEN`` word that is worth telling even outside a display.
LOST = "lost: "

_FILES = (r"\input", r"\include", r"\subfile")
_IMPORTS = (r"\import", r"\subimport")
_PACKAGES = {r"\usepackage": ".sty", r"\RequirePackage": ".sty", r"\documentclass": ".cls"}
_NOT_TESTS = (r"\iff", r"\ifthenelse")
#: Marks a command that keeps its meaning in LaTeX, although it has been given another since.
_ORIGINAL = "\2"
_DEEPEST = 30


class Expander:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._pending = folder, Pending()
        self._macros: dict[str, Macro | str] = dict(BUILT_IN)
        #: For each open group, the macros that it has replaced.
        self._groups: list[dict[str, Macro | str]] = []
        self._tests = {r"\iftrue": True, r"\iffalse": False, r"\ifmmode": True}
        self._open_tests: list[bool | None] = []
        #: The files that are being read, each with whether it is a document of its own.
        self._files: list[tuple[str, bool]] = []
        self._done: list[Word] = []
        #: Of the use of a macro that is being expanded: its word, what lay behind it, and its cost.
        self._use, self._floor, self._start, self._cost = Word("", Place("", 0)), 0, 0, 0

    def expanded(self, main: Path) -> list[Word]:
        self._open(main, Place(str(main), 1), is_document=True)
        pending, most = self._pending, limit("macro_length")
        while pending.words:
            word = pending.words.pop()
            if len(pending.words) < self._floor:
                self._use, self._floor, self._start, self._cost = word, 0, len(self._done), 0
            elif self._cost > most:
                self._stop(most)
                continue
            if word.text[0] not in "\\{}\1\2":
                self._done.append(word)
                continue
            try:
                self._command(word)
            except InputError as error:
                self._break(word, f"{excerpt(word.text)}: {error}")
            self._folder.count(pending.searched // 20)
            pending.searched %= 20
        return self._done

    def _command(self, word: Word) -> None:
        text, pending = word.text, self._pending
        if (known := self._macros.get(text)) is not None:
            self._expand(word, known)
        elif text in DECLARATIONS:
            self._declare(text)
            self._done.append(word._replace(text=SPACE))  # Or its dollar signs would meet.
        elif text == r"\let":
            name, _, other = pending.single().text, pending.take("="), pending.single().text
            self._define(name, self._macros.get(other) or Macro((_ORIGINAL + other,)))
        elif text in (*_FILES, *_IMPORTS):
            self._include(word)
        elif text in _PACKAGES:
            self._load(word)
        elif text in (r"\endinput", r"\end{document}") or text == END_OF_FILE:
            self._close(word)
        elif not self._is_a_test(text):
            self._follow_groups(text)
            self._done.append(word._replace(text=text.lstrip(_ORIGINAL) or text))

    def _expand(self, word: Word, known: Macro | str) -> None:
        if isinstance(known, str):
            raise InputError(known)
        words = known.used(self._pending, word.place)
        behind = len(self._pending.words)
        if not self._floor:
            self._use, self._start, self._cost = word, len(self._done), 0
        self._floor = min(self._floor or behind, behind)
        self._cost += len(words) + 1
        self._folder.count(min(len(known.body), 10) + len(words) // 10)
        self._pending.push(words)

    def _stop(self, most: int) -> None:
        """What a macro has made so far is dropped, and it is not tried again."""
        reason = f"it does not end within {most:,} tokens"
        dropped = self._pending.words[self._floor :]
        del self._files[len(self._files) - sum(x.text == END_OF_FILE for x in dropped) :]
        del self._pending.words[self._floor :], self._done[self._start :]
        self._macros[self._use.text], self._floor, self._cost = reason, 0, 0
        self._break(self._use, f"{LOST}{excerpt(self._use.text)}: {reason}")

    def _break(self, word: Word, reason: str) -> None:
        self._done.append(Word(BROKEN + reason, word.place))

    def _declare(self, command: str) -> None:
        name = self._pending.peek()
        name = next((x.text for x in self._pending.words[:-5:-1] if x.text[0] == "\\"), name)
        try:
            for name, macro in DECLARATIONS[command](self._pending):
                if command in (r"\edef", r"\xdef") and not self._macros.keys().isdisjoint(
                    macro.body
                ):
                    raise InputError("it is made from other macros as they were then")
                if not (command == r"\providecommand" and name in self._macros):
                    self._define(name, macro, is_global=command in (r"\gdef", r"\xdef"))
        except InputError as error:
            self._define(name, f"its definition cannot be read, since {error}")

    def _define(self, name: str, macro: Macro | str, is_global: bool = False) -> None:
        if not name.startswith("\\") or name in DECLARATIONS:
            return
        # Braces may also be the argument of a command unknown here, so a new name outlives them.
        if self._groups and name in self._macros and not is_global:
            self._groups[-1].setdefault(name, self._macros[name])
        self._macros[name] = macro

    def _follow_groups(self, text: str) -> None:
        if text in ("{", r"\begingroup") or text.startswith(r"\begin{"):
            self._groups.append({})
        elif self._groups and (text in ("}", r"\endgroup") or text.startswith(r"\end{")):
            self._macros.update(self._groups.pop())

    def _is_a_test(self, text: str) -> bool:
        """Where it is not known how a test comes out, both branches are read."""
        if text == r"\newif":
            self._tests[self._pending.single().text] = False
        elif (name := r"\if" + text[1:].removesuffix("true").removesuffix("false")) in self._tests:
            if not text.endswith(("true", "false")):
                return False
            self._tests[name] = text.endswith("true")
        elif _starts_a_test(text):
            holds = self._tests.get(text)
            if holds is not False or self._skip(r"\else", r"\fi") == r"\else":
                self._open_tests.append(holds)
            return holds is not None
        elif text in (r"\else", r"\fi") and self._open_tests:
            if text == r"\fi" or (self._open_tests[-1] and self._skip(r"\fi")):
                return self._open_tests.pop() is not None
            return False
        else:
            return False
        return True

    def _skip(self, *ends: str) -> str:
        words, depth = self._pending.words, 0
        while words and words[-1].text != END_OF_FILE:
            text = words.pop().text
            if not depth and text in ends:
                return text
            depth += _starts_a_test(text) - (text == r"\fi")
        return ""

    def _include(self, word: Word) -> None:
        pending = self._pending
        if pending.peek() == "{":
            name = pending.name()
            name = os.path.join(name, pending.name()) if word.text in _IMPORTS else name
        else:
            name = pending.single().text
            while pending.words and (pending.words[-1].text.isalnum() or pending.peek() in "./_-"):
                name += pending.words.pop().text
        try:
            path = self._folder.find(name.strip('"'), ".tex", word.place)
            self._open(path, word.place, is_document=word.text == r"\subfile")
        except (InputError, ValueError) as error:
            self._break(word, f"{LOST}cannot include {excerpt(name)}: {error}")

    def _load(self, word: Word) -> None:
        """Only local packages. A part of a larger document has the preamble of that."""
        options = "".join(x.text for x in self._pending.optional() or ()).strip()
        for name in reversed(self._pending.name().split(",")):
            is_part = (word.text, name) == (r"\documentclass", "subfiles")
            suffix = ".tex" if is_part else _PACKAGES[word.text]
            with suppress(InputError, ValueError):
                path = self._folder.find(options if is_part else name.strip(), suffix, word.place)
                is_new = Path(os.path.realpath(path)) not in self._folder.files
                if is_new and path.suffix == suffix:
                    self._open(path, word.place, only_preamble=True)

    def _open(
        self, path: Path, place: Place, is_document: bool = False, only_preamble: bool = False
    ) -> None:
        name = os.path.realpath(path)
        if len(self._files) > _DEEPEST or any(name == other for other, _ in self._files):
            raise InputError("it includes itself")
        words = self._folder.words(path)
        if only_preamble:
            words = list(takewhile(lambda word: word.text != r"\begin{document}", words))
        self._folder.count(100)
        self._files.append((name, is_document))
        self._pending.push([*words, Word(END_OF_FILE, place)])
        self._floor = 0  # The words of a file do not count against a macro that includes it.

    def _close(self, word: Word) -> None:
        """The file, or all up to the end of the document that it is in."""
        words, at_end = self._pending.words, word.text == END_OF_FILE
        while self._files:
            while not at_end and words and words.pop().text != END_OF_FILE:
                pass
            if self._files.pop()[1] or word.text != r"\end{document}":
                break
        self._floor = min(self._floor, len(words))


def _starts_a_test(text: str) -> bool:
    return text.startswith(r"\if") and text not in _NOT_TESTS
