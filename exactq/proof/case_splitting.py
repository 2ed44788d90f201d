"""That a value is 0, or has a sign, wherever it is defined: by cases, algebra and the solver."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Answer, Assumptions
from exactq.algebra.conditions.cases import open_switches, settled
from exactq.algebra.functions import call, function_of, with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.logic import Comparison, Relation, opposite
from exactq.algebra.trees.nodes import Call, Node, Pow, Symbol, mul, symbols_of, walk
from exactq.algebra.values.exact import exact_value
from exactq.errors import DivisionByZeroError, LimitError, passing_over

_MOST_CASES = 150
# A question that the solver gives up on takes its whole budget.
_MOST_UNANSWERED = 2
_FEW_VALUES = 24


class Decision:
    """``refutes`` is given each point at which the claim may fail, and checks it independently."""

    def __init__(
        self, relation: Relation, sides: Sequence[Node], refutes: Callable[[dict[str, fmpq]], bool]
    ) -> None:
        self._relation, self._sides, self._refutes = relation, sides, refutes
        self._cases = self._unanswered = 0
        self._refuted = False

    @property
    def gave_up(self) -> bool:
        return self._cases > _MOST_CASES or self._unanswered >= _MOST_UNANSWERED

    def proves(self, tree: Node, known: Assumptions) -> bool:
        self._cases += 1
        if self._refuted or self.gave_up:
            return False
        with passing_over(LimitError):
            plain = exact_value(settled(tree, known))
            normal: Any = normal_form(plain, known)
            if _is_plain(normal, self._relation, known):
                return True
            found = next(_moduli(factored(plain), known), None)
            if found is not None and self._by_remainders(factored(plain), known, *found):
                return True
            normal = _finite_form(normal, plain, known)
            is_usable = normal is not None and normal != plain and _stays_real(normal, plain, known)
            for value in (normal, plain) if is_usable else (plain,):
                if (possible := self._may_fail(value, known)) is not True:
                    if possible is False:
                        return True
                    break
            return not self._refuted and self._by_cases(factored(plain), known)
        return False

    def _may_fail(self, value: Exact, known: Assumptions) -> bool | None:
        problem = known.problem()
        for side in self._sides:
            problem.state(problem.defined(side))
        problem.state(problem.fails(value, self._relation))
        for _ in range(3):
            if not (answer := problem.solve()).possible:
                break
            self._refuted = self._refutes(answer.point)
            if self._refuted or not answer.complete:
                return True
            # A true solution that could not be confirmed is irrational, so ask for another.
            changes = [problem.holds(Symbol(name) - x, "!=") for name, x in answer.point.items()]
            if not changes or not problem.solve(changes[0]).possible:
                return True
            problem.state(changes[0])
        self._unanswered += answer.possible is None
        return answer.possible

    def _by_remainders(self, tree: Node, known: Assumptions, symbol: Symbol, modulus: int) -> bool:
        quotient = Symbol(f"({symbol.name} over {modulus})")
        whole = known.including(Comparison(quotient, "whole"))
        return all(
            self.proves(replaced(tree, case), whole.renamed(case))
            for case in ({symbol.name: modulus * quotient + r} for r in range(modulus))
        )

    def _by_cases(self, tree: Node, known: Assumptions) -> bool:
        for switch in open_switches(tree):
            cases = switch, opposite(switch)
            if known.follows(switch) is Answer.UNKNOWN:
                return all(self.proves(tree, known.including(case)) for case in cases)
        if (fixed := next(_fixed_symbols(tree, known), None)) is not None:
            try:
                return self.proves(Replacement(fixed)(tree), known)
            except DivisionByZeroError:
                # A side is singular throughout this case, unless only a piece or a term is.
                return not any(open_switches(tree)) and not any(
                    isinstance(n, Iterated) for n in walk(tree)
                )
        for symbol in tree.symbols.values():
            if (middle := _middle_of_few_values(symbol, known)) is not None:
                gaps = (
                    Comparison(symbol - middle, "=="),
                    *(Comparison(s * (symbol - middle), ">") for s in (1, -1)),
                )
                return all(self.proves(tree, known.including(gap)) for gap in gaps)
        return False


def _finite_form(normal: Exact, plain: Exact, known: Assumptions) -> Exact | None:
    """The normal form with no factorial that may be infinite and no new divisor that may be 0.

    It writes (8 - n)! as (1 - n)...(8 - n) (-n)!, which is 0 times infinity for n from 1 to 8.
    """
    for part in opaque_in(normal):
        if isinstance(part, Call) and part.name == "factorial" and part not in opaque_in(plain):
            (x,) = part.arguments
            if (steps := _steps_to_finite(x, known)) is None:
                return None
            higher = call("factorial", x + steps) / mul(*(x + k + 1 for k in range(steps)))
            normal = substituted(normal, part, exact_value(higher))
    old, new = ([f for f, _ in factors_of(top_and_bottom(x)[1])] for x in (plain, normal))
    return normal if all(f in old or known.implies(f, "!=") for f in new) else None


def _steps_to_finite(x: Node, known: Assumptions) -> int | None:
    if not x.symbols or known.implies(x + 1, ">"):
        return 0
    return next(
        (k for k in range(1, _FEW_VALUES) if known.implies(x + k + 1, ">", solver=False)), None
    )


def _stays_real(normal: Exact, plain: Exact, known: Assumptions) -> bool:
    """The normal form writes x^(2n) as the square of x^n, which need not be real."""
    return all(
        known.implies(part.base, ">=") or known.implies(part.exponent, "whole")
        for part in opaque_in(normal)
        if isinstance(part, Pow) and part.exponent.symbols and part not in opaque_in(plain)
    )


def _is_plain(value: Exact, relation: Relation, known: Assumptions) -> bool:
    """By the signs of its coefficients, once each symbol is written as its excess over a bound."""
    if not isinstance(value, RationalFunction):
        return known.implies(value, relation)
    if relation == "==" or opaque_in(value):
        return False
    tree, signs = factored(value), [r for r in known.requirements if isinstance(r.value, Symbol)]
    for place, required in enumerate(known.requirements):
        bound, kind = required.value, required.relation
        for name, root in (
            _solutions(bound, tree) if kind[0] == ">" and len(bound.symbols) > 1 else ()
        ):
            excess = Symbol(f"(excess {place})")
            slope = exact_value(replaced(bound, {name: root + 1}))
            if isinstance(slope, fmpq) and slope > 0:
                tree = replaced(tree, {name: root + excess})
                signs.append(Comparison(excess, kind))
                break
    shifted = exact_value(tree)
    return Assumptions(tuple(signs)).implies(shifted, relation, solver=False)


def _solutions(equation: Node, tree: Node) -> Iterator[tuple[str, Node]]:
    """Each symbol of the tree in which the equation is linear with a fixed slope, and its root."""
    value = exact_value(equation)
    if not isinstance(value, RationalFunction):
        return
    top = value.parts()[0]
    for symbol in generators_in(top):
        if isinstance(symbol, Symbol) and symbol.name in tree.symbols:
            terms = coefficients(top, symbol)
            alone = symbol.name not in symbols_of(opaque_in(top))
            if alone and max(terms) == 1 and isinstance(terms[1], fmpq):
                yield symbol.name, factored(-terms.get(0, fmpq(0)) / terms[1])


def _fixed_symbols(tree: Node, known: Assumptions) -> Iterator[dict[str, Node]]:
    for symbol in tree.symbols.values():
        if (value := known.only_value(symbol)) is not None:
            yield {symbol.name: factored(value)}
    for bound, relation in ((r.value, r.relation) for r in known.requirements):
        if relation == "==" or (relation == ">=" and known.implies(bound, "==")):
            # Only the last symbol, so that one substitution does not undo another.
            last = sorted(_solutions(bound, bound), key=lambda solution: solution[0])[-1:]
            yield from ({name: root} for name, root in last if name in tree.symbols)


def _moduli(tree: Node, known: Assumptions) -> Iterator[tuple[Symbol, int]]:
    """A whole symbol under a floor, with the divisor whose remainders settle that floor."""
    for node in with_definitions(tree):
        if node.symbols and any(function_of(node).jumps(*node.children)):
            bottom = top_and_bottom(exact_value(node.children[-1]))[1]
            if isinstance(bottom, fmpq) and 1 < bottom <= _FEW_VALUES // 2:
                whole = (s for s in node.symbols.values() if known.implies(s, "whole"))
                yield from ((symbol, int(bottom.p)) for symbol in whole if symbol.name[0] != "(")


def _middle_of_few_values(symbol: Symbol, known: Assumptions) -> fmpq | None:
    if not known.implies(symbol, "whole"):
        return None
    problem = known.problem()
    problem.holds(symbol, "==")  # So that the point has it.
    if (value := problem.solve().point.get(symbol.name)) is None:
        return None
    bounded = all(known.implies(_FEW_VALUES + s * (symbol - value), ">=") for s in (1, -1))
    return value if bounded else None
