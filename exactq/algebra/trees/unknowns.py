"""Functions of which only the name is known: p(n), lambda_k under a sum, or P(X > t).

Each is a call whose first argument is its head, a symbol such as "p(□)" or "P(X > □)" with a box
for each argument. So it counts as symbolic everywhere. At numbers it is a plain symbol: "p(0)".
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeGuard

from flint import fmpq

from exactq.algebra.trees.letters import COMMANDS
from exactq.algebra.trees.nodes import Call, Node, Number, Symbol, symbols_of, walk_parts

UNKNOWN, SLOT = "(unknown)", "□"

_SLOTS = r"\(□(?:, □)*\)"
_HEAD = re.compile(rf"([^□]+?)(?:_({_SLOTS}))?(?:('*)({_SLOTS}))?")
_NUMBER = r"-?[0-9]+(?:/[0-9]+)?"
_VALUE = re.compile(rf"[^□]+?\({_NUMBER}(?:, {_NUMBER})*\)")
_QUANTITY = re.compile(r"(?:E|P|Var|Cov)(?:[_^].*)?[\[(].*[\])]")


class Head(NamedTuple):
    """Of a function or an indexed symbol. That of a quantity has no such parts."""

    letter: str
    indices: int = 0
    primes: int = 0
    arity: int = 0

    def __str__(self) -> str:
        index, call = (f"({', '.join(SLOT * k)})" * (k > 0) for k in (self.indices, self.arity))
        return self.letter + (index and "_" + index) + "'" * self.primes + call


def parts_of_head(head: str) -> Head | None:
    if SLOT not in head or (found := _HEAD.fullmatch(head)) is None:
        return None
    index, primes, call = (part or "" for part in found.groups()[1:])
    return Head(found[1], index.count(SLOT), len(primes), call.count(SLOT))


def function_name(head: str) -> str:
    """For other systems: "f" for a plain function, and else the head itself."""
    parts = parts_of_head(head)
    return (
        parts.letter if parts and not (parts.indices or parts.primes) else head.replace(SLOT, "#")
    )


def applied(head: Head | str, arguments: Sequence[Node]) -> Node:
    numbers = [x.value for x in arguments if isinstance(x, Number)]
    if len(numbers) == len(arguments):
        return Symbol(name_at(str(head), numbers))
    return Call(UNKNOWN, (Symbol(str(head)), *arguments))


def is_unknown(node: Node) -> TypeGuard[Call]:
    """A search for a point may have put a number in the place of its head."""
    is_call = isinstance(node, Call) and node.name == UNKNOWN
    return is_call and isinstance(node.children[0], Symbol)


def head_of(call: Call) -> str:
    marker = call.arguments[0]
    assert isinstance(marker, Symbol)
    return marker.name


def heads_in(trees: Iterable[Node]) -> list[str]:
    return sorted(name for name in symbols_of(trees) if SLOT in name)


def has_unknown(tree: Node) -> bool:
    return any(SLOT in name for name in tree.symbols)


def unknowns_in(tree: Node) -> Iterator[Call]:
    return filter(is_unknown, walk_parts(tree) if has_unknown(tree) else ())


def moves_unknown(tree: Node, name: str) -> bool:
    """Whether the symbol stands in the argument of an unknown function."""
    return any(name in call.symbols for call in unknowns_in(tree))


def is_quantity(name: str) -> bool:
    """Whether a symbol or a head is an expectation, a probability or a variance."""
    is_function = parts_of_head(name) or _VALUE.fullmatch(name)
    return not is_function and bool(_QUANTITY.fullmatch(name))


def filled(head: str, texts: Sequence[str]) -> str:
    """With brackets round an argument only where its neighbours need them."""
    pieces = head.split(SLOT)
    text = pieces[0]
    for given, after in zip(texts, pieces[1:], strict=True):
        is_word = bool(re.fullmatch("[A-Za-z0-9]+", given))
        if is_word and text.endswith("_(") and after.startswith(")") and parts_of_head(head):
            text, after = text[:-1], after[1:]
        is_alone = re.search(r"[(\[,=<>|] ?$", text) and re.match(r" ?[)\],=<>!|]", after)
        text += (given if is_word or is_alone else f"({given})") + after
    return text


def name_at(head: str, numbers: Sequence[fmpq]) -> str:
    """The name that the readers give to the same value, if it is written out."""
    texts, parts = [*map(str, numbers)], parts_of_head(head)
    if parts is None or parts.arity:
        return filled(head, texts)
    if parts.letter.isalpha() and len(texts) == 1 and texts[0].isdigit():
        return f"{parts.letter}_{texts[0]}"
    letter, mark = re.split(r"(?=[\^']|$)", parts.letter, maxsplit=1)
    word = COMMANDS.get(letter) or (rf"\mathit{{{letter}}}" if letter[1:].isalpha() else letter)
    return f"{word}_{{{','.join(texts)}}}{mark}"


def numbers_in(name: str, head: str) -> tuple[Node, ...] | None:
    """The arguments at which the head has the value of that name, if there are any."""
    parts = parts_of_head(head)
    if parts is None:
        pattern = rf"\(?({_NUMBER})\)?".join(map(re.escape, head.split(SLOT)))
        texts = list(found.groups()) if (found := re.fullmatch(pattern, name)) else []
    else:
        texts = re.findall(_NUMBER, re.sub(r"\^\{.*?\}$", "", name))[-head.count(SLOT) :]
    if len(texts) != head.count(SLOT) or any(re.search("/0+$", text) for text in texts):
        return None
    numbers = [fmpq(text) for text in texts]
    return tuple(map(Number, numbers)) if name_at(head, numbers) == name else None


def as_call(node: Node) -> tuple[str, tuple[Node, ...]] | None:
    """The head and the arguments, also of a function's value at numbers."""
    if is_unknown(node):
        return head_of(node), node.arguments[1:]
    if not (isinstance(node, Symbol) and _VALUE.fullmatch(node.name)):
        return None
    front, _, listed = node.name.rpartition("(")
    front = re.sub(rf"_(?:[0-9]+|\({_NUMBER}(?:, {_NUMBER})*\))(?='*$)", _with_slots, front)
    head = f"{front}({', '.join(SLOT * (listed.count(',') + 1))})"
    return None if (numbers := numbers_in(node.name, head)) is None else (head, numbers)


def _with_slots(index: re.Match[str]) -> str:
    return f"_({', '.join(SLOT * (index[0].count(',') + 1))})"
