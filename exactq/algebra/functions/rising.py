"""The rising factorial x (x + 1) ... (x + k - 1), or gamma(x + k) / gamma(x)."""

import math
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Caller, Evaluator, Function, Typesetter, as_integer, call
from exactq.algebra.trees.nodes import Node
from exactq.algebra.trees.numbers import digits_in
from exactq.errors import DivisionByZeroError
from exactq.limits import check_limit


class RisingFactorial(Function):
    name, mathematica, maple = "RisingFactorial", "Pochhammer", "pochhammer"
    meaning = "$(x)_k$ is the rising factorial."
    aliases = ("rf", "pochhammer")
    arity = range(2, 3)
    expands_arguments = True
    examples = ("3, 4", "-2, 3", "1/2, -2", "4/3, 3/2")

    def check(self, *arguments: Any) -> None:
        x, k = arguments
        if (end := as_integer(x + k) if isinstance(x, fmpq) and isinstance(k, fmpq) else 1) is None:
            return
        if end <= 0 and not (x.q == 1 and x <= 0):
            raise DivisionByZeroError("this rising factorial is infinite")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        x, count = arguments
        if (k := as_integer(count)) is None:
            return None
        check_limit("exponent", abs(k), "this rising factorial")
        if isinstance(x, fmpq):
            size = digits_in(abs(k) * (x.height_bits() + k.bit_length()))
            check_limit("number_digits", size, "this rising factorial")
        product = math.prod((x + j for j in range(min(k, 0), max(k, 0))), start=fmpq(1))
        return product if k >= 0 else 1 / product

    def definition(self, call: Caller, *arguments: Any) -> Any:
        """Through a binomial, which has the same exceptions where x is a negative integer."""
        x, k = arguments
        return call("factorial", k) * call("binomial", x + k - 1, k)

    def ball(self, *arguments: arb) -> arb:
        x, k = arguments
        return x.rising(k)

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        x, k = arguments
        whole = self.exact(field, x, k)
        return field.call("gamma", [x + k]) / field.call("gamma", [x]) if whole is None else whole

    def poles(self, *arguments: Node) -> list[Node]:
        x, k = arguments
        return [x + k] * bool(k.symbols)

    def derivative(self, place: int, *arguments: Node) -> Node:
        x, k = arguments
        slope = call("polygamma", 0, x + k) - (0 if place else call("polygamma", 0, x))
        return call(self.name, x, k) * slope

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        x, k = map(page.box, arguments)
        if x.latex == "q":  # Many write (q)_n for (q; q)_n.
            return super().typeset(page, *arguments)
        return page.joined(page.bracketed(x), page.subscript(k))


FUNCTION = RisingFactorial()
