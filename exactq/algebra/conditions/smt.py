"""Questions about signs and ranges, put to Z3.

Polynomials, roots, pieces and whole parts are stated exactly. Any other value is an unknown of
which a few true things are said, so "impossible" is always a proof, and a point is only a proposal.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_poly

from exactq.algebra.conditions.needs import needs_of
from exactq.algebra.conditions.smt_terms import Term, apply, every, folded, some, term_of
from exactq.algebra.conditions.z3_process import ask_z3
from exactq.algebra.fields.evaluation import ExactField, plain_enclosure
from exactq.algebra.functions import defined_tree, function_of
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.rational_functions import (
    Exact,
    Generators,
    RationalFunction,
    factorization,
)
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import COMPARE, Comparison, Junction, Piecewise, Relation
from exactq.algebra.trees.nodes import ONE, Call, Continued, Label, Node, Number, Pow, Symbol
from exactq.errors import NO_ANSWER, LimitError, passing_over

_MOST_TERMS, _MOST_NEIGHBOURS = 5_000, 4
# In arithmetic with algebraic numbers of a higher degree, Z3 does not look at its budget.
_HIGHEST_DEGREE, _HIGHEST_ROOT = 64, 12


class Solution(NamedTuple):
    """``possible`` is None if the budget ran out, and then nothing is known."""

    possible: bool | None
    #: Rationals at or near a solution of what the solver was told.
    point: dict[str, fmpq]
    #: Whether it was told everything, so that a solution is a true one.
    complete: bool = False
    #: For each symbol whose true value is irrational, a polynomial that it satisfies.
    equations: Mapping[str, fmpz_poly] = {}


class Problem:
    def __init__(self, requirements: Iterable[Comparison] = ()) -> None:
        self._field = ExactField()
        self._terms: dict[Node, Term] = {}
        self._calls: dict[str, list[tuple[Term, Term]]] = defaultdict(list)
        self._declared: list[str] = []
        self._statements: list[Term] = []
        self._integers: list[Term] = []
        self._whole_numbers: list[Term] = []
        self._complete = True
        for required in requirements:
            self.state(self.holds(required.value, required.relation))

    def state(self, statement: Any) -> None:
        self._statements.append(statement)

    def fails(self, value: Node | Exact, relation: Relation) -> Any:
        if relation == "whole":
            term, whole = self._value(value), self._unknown()
            self.state(self.whole(whole))
            return every([whole < term, term < whole + 1])
        return ~self.holds(value, relation)

    def holds(self, value: Node | Exact, relation: Relation) -> Term:
        """The statement that a value stands in a relation to 0. It is false at a pole."""
        if relation == "whole":
            return self.whole(self._value(value))
        exact = self._exact(value)
        if not isinstance(exact, RationalFunction):
            return term_of(bool(COMPARE[relation](exact, 0)))
        (top, above), (bottom, below) = (
            self._factors(part, exact.generators) for part in (exact.numerator, exact.denominator)
        )
        # Counting the negative factors keeps a product of linear ones a linear problem.
        odd = (factor < 0 for factor, count in (*above, *below) if count % 2)
        positive = reduce(partial(apply, "xor"), odd, term_of(bool(top * bottom > 0)))
        zero = some(factor == 0 for factor, _ in above)
        claims: dict[str, Term] = {
            ">": every([positive, ~zero]),
            ">=": some([positive, zero]),
            "==": zero,
            "!=": ~zero,
        }
        return every([claims[relation], *(factor != 0 for factor, _ in below)])

    def is_true(self, guard: Node) -> Term:
        if isinstance(guard, Comparison):
            return self.holds(guard.value, guard.relation)
        assert isinstance(guard, Junction)
        return (every if guard.every else some)(map(self.is_true, guard.members))

    def defined(self, tree: Node) -> Term:
        """What must be true for the tree to have a value. More may be needed."""
        if isinstance(tree, Piecewise):
            return self._by_pieces(tree, self.defined)
        needs = []
        if isinstance(tree, Worked) and isinstance(tree.value, RationalFunction):
            needs.append(self.holds(tree.value.parts()[1], "!="))
        if tree.symbols and not isinstance(tree, Iterated | Entry | Continued | Parameters | Label):
            needs += map(self.defined, tree.parts)
            with passing_over():  # What cannot be stated is left out.
                needs += map(self.is_true, needs_of(tree))
        return every(needs)

    def solve(self, *more: Term) -> Solution:
        def asserted(statements: Iterable[Term]) -> str:
            return "".join(f"(assert {term_of(statement).text})" for statement in statements)

        symbols = {x.name: term.text for x, term in self._terms.items() if isinstance(x, Symbol)}
        found = ask_z3(
            {
                "declared": "".join(self._declared),
                "reals": asserted([*self._statements, *more]),
                "integers": asserted(self._integers),
                "wanted": list(symbols.values()),
            }
        )
        if not found["possible"]:
            return Solution(found["possible"], {})
        values = (fmpq(*map(fmpz, text.split("/"))) for text in found["point"])
        point = dict(zip(symbols, values, strict=True))
        pairs = zip(symbols, found["equations"], strict=True)
        equations = {name: fmpz_poly([*map(fmpz, terms)]) for name, terms in pairs if terms}
        return Solution(True, point, self._complete and found["complete"], equations)

    def solutions(self) -> Iterator[Solution]:
        """Solutions that each differ from those before in every symbol that is free to."""
        while (solution := self.solve()).possible:
            yield solution
            changes = [self.holds(Symbol(name) - x, "!=") for name, x in solution.point.items()]
            if not (free := [change for change in changes if self.solve(change).possible]):
                return
            self._statements += free

    def implies(self, premises: Sequence[Any], conclusion: Any) -> Any:
        return apply("=>", every(premises), conclusion)

    def same_sign(self, first: Any, second: Any) -> Any:
        return every([(first > 0) == (second > 0), (first < 0) == (second < 0)])

    def whole(self, term: Any) -> Term:
        """Only to be stated, and not denied: it says that the term is one particular integer."""
        integer = self._unknown()
        self._integers.append(integer == apply("to_real", self._unknown("Int")))
        # Z3 may branch for ever on unbounded integers before it sees that none lies between two.
        for other in self._whole_numbers[-_MOST_NEIGHBOURS:]:
            self.state(some([integer == other, integer >= other + 1, integer <= other - 1]))
        self._whole_numbers.append(integer)
        return apply("=", term, integer)

    def _by_pieces(self, tree: Piecewise, term: Callable[[Node], Term]) -> Term:
        rest = term(tree.otherwise)
        for value, guard in reversed(tree.pieces):
            rest = apply("ite", self.is_true(guard), term(value), rest)
        return rest

    def _exact(self, value: Node | Exact) -> Exact:
        return self._field(value) if isinstance(value, Node) else value

    def _unknown(self, sort: str = "Real") -> Term:
        name = f"x{len(self._declared)}"
        self._declared.append(f"(declare-const {name} {sort})")
        return Term(name)

    def _factors(self, polynomial: fmpz_mpoly, generators: Generators) -> tuple[fmpq, list[Any]]:
        if len(polynomial) > _MOST_TERMS:
            raise LimitError(f"the solver is given no polynomial of over {_MOST_TERMS:,} terms")
        content, factors = factorization(polynomial)
        return content, [(self._polynomial(f, generators), count) for f, count in factors]

    def _polynomial(self, polynomial: fmpz_mpoly, generators: Generators) -> Any:
        if polynomial.total_degree() > _HIGHEST_DEGREE:
            raise LimitError(
                f"the solver is given no polynomial of a degree over {_HIGHEST_DEGREE}"
            )
        terms = []
        for powers, coefficient in polynomial.terms():
            factors = [
                self._term(g) for g, p in zip(generators, powers, strict=True) for _ in range(p)
            ]
            terms.append(folded("*", [*[coefficient] * (coefficient != 1), *factors], 1))
        return folded("+", terms, 0)

    def _value(self, value: Node | Exact) -> Any:
        """A term that equals it wherever it has a value."""
        try:
            exact = self._exact(value)
        except NO_ANSWER:
            return self._unknown()
        if not isinstance(exact, RationalFunction):
            return term_of(exact)
        if len(exact.numerator) + len(exact.denominator) > _MOST_TERMS:
            raise LimitError(f"the solver is given no polynomial of over {_MOST_TERMS:,} terms")
        top = self._polynomial(exact.numerator, exact.generators)
        if exact.denominator.is_constant():
            return top * term_of(fmpq(1, exact.denominator.leading_coefficient()))
        bottom, ratio = self._polynomial(exact.denominator, exact.generators), self._unknown()
        self.state(apply("=>", bottom != 0, ratio * bottom == top))
        return ratio

    def _term(self, generator: Node) -> Any:
        if generator not in self._terms:
            self._terms[generator] = term = self._unknown()
            self._statements += self._about(generator, term)
        return self._terms[generator]

    def _about(self, node: Node, term: Any) -> list[Any]:
        match node:
            case Symbol():
                return []
            case Pow(base, Number(exponent)) if exponent.q <= _HIGHEST_ROOT:
                radicand, power = self._value(base), folded("*", [term] * int(exponent.q), 1)
                return [term >= 0, apply("=>", radicand >= 0, power == radicand)]
            case Piecewise():
                return [term == self._by_pieces(node, self._value)]
            case Call(name, arguments):
                function = function_of(node)
                same = function.pieces(*arguments) or defined_tree(node)
                if same is not None:
                    return [term == self._value(same), *self._facts(name, node, term)]
                self._complete &= function.algebraic
                return [*self._facts(name, node, term), *self._bounds(node, term)]
        self._complete = False
        return [
            *(self._of_power(node, term) if isinstance(node, Pow) else ()),
            *self._bounds(node, term),
        ]

    def _facts(self, name: str, node: Node, term: Any) -> list[Any]:
        function, arguments = function_of(node), [self._value(x) for x in node.children]
        facts = list(function.facts(self, term, *arguments))
        if function.increasing:
            for other, at in self._calls[name]:
                inside = [at > 0, arguments[0] > 0] * function.needs_positive_argument
                facts.append(self.implies(inside, self.same_sign(term - other, arguments[0] - at)))
            self._calls[name].append((term, arguments[0]))
        return facts

    def _of_power(self, node: Pow, term: Any) -> list[Any]:
        base, exponent = self._value(node.base), self._value(node.exponent)
        if node.base == -ONE:
            half = self._unknown()
            parity = some(
                every([exponent == 2 * half + odd, term == (-1) ** odd]) for odd in (0, 1)
            )
            is_whole = some(exponent == 2 * half + odd for odd in (0, 1))
            near = every([2 * half <= exponent, exponent < 2 * half + 2])
            return [self.whole(half), near, apply("=>", is_whole, parity)]
        return [
            apply(
                "=>", base > 0, every([term > 0, self.same_sign(term - 1, (base - 1) * exponent)])
            ),
            apply("=>", base > 0, self.same_sign(term - base, (base - 1) * (exponent - 1))),
            self.implies([base > 0, exponent >= 1], term >= 1 + exponent * (base - 1)),
            self.implies([base == 0, exponent > 0], term == 0),
            apply("=>", exponent == 0, term == 1),
        ]

    def _bounds(self, node: Node, term: Any) -> list[Any]:
        with passing_over(LimitError):
            if (
                not node.symbols
                and (ball := plain_enclosure(node, 64)).is_finite()
                and abs(ball) < 10**60
            ):
                low, high = ball.lower().fmpq(), ball.upper().fmpq()
                if max(low.height_bits(), high.height_bits()) < 1000:
                    return [term_of(low) <= term, term <= term_of(high)]
        return []
