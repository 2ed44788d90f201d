"""The harmonic number 1 + 1/2 + ... + 1/n, and with a second argument m that of m-th powers."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.functions._base import Caller, Evaluator, Function, Typesetter, as_integer
from exactq.algebra.trees.nodes import Node
from exactq.errors import DivisionByZeroError, NoValueError
from exactq.limits import check_limit


class Harmonic(Function):
    name, mathematica, maple = "harmonic", "HarmonicNumber", "harmonic"
    meaning = r"$\mathrm{H}_n$ is the harmonic number."
    arity = range(1, 3)
    expands_arguments = True
    examples = ("0", "7", "1/2", "4, 2", "3/2, 3")

    def check(self, *arguments: Any) -> None:
        n, *power = arguments
        if any(isinstance(m, fmpq) and (m.q != 1 or m < 1) for m in power):
            raise NoValueError("the second argument of harmonic must be a whole number from 1 up")
        if (as_integer(n) or 0) < 0:
            raise DivisionByZeroError("a harmonic number is infinite at the negative integers")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        n, m = as_integer(arguments[0]), as_integer(arguments[1]) if arguments[1:] else 1
        if n is None or m is None:
            return None
        check_limit("number_digits", n * m // 2, "this harmonic number")
        if m == 1:
            return fmpq.harmonic(n)
        check_limit("listed_terms", n, "this harmonic number")
        return sum((fmpq(1, k**m) for k in range(1, n + 1)), fmpq(0))

    def definition(self, call: Caller, *arguments: Any) -> Any:
        n = arguments[0]
        if not arguments[1:]:
            return call("polygamma", 0, n + 1) - call("polygamma", 0, 1)
        order = arguments[1] - 1
        gap = call("polygamma", order, n + 1) - call("polygamma", order, 1)
        return gap * call("cos", order * call("pi")) / call("factorial", order)

    def counts(self, *arguments: Node) -> Sequence[Node]:
        return arguments[1:]

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        n, *power = map(page.box, arguments)
        marks = (page.literal(f"^{{({m.latex})}}", m.width + 7) for m in power)
        return page.joined(page.literal(r"\mathrm{H}", 9.2), page.subscript(n), *marks)


FUNCTION = Harmonic()
