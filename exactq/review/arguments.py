"""The words that are still to be read, and the ways in which TeX takes arguments from them."""

from collections.abc import Sequence

from exactq.errors import InputError
from exactq.limits import limit
from exactq.review.words import PARAGRAPH, SPACE, Word

#: Follows the words of each file.
END_OF_FILE = "\1"


class Pending:
    def __init__(self) -> None:
        #: The next is last.
        self.words: list[Word] = []
        #: How many have been looked at in searches for a closing bracket.
        self.searched = 0

    def push(self, words: Sequence[Word]) -> None:
        self.words.extend(reversed(words))

    def peek(self) -> str:
        """The next that is no space."""
        return next((x.text for x in reversed(self.words) if x.text != SPACE), END_OF_FILE)

    def take(self, text: str) -> bool:
        if is_next := self.peek() == text:
            self.single()
        return is_next

    def single(self) -> Word:
        """One command or one character."""
        if self.peek().startswith(END_OF_FILE):
            raise InputError("the file ends too early")
        while (word := self.words.pop()).text == SPACE:
            pass
        if word.text.isalnum() and word.text[1:]:
            self.words.append(word._replace(text=word.text[1:]))
            return word._replace(text=word.text[0])
        return word

    def argument(self, is_code: bool = False) -> list[Word]:
        """A group without its braces, or one token. Only code may end what it has not begun."""
        if self.take("{"):
            return self.until("}", is_code)
        if self.peek() in ("}", "$", PARAGRAPH) or self.peek().startswith(r"\end{"):
            raise InputError("an argument is missing")
        return [self.single()]

    def optional(self) -> list[Word] | None:
        return self.until("]") if self.take("[") else None

    def name(self) -> str:
        return "".join(word.text for word in self.argument()).strip()

    def until(self, closer: str, is_code: bool = False) -> list[Word]:
        """Up to that word outside all braces. If there is none, nothing is taken."""
        depth = level = 0
        for count in range(min(len(self.words), limit("macro_length"))):
            text = self.words[-1 - count].text
            if text == closer and not depth:
                found = self.words[len(self.words) - count :][::-1]
                del self.words[-1 - count :]
                return found
            self.searched += 1
            depth += (text == "{") - (text == "}")
            level += text.startswith((r"\begin{", r"\[")) - text.startswith((r"\end{", r"\]"))
            if depth < 0 or text.startswith(END_OF_FILE) or (level < 0 and not is_code):
                break
        raise InputError(f"a '{closer}' is missing")
