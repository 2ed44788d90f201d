"""Questions about signs and ranges, put to Z3. Importing this module imports Z3.

Polynomials, roots, pieces and whole parts are stated exactly. Any other value is an unknown of
which a few true things are said, so "impossible" is always a proof, and a point is only a proposal.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

import z3
from flint import fmpq, fmpz, fmpz_mpoly

from exactq.algebra.conditions.needs import needs_of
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
from exactq.algebra.trees.constructs import Iterated, Piecewise
from exactq.algebra.trees.domains import Parameters, Relation, Requirement
from exactq.algebra.trees.nodes import ONE, Call, Continued, Label, Node, Number, Pow, Symbol
from exactq.errors import InputError, LimitError

_MOST_TERMS = 5_000
# In arithmetic with algebraic numbers of a higher degree, Z3 looks at neither budget nor clock.
_HIGHEST_DEGREE, _HIGHEST_ROOT = 64, 12
# A budget in steps gives the same verdict under any load. Z3 does not count all of its work, so a
# clock stands behind it.
_STEPS, _MILLISECONDS = 2_000_000, 2_500


class Answer(NamedTuple):
    """``possible`` is None if the budget ran out, and then nothing is known."""

    possible: bool | None
    #: Rationals at or near a solution of what the solver was told.
    point: dict[str, fmpq]
    #: Whether it was told everything, so that a solution is a true one.
    complete: bool = False


class Problem:
    def __init__(self, requirements: Iterable[Requirement] = ()) -> None:
        self._context = z3.Context()  # One for each problem, since they are not thread-safe.
        self._field = ExactField()
        self._terms: dict[Node, Any] = {}
        self._calls: dict[str, list[tuple[Any, Any]]] = defaultdict(list)
        self._statements: list[Any] = []
        self._integers: list[Any] = []
        self._complete = True
        for required in requirements:
            self.state(self.holds(required.value, required.relation))

    def state(self, statement: Any) -> None:
        self._statements.append(statement)

    def fails(self, value: Node | Exact, relation: Relation) -> Any:
        if relation == "whole":
            term, whole = self._value(value), self._unknown()
            self.state(self.whole(whole))
            return z3.And(whole < term, term < whole + 1)
        return z3.Not(self.holds(value, relation))

    def holds(self, value: Node | Exact, relation: Relation) -> Any:
        """It is false where the denominator is 0."""
        if relation == "whole":
            return self.whole(self._value(value))
        exact = self._exact(value)
        if not isinstance(exact, RationalFunction):
            signs = {">": exact > 0, ">=": exact >= 0, "==": exact == 0, "!=": exact != 0}
            return z3.BoolVal(bool(signs[relation]), self._context)
        (top, above), (bottom, below) = (
            self._factors(part, exact.generators) for part in (exact.numerator, exact.denominator)
        )
        odd = (factor for factor, count in (*above, *below) if count % 2)
        positive = reduce(mul, odd, self._number(fmpq(1 if top * bottom > 0 else -1))) > 0
        zero = z3.Or([factor == 0 for factor, _ in above], self._context)
        claims = {">": z3.And(positive, z3.Not(zero)), ">=": z3.Or(positive, zero), "==": zero}
        claim = z3.Not(zero) if relation == "!=" else claims[relation]
        return z3.And(claim, *(factor != 0 for factor, _ in below))

    def defined(self, tree: Node) -> Any:
        """What must be true for the tree to have a value. More may be needed."""
        if isinstance(tree, Piecewise):
            rest = self.defined(tree.otherwise)
            for piece in reversed(tree.pieces):
                chosen = self.holds(piece.large - piece.small, ">" if piece.strict else ">=")
                rest = z3.If(chosen, self.defined(piece.value), rest)
            return rest
        needs = []
        if isinstance(tree, Worked) and isinstance(tree.value, RationalFunction):
            needs.append(self.holds(tree.value.parts()[1], "!="))
        if tree.symbols and not isinstance(tree, Iterated | Entry | Continued | Parameters | Label):
            needs += map(self.defined, tree.parts)
            with suppress(InputError):  # What cannot be stated is left out.
                needs += [self.holds(*need[:2]) for need in needs_of(tree)]
        return z3.And(needs, self._context)

    def solve(self, *more: Any) -> Answer:
        statements = [*self._statements, *more]
        linear = z3.Goal(ctx=self._context)
        linear.add(*statements)
        if self._integers or z3.Probe("is-qflra", self._context)(linear):
            general = z3.Solver(ctx=self._context)
            if (
                found := self._checked(general, [*statements, *self._integers])
            ).possible is not None:
                return found
        # The complete method for polynomials knows nothing of whole numbers.
        found = self._checked(z3.Tactic("qfnra-nlsat", self._context).solver(), statements)
        return found._replace(complete=found.complete and not self._integers)

    def implies(self, premises: Sequence[Any], conclusion: Any) -> Any:
        return z3.Implies(z3.And(list(premises), self._context), conclusion)

    def same_sign(self, first: Any, second: Any) -> Any:
        return z3.And((first > 0) == (second > 0), (first < 0) == (second < 0))

    def whole(self, term: Any) -> Any:
        """Only to be stated, and not denied: it says that the term is one particular integer."""
        integer = self._unknown()
        self._integers.append(integer == z3.ToReal(z3.FreshInt(ctx=self._context)))
        return term == integer

    def _checked(self, solver: Any, statements: list[Any]) -> Answer:
        solver.set(rlimit=_STEPS, timeout=_MILLISECONDS)
        solver.add(*statements)
        try:
            status = solver.check()
        except z3.Z3Exception:
            return Answer(None, {})
        if status != z3.sat:
            return Answer(False if status == z3.unsat else None, {})
        model, point = solver.model(), {}
        for node, term in self._terms.items():
            if isinstance(node, Symbol):
                value = model.eval(term, model_completion=True)
                value = value.approx(30) if z3.is_algebraic_value(value) else value
                point[node.name] = fmpq(*(fmpz(part) for part in value.as_string().split("/")))
        return Answer(True, point, self._complete)

    def _exact(self, value: Node | Exact) -> Exact:
        return self._field(value) if isinstance(value, Node) else value

    def _number(self, value: fmpq | fmpz) -> Any:
        return z3.RealVal(str(value), self._context)

    def _unknown(self) -> Any:
        return z3.FreshReal(ctx=self._context)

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
            terms.append(
                z3.Product(self._number(coefficient), *factors)
                if factors
                else self._number(coefficient)
            )
        return z3.Sum(terms) if terms[1:] else terms[0]

    def _value(self, value: Node | Exact) -> Any:
        """A term that equals it wherever it has a value."""
        try:
            exact = self._exact(value)
        except InputError:
            return self._unknown()
        if not isinstance(exact, RationalFunction):
            return self._number(exact)
        if len(exact.numerator) + len(exact.denominator) > _MOST_TERMS:
            raise LimitError(f"the solver is given no polynomial of over {_MOST_TERMS:,} terms")
        top = self._polynomial(exact.numerator, exact.generators)
        if exact.denominator.is_constant():
            return top * self._number(fmpq(1, exact.denominator.leading_coefficient()))
        bottom, ratio = self._polynomial(exact.denominator, exact.generators), self._unknown()
        self.state(z3.Implies(bottom != 0, ratio * bottom == top))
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
                radicand, power = self._value(base), z3.Product(*[term] * int(exponent.q))
                return [term >= 0, z3.Implies(radicand >= 0, power == radicand)]
            case Piecewise(pieces, otherwise):
                value = self._value(otherwise)
                for piece in reversed(pieces):
                    chosen = self.holds(piece.large - piece.small, ">" if piece.strict else ">=")
                    value = z3.If(chosen, self._value(piece.value), value)
                return [term == value]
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
            parity = z3.Or(
                z3.And(exponent == 2 * half, term == 1),
                z3.And(exponent == 2 * half + 1, term == -1),
            )
            is_whole = z3.Or(exponent == 2 * half, exponent == 2 * half + 1)
            near = z3.And(2 * half <= exponent, exponent < 2 * half + 2)
            return [self.whole(half), near, z3.Implies(is_whole, parity)]
        return [
            z3.Implies(base > 0, z3.And(term > 0, self.same_sign(term - 1, (base - 1) * exponent))),
            z3.Implies(base > 0, self.same_sign(term - base, (base - 1) * (exponent - 1))),
            self.implies([base > 0, exponent >= 1], term >= 1 + exponent * (base - 1)),
            self.implies([base == 0, exponent > 0], term == 0),
            z3.Implies(exponent == 0, term == 1),
        ]

    def _bounds(self, node: Node, term: Any) -> list[Any]:
        with suppress(InputError, LimitError):
            if (
                not node.symbols
                and (ball := plain_enclosure(node, 64)).is_finite()
                and abs(ball) < 10**60
            ):
                low, high = ball.lower().fmpq(), ball.upper().fmpq()
                if max(low.height_bits(), high.height_bits()) < 1000:
                    return [self._number(low) <= term, term <= self._number(high)]
        return []
