"""The sum of the residues of s^n exp(s t) / P(s), where P = c_0 + c_1 s + ... + s^d.

Its arguments are the whole number n, then t, then c_0 to c_(d-1). For an irreducible P, its values
at d whole numbers in a row are a basis of all such sums, so that exact algebra can compare them.
"""

from collections.abc import Iterator, Sequence
from math import factorial
from typing import Any

from flint import arb, arb_mat, fmpq

from exactq.algebra.functions._base import Evaluator, Function, Typesetter, as_integer, call
from exactq.algebra.functions._roots import NAME, in_steps, in_time, residues, root_name
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense, from_dense, modulo, simple_parts
from exactq.algebra.rings.rational_functions import RationalFunction, without_integer
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.series import valuation
from exactq.algebra.trees.constructs import Mention, OverRoots
from exactq.algebra.trees.nodes import ONE, Call, Node, add, mul, walk
from exactq.errors import NoValueError
from exactq.limits import check_limit

_S = Mention("(pole)")


class RootSum(Function):
    name, mathematica, maple = NAME, "RootSum", "RootOf"
    arity = range(3, 10_000)
    stands_apart = True
    examples = ()

    def check(self, *arguments: Any) -> None:
        if isinstance(n := arguments[0], fmpq) and (n.q != 1 or (n < 0 and arguments[2] == 0)):
            raise NoValueError("a sum over roots takes only whole powers, and none below 0 of 0")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        (n, shift), time = without_integer(arguments[0]), arguments[1]
        check_limit("exponent", abs(shift), "this sum over roots")
        pole = from_dense([*arguments[2:], fmpq(1)], _S)
        top = modulo(RationalFunction.generator(_S) ** shift, pole, _S)
        if n == 0 and time == 0:
            return [*dense(top, _S), *[fmpq(0)] * len(arguments)][len(arguments) - 3]
        if n == 0:
            parts = simple_parts(top / pole, _S)[1]
            tree = add(*(in_time(part, _S, factored(time), field.sign) for part in parts))
        elif time == 0:
            parts = simple_parts(top / pole, _S)[1]
            tree = add(*(in_steps(part, _S, factored(n), field.sign) for part in parts))
        else:
            tree = residues(dense(top, _S), dense(pole, _S), factored(n), factored(time))
        if call(NAME, *map(factored, arguments)) in _in_standard_form(tree, field):
            return None
        return field(tree)

    def ball(self, *arguments: arb) -> arb:
        """Modulo P, multiplying by s is the companion matrix, and the sum is a last coefficient."""
        power, time, *below = arguments
        if not power.is_exact() or (n := power.unique_fmpz()) is None:
            return arb.nan()
        size = range(len(below))
        matrix = arb_mat(
            [[-below[i] if j == size[-1] else int(i == j + 1) for j in size] for i in size]
        )
        raised = matrix ** int(n) if n >= 0 else matrix.inv(nonstop=True) ** int(-n)
        value: arb = (raised * (matrix * time).exp())[size[-1], 0]
        return value

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        power, time, *below = arguments
        if (n := as_integer(power)) is None or n < 0 or valuation(time) <= 0:
            return None
        values: list[Any] = [*[fmpq(0)] * (len(below) - 1), fmpq(1)]
        while len(values) < n + time.end + 1:
            values.append(
                -total([c * v for c, v in zip(below, values[-len(below) :], strict=True)])
            )
        terms = [values[n + k] * time**k / factorial(k) for k in range(1, time.end + 1)]
        return total(terms) + values[n] + 0 * time ** (time.end + 1)

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        n, time, *below = arguments
        if place < 2:
            return call(NAME, n + 1, time, *below) if place else None
        pole, size = [*below, ONE], len(below)
        square = (
            add(*(mul(pole[i], pole[k - i]) for i in range(max(k - size, 0), min(k, size) + 1)))
            for k in range(2 * size)
        )
        return -call(NAME, n + (place - 2), time, *square)

    def counts(self, *arguments: Node) -> Sequence[Node]:
        return arguments[:1]

    def portable(self, *arguments: Node) -> Node:
        n, time, *below = arguments
        r = root_name(list(arguments))
        terms = list(enumerate([*below, ONE]))[::-1]
        slope = add(*(mul(k, c, r ** (k - 1) if k > 1 else 1) for k, c in terms[:-1]))
        pole = add(*(mul(c, r**k if k else 1) for k, c in terms))
        return OverRoots(pole, r, r**n * call("exp", r * time) / slope)

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.bracketed(page.box(self.portable(*arguments)))


def _in_standard_form(tree: Node, field: Evaluator) -> Iterator[Node]:
    for part in walk(tree):
        if isinstance(part, Call) and part.name == NAME:
            yield part.rebuilt([factored(field(argument)) for argument in part.arguments])


FUNCTION = RootSum()
