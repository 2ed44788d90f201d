"""A claim about unknown functions, with plain ones in their place, which the audit can judge."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import Node, is_arithmetic, symbols_of, walk
from exactq.algebra.trees.unknowns import (
    SLOT,
    has_unknown,
    is_quantity,
    is_unknown,
    unknowns_in,
)
from exactq.algebra.values.definitions import Definitions
from exactq.algebra.values.examples import examples_of, in_words
from exactq.errors import LimitError, passing_over
from exactq.results.claims import Claim
from exactq.results.formula_parts import Inside

_MOMENT = re.compile(r"E\[(\w+)(?:\^(?![01]\])[0-9]+)?\]|Var\((\w+)\)")


class Instance(NamedTuple):
    claim: Claim
    #: Such as {"f(x)": x^2 + 1}.
    functions: dict[str, Node] = {}  # noqa: RUF012


def has_unknowns(claim: Claim) -> bool:
    return any(map(has_unknown, claim.written))


def instances_of(claim: Claim) -> Iterator[Instance]:
    """A claim without unknown functions is its own only instance."""
    if not has_unknowns(claim):
        yield Instance(claim)
        return
    domains = [x for side in claim.sides for x in side.domain]
    for examples in examples_of([*claim.written, *domains]):
        with passing_over(LimitError):
            put = Definitions(examples)
            left, right = (
                Inside(tree := put(side.written), domain=(*map(put, side.domain),), source=tree)
                for side in claim.sides
            )
            yield Instance(Claim(left, claim.sign, right), in_words(examples))


def are_unrelated(trees: Sequence[Node]) -> bool:
    """Whether no law of probability could tie its expectations and probabilities together.

    So it is with the moments of a variable, and with quantities that share no variable.
    """
    names = [name for name in symbols_of(trees) if is_quantity(name)]
    calls = {
        x for tree in trees for x in unknowns_in(tree) if not x.symbols.keys().isdisjoint(names)
    }
    nodes = (x for tree in trees for x in walk(tree) if not x.symbols.keys().isdisjoint(names))
    if len(calls) > sum(SLOT in x for x in names) or not all(map(_is_plain, nodes)):
        return False
    # A power 0 is 1, and without a capital nothing need be random.
    if any(re.search(r"\^0\b", name) or name[1:] == name[1:].lower() for name in names):
        return False
    words = {name: set(re.findall(r"(?<![\w^])[A-Za-z]\w*", name[1:])) - {"e"} for name in names}
    shared = [x for x in names if any(x != y and words[x] & words[y] for y in names)]
    seconds = (f"E[{name[4:-1]}^2]" for name in shared if name.startswith("Var"))
    return all(map(_MOMENT.fullmatch, shared)) and not any(x in names for x in seconds)


def _is_plain(node: Node) -> bool:
    is_outside = isinstance(node, Iterated) and not has_unknown(node)
    return is_arithmetic(node) or is_unknown(node) or is_outside
