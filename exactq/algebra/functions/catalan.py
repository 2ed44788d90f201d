"""The Catalan number binomial(2n, n) / (n + 1)."""

from typing import Any

from exactq.algebra.functions._base import Caller, Function, Typesetter
from exactq.algebra.trees.nodes import Node
from exactq.errors import DivisionByZeroError


class Catalan(Function):
    name, mathematica, maple = "catalan", "CatalanNumber", "(binomial(2*({0}), {0})/({0} + 1))"
    meaning = r"$\mathrm{C}_n$ is the Catalan number."
    expands_arguments = True
    examples = ("0", "6", "5/2")

    def check(self, *arguments: Any) -> None:
        if arguments[0] == -1:
            raise DivisionByZeroError("a Catalan number divides by n + 1")

    def definition(self, call: Caller, *arguments: Any) -> Any:
        (n,) = arguments
        return call("binomial", 2 * n, n) / (n + 1)

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.joined(page.literal(r"\mathrm{C}", 9.2), page.subscript(page.box(arguments[0])))


FUNCTION = Catalan()
