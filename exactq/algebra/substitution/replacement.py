"""Putting values into a tree, and noticing when that lands on a singularity."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from flint import fmpq

from exactq.algebra.conditions.assumptions import Answer, Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import FUNCTIONS, Function, function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import Iterated, Operation, outside_sums, replaced
from exactq.algebra.trees.logic import Comparison, Piecewise, requirements_of
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Call,
    Continued,
    Node,
    Number,
    Pow,
    Symbol,
    add,
    as_node,
    mul,
    walk,
    whole_number,
)
from exactq.algebra.trees.shapes import is_plain
from exactq.algebra.trees.unknowns import applied, head_of, is_unknown, moves_unknown
from exactq.algebra.values.checked import CheckedField, is_safe_divisor, require_kept
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.exact import is_zero, known_rational
from exactq.algebra.values.guards import has_cases
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.ratio_test import Eventually, convergence_needs
from exactq.algebra.values.zero import Zero
from exactq.errors import DivisionByZeroError, LimitError, passing_over
from exactq.limits import check_limit, limit

_INFINITE = "a special function in this formula is infinite at 0"
_NO_NEIGHBOURS = "the formula is 0/0 at this whole number; give the symbols their values at once"


class Replacement:
    """Replaces symbols all at once. Trees that share a computation go on sharing it.

    A singularity is a ``DivisionByZeroError``. 0**0 is 1, unless the result is to be a ``limit``.
    """

    def __init__(self, values: Mapping[str, Node], as_limit: bool = False) -> None:
        self.values, self._as_limit = values, as_limit
        self._done: dict[int, tuple[Node, Node]] = {}
        self._doubtful: list[Exact] = []
        self._unsure_sums: list[Iterated] = []

    def __call__(self, node: Node, domain: Collection[Node] = ()) -> Node:
        """``domain`` holds hypotheses that may keep a symbol on one side of 0."""
        self._doubtful, self._unsure_sums = [], []
        result = self._replace(node)
        if self._unsure_sums:
            self._done.clear()
            _require_sums_kept(self._unsure_sums, result)
        if self._doubtful:
            self._done.clear()  # The next tree must meet these divisors again.
            with suppress(LimitError):  # Whatever needs the exact form later will be refused.
                value = CheckedField()(result)
                require_kept(
                    self._doubtful, value, Assumptions.of([result, *domain]), throughout=True
                )
        return result

    def as_written(self, node: Node) -> Node:
        """The same for a tree that may still hold integrals, and in which nothing will cancel."""
        return self._replace(node)

    def needs_of(self, result: Node, domain: Collection[Node]) -> tuple[Node, ...]:
        """The conditions of a result that a factor 0, or cancelling, would hide."""
        exponents = exponents_of_zero(result)
        calls = (x for x in outside_sums(result) if isinstance(x, Call) and x.symbols)
        guards = [
            function_of(x).finite_at_zero(*x.arguments) for x in calls if x.arguments[-1] == ZERO
        ]
        finite = [
            r for guard in guards if guard and not has_cases(result) for r in requirements_of(guard)
        ]
        if not (result.symbols and (exponents or domain or finite)):
            return ()
        known, refusal = Assumptions.of([result, *domain]), "a power of 0 has no value below 0"
        if any(known.follows(r) is Answer.NO for r in finite):
            raise DivisionByZeroError(_INFINITE)
        return (
            *(condition(r.value, _INFINITE, r.relation) for r in finite if not known.shows(r)),
            *(condition(x, refusal, ">=") for x in exponents if not known.implies(x, ">=")),
            *(condition(x, _NO_NEIGHBOURS, "!=") for x in _cancelled_counts(result, known)),
        )

    def _replace(self, node: Node) -> Node:
        if self.values.keys().isdisjoint(node.symbols):
            return node
        if isinstance(node, Symbol):
            return self.values[node.name]
        if id(node) not in self._done:
            self._done[id(node)] = node, self._rebuilt(node)
        return self._done[id(node)][1]

    def _rebuilt(self, node: Node) -> Node:
        if isinstance(node, Continued):
            anyhow = self._replace(node.limit)
            try:
                return Continued(self._replace(node.form), anyhow)
            except DivisionByZeroError:
                return anyhow
        if isinstance(node, Piecewise):
            return node.narrowed(self._decided, self._replace)
        if isinstance(node, Iterated | Operation):
            node = node.apart_from(self.values)
        children = [self._replace(child) for child in node.children]
        if isinstance(node, Pow):
            self._check_power(node, *children)
        if is_unknown(node) and children[0] is node.arguments[0]:
            return applied(head_of(node), [*map(_number_if_so, children[1:])])
        if isinstance(node, Call):
            self._check_call(node.name, children)
        result = node.rebuilt(children)
        if isinstance(result, Iterated):
            if (listed := written_out(result)) is not None:
                return listed
            _check_terms(result)
            if result.last is None and _may_diverge(result):
                self._unsure_sums.append(result)
        return result

    def _decided(self, test: Comparison) -> bool | Node:
        test = test.mapped(self._replace)
        holds = test.given_sign(sign(test.value))
        return test if holds is None else holds

    def _check_power(self, node: Pow, base: Node, exponent: Node) -> None:
        direction = None if exponent.symbols else sign(exponent)
        if direction == -1 or (self._as_limit and direction == 0 and node.exponent.symbols):
            self._check_divisor(base)

    def _check_call(self, name: str, arguments: list[Node]) -> None:
        if (function := FUNCTIONS[name]).needs_positive_argument:
            self._check_divisor(arguments[0])
        elif type(function).check is not Function.check:
            function.check(*(x if has_quantity(x) else _rational_if_so(x) for x in arguments))

    def _check_divisor(self, divisor: Node) -> None:
        if divisor == ZERO:
            raise DivisionByZeroError
        if isinstance(divisor, Number | Symbol):
            return
        if not divisor.symbols:
            with passing_over():
                if not enclosure(divisor, 64).contains(0):
                    return
        if has_quantity(divisor):  # If it cancels, exact arithmetic will test it then.
            if known_rational(divisor) == 0:
                raise DivisionByZeroError
            return
        with suppress(LimitError):
            value = CheckedField()(divisor)
            if not is_safe_divisor(value, Assumptions.of([divisor]), throughout=True):
                self._doubtful.append(value)


def _cancelled_counts(tree: Node, known: Assumptions) -> Iterator[Node]:
    """Divisors in whole symbols alone that cancel. At their zeros there is no limit to take."""
    counts = {r.value for r in known.requirements if r.relation == "whole"}
    divisors = (x.base for x in outside_sums(tree) if isinstance(x, Pow) and x.exponent == -ONE)
    own = [x for x in divisors if x.symbols and is_plain(x) and counts >= {*x.symbols.values()}]
    if own and not has_quantity(tree) and not has_cases(tree):
        with passing_over(LimitError):
            below = ExactField()(tree)
            kept = [f for f, _ in factors_of(top_and_bottom(below)[1])]
            factors = (f for x in own for f, _ in factors_of(ExactField()(x)) if f not in kept)
            yield from (factored(f) for f in factors if not known.implies(f, "!="))


def exponents_of_zero(tree: Node) -> list[Node]:
    """A base may be 0 without looking so, as 0/(1 - x) is."""
    powers = (x for x in outside_sums(tree) if isinstance(x, Pow) and x.exponent.symbols)
    return [x.exponent for x in powers if not has_quantity(x.base) and known_rational(x.base) == 0]


def singular_parts(tree: Node) -> Iterator[Node]:
    """The values at whose zeros the tree is singular, or may be."""
    for node in walk(tree):
        match node:
            case Pow(base, exponent) if (whole_number(exponent) or -1) < 0 and base.symbols:
                yield base
            case Call(_, (argument,)) if function_of(node).needs_positive_argument:
                yield argument


def written_out(node: Iterated) -> Node | None:
    """Term by term, if the ends are numbers and the terms bring in symbols such as p(0)."""
    first, last = (
        whole_number(_number_if_so(end or node.index)) for end in (node.first, node.last)
    )
    if first is None or last is None or last < first - 1:
        return None
    if not moves_unknown(node.body, node.index.name):
        return None
    check_limit("listed_terms", (last - first) * node.body.node_count // 10, f"this {node.kind}")
    values = ({node.index.name: as_node(k)} for k in range(first, last + 1))
    terms = (Replacement(value).as_written(node.body) for value in values)
    return add(*terms) if node.kind == "Sum" else mul(*terms)


def _number_if_so(node: Node) -> Node:
    return node if node.symbols else as_node(_rational_if_so(node))


def _rational_if_so(node: Node) -> Node | fmpq:
    value = node.value if isinstance(node, Number) else known_rational(node)
    return node if value is None else value


def _may_diverge(node: Iterated) -> bool:
    """Whether the ratio test fails for certain, or says nothing of a sum of numbers."""
    if node.kind != "Sum" or has_quantity(node):
        return False
    with passing_over(LimitError):
        needs = convergence_needs(node.body, node.index, Eventually(node.index))
        if needs is not None:
            return any(need.given_sign(sign(need.value)) is False for need in needs)
    return not node.symbols


def _require_sums_kept(sums: Sequence[Iterated], result: Node) -> None:
    """A sum that may diverge must not vanish beside a factor 0, or cancel against its twin."""
    field, is_lost = ExactField(), False
    with passing_over(LimitError):
        inside = {part for g in opaque_in(field(result)) for part in walk(g)}
        outer = [x for x in sums if any(x is part for part in outside_sums(result))]
        is_lost = not all(inside.issuperset(opaque_in(field(x))) for x in outer)
    if is_lost:
        raise DivisionByZeroError("a sum that may diverge would cancel")


def _check_terms(node: Iterated) -> None:
    """A divisor that is 0 for one value of the index would be lost beside a factor 0."""
    name = node.index.name
    for part in walk(node.body):
        if isinstance(part, Pow) and part.base == ZERO and part.exponent.symbols.keys() == {name}:
            exponents = (replaced(part.exponent, {name: x}) for x in node.children[1:])
            is_empty = node.last is not None and sign(node.last - node.first) == -1
            if not is_empty and -1 in map(sign, exponents) and not has_cases(node.body):
                raise DivisionByZeroError
        is_divisor = isinstance(part, Pow) and (whole_number(part.exponent) or 0) < 0
        if not (is_divisor or function_of(part).needs_positive_argument):
            continue
        divisor = part.children[0]
        if node.index.name not in divisor.symbols or has_quantity(divisor):
            continue
        for index in _suspects(node, divisor):
            before, after = index - node.first, None if node.last is None else node.last - index
            if sign(before) != -1 and (after is None or sign(after) != -1):
                with suppress(LimitError):
                    if _vanishes(replaced(divisor, {node.index.name: index})):
                        raise DivisionByZeroError


def _vanishes(divisor: Node) -> bool:
    try:
        return is_zero(divisor) is Zero.YES
    except DivisionByZeroError:  # A factorial that is infinite, and so a term that is 0.
        return False


def _suspects(node: Iterated, divisor: Node) -> Iterator[Node]:
    """Both ends, the whole roots of a polynomial, and otherwise every index if they are listed."""
    yield from node.children[1:]
    value, listed = CheckedField()(divisor), False
    for factor, _ in factors_of(value):
        terms = coefficients(factor, node.index)
        if generators_in(factor) == [node.index] and max(terms) == 1:
            if (root := -terms.get(0, fmpq(0)) / terms[1]).q == 1:
                yield as_node(root)
        else:
            listed |= any(
                g != node.index and node.index.name in g.symbols for g in generators_in(factor)
            )
    first, last = whole_number(node.first), node.last and whole_number(node.last)
    if listed and first is not None and isinstance(last, int):
        yield from map(as_node, range(first + 1, min(last, first + limit("listed_terms"))))
