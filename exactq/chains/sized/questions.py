"""One formula in the sizes: the general one, with a case for each small gap that it gets wrong."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.computation import Computation, Description, has_quantity
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import (
    TRUE,
    Comparison,
    Piece,
    compared,
    comparisons,
    piecewise,
)
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node, Symbol, symbols_of, whole_number
from exactq.algebra.values.enforced import enforce, fails
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.guards import plain
from exactq.algebra.values.zero import Zero
from exactq.caching import remembered
from exactq.chains.graph import NEGATIVE
from exactq.chains.reachability import leading_to
from exactq.chains.rules.program import Program, hidden
from exactq.chains.rules.reading import Starts
from exactq.chains.rules.ruled import Ruled
from exactq.chains.rules.stepper import written
from exactq.chains.sized.difference_equations import Equations
from exactq.chains.sized.places import NoClosedFormError, Place, Places
from exactq.chains.source import Source
from exactq.chains.unbounded.quasi_birth_death import Jump, drifts
from exactq.chains.unbounded.questions import UNSTABLE, Reposed, named, positive
from exactq.errors import (
    InputError,
    LimitError,
    NotApplicableError,
    NotEstablishedError,
    NoValueError,
    OutsideDomainError,
    passing_over,
)
from exactq.results.auditing import report_catch
from exactq.results.formula import Formula, inside

#: The same question where the sizes are numbers. It takes the source, ``stop`` and ``value``.
Ordinary: TypeAlias = Callable[[Source, Node, Node], Formula]

LONG_RUN, CHANCE, TIME = "long run", "chance", "time"
#: Up to this size the chain itself is solved, which also gives the audit a second method.
_SMALL = 60
_MARGINS = range(3)
_NO_RETURN = "the chain may go far without drifting back, and no closed form in the size is known"


class _Problem(NamedTuple):
    """For a chance the ``value`` is the target, and for the long run the function."""

    program: Program
    starts: Starts
    stop: Node
    value: Node
    kind: str
    ordinary: Ordinary

    def given(self, values: Mapping[str, Node]) -> _Problem:
        put = {**values, **hidden(self.program.names)}
        starts = tuple(
            (tuple(plain(replaced(x, put)) for x in state), replaced(weight, put))
            for state, weight in self.starts
        )
        stop, value = (replaced(tree, put) for tree in (self.stop, self.value))
        return _Problem(self.program.given(values), starts, stop, value, self.kind, self.ordinary)

    def with_numbers(self) -> Node:
        rules = Ruled(self.program, self.starts)
        return inside(self.ordinary(Source(rules.graph(), rules), self.stop, self.value)).carried()


class _Form(NamedTuple):
    tree: Node
    requirements: list[Comparison]


def is_sized(rules: Ruled | None, *trees: Node | None) -> bool:
    if rules is None or not rules.sizes:
        return False
    starts = (x for state, _ in rules.starts for x in state)
    parts = [*starts, *(x for tree in trees if tree for x in comparisons(tree))]
    return rules.has_sizes or not symbols_of(parts).keys().isdisjoint(rules.sizes)


def posed(rules: Ruled, stop: Node, value: Node, kind: str, ordinary: Ordinary) -> Node:
    """A symbol in the start or in a target is a size too, below those that were named."""
    question = Reposed.about(rules.program, rules.starts, (stop, value))
    parts = [
        *(x for state, _ in rules.starts for x in state),
        *comparisons(stop),
        *comparisons(value),
    ]
    others = [x for x in symbols_of(parts) if x not in (*rules.program.names, *rules.sizes)]
    used = {*symbols_of(parts), *(rules.program.symbols if rules.has_sizes else ())}
    options = (*others, *(x for x in rules.sizes if x in used)), kind, ordinary
    return Computation(answer, question.requiring(_needs, *options), options, _described)[0]


def answer(field: Field[Any], question: Reposed, *options: Any) -> Sequence[Any]:
    return [field(_form(question, *options).tree)]


def _needs(question: Any, sizes: Sequence[str], *options: Any) -> Iterator[Comparison]:
    for name in sizes:
        size = question.put(Symbol(name))
        yield (whole := Comparison(size, "whole", f"{written(name)} must be a whole number"))
        enforce([whole])
    yield from _form(question, sizes, *options).requirements


def _described(question: Reposed, position: int, *options: Any) -> Description:
    return named(question, Label("v", "v"), "sized", options[1])


def _form(question: Reposed, sizes: Sequence[str], kind: str, ordinary: Ordinary) -> _Form:
    """A size keeps a symbol of its own until the end, unless it is a small number."""
    values = dict(zip(question.names, question.values, strict=True))
    stop, value = question.trees
    problem = _Problem(question.program, question.starts, stop, value, kind, ordinary)
    numbers = {name: whole_number(values[name]) for name in sizes}
    own = {name: Symbol(f"({name})") for name, x in numbers.items() if x is None or x > _SMALL}
    back = {symbol.name: values[name] for name, symbol in own.items()}
    if own:
        with suppress(*[NotApplicableError] * (None not in numbers.values())):
            tree, needs = _in_sizes(problem.given(values | own), tuple(own.values()))
            needs = [need.mapped(lambda x: replaced(x, back)) for need in needs]
            if None in numbers.values() or not any(map(fails, needs)):
                return _Form(replaced(tree, back), needs)
    tree = problem.given(values).with_numbers()
    return _Form(tree, list(requirements_in([tree])))


@remembered(32)
def _in_sizes(problem: _Problem, sizes: tuple[Symbol, ...]) -> _Form:
    """Each size is at least the one before, or above it unless the formula then holds too."""
    levels = [whole_number(x) or 0 for state, _ in problem.starts for x in state]
    least = [max(1, *levels), *[1] * (len(sizes) - 1)]
    tree, needs = form = _by_cases(problem, sizes, least)
    for k in range(len(sizes)):
        with suppress(InputError, LimitError):
            while least[k] and _extends(form, *_case(problem, sizes, least, k, least[k] - 1)):
                least[k] -= 1
    for below, size, gap in zip([ZERO, *sizes], sizes, least, strict=False):
        bound = " + ".join([*map(written, below.symbols), str(gap)]).removesuffix(" + 0")
        refusal = f"this closed form needs {written(size.name)} to be at least {bound}"
        needs.append(Comparison(size - below - gap, ">=", refusal))
    return _Form(tree, list(dict.fromkeys(needs)))


def _by_cases(problem: _Problem, sizes: Sequence[Symbol], least: Sequence[int]) -> _Form:
    """Where the gap from each size to the one before is at least its ``least``."""
    if not sizes:
        tree = problem.with_numbers()
        if has_quantity(exact := factored(exact_value(tree))):
            raise NoClosedFormError("a small size has only digits")
        return _Form(exact, list(requirements_in([tree])))
    (general, needs), gaps = _general(problem, sizes)
    enforce(needs)
    own, known = list(needs), Assumptions().including(*(r for r in needs if r.relation[0] == ">"))
    pieces = []
    for k, first in enumerate(gaps):
        # The first gap that the general formula is proved for serves as its audit.
        for gap in range(least[k], max(first, least[k]) + 1):
            put, case = _case(problem, sizes, least, k, gap)
            case = case._replace(tree=settled(case.tree, known))
            if gap >= first and len(sizes) == 1 and _differs(_Form(general, own), put, case):
                report_catch(subject := f"it fails at the size {gap}")
                raise NotEstablishedError(f"found no closed form that passed the audit: {subject}")
            if gap < first and not _agrees(general, put, case):
                pieces.append(Piece(case.tree, compared(sizes[k], "=", *put.values())))
            needs += (need for need in case.requirements if need.relation != "!=" or pieces)
    return _Form(piecewise(pieces, general), needs)


def _case(
    problem: _Problem, sizes: Sequence[Symbol], least: Sequence[int], k: int, gap: int
) -> tuple[dict[str, Node], _Form]:
    put = {sizes[k].name: [ZERO, *sizes][k] + gap}
    rest = [x + gap * (j == k + 1) for j, x in enumerate(least) if j != k]
    try:
        return put, _by_cases(problem.given(put), [*sizes[:k], *sizes[k + 1 :]], rest)
    except InputError as error:
        if isinstance(error, NoClosedFormError | OutsideDomainError) or sizes[1:]:
            raise
        raise NoValueError(f"for {written(sizes[k].name)} = {gap}, {error}") from None


def _agrees(tree: Node, put: Mapping[str, Node], case: _Form) -> bool:
    with passing_over():
        return is_zero(replaced(tree, put) - case.tree) is Zero.YES
    return False


def _differs(form: _Form, put: Mapping[str, Node], case: _Form) -> bool:
    with passing_over():
        if not any(fails(r.mapped(lambda x: replaced(x, put))) for r in form.requirements):
            return is_zero(replaced(form.tree, put) - case.tree) is Zero.NO
    return False


def _extends(form: _Form, put: Mapping[str, Node], case: _Form) -> bool:
    """Whether the formula holds in that case too, under no further condition."""
    known = Assumptions().including(*form.requirements)
    signs = (r for r in case.requirements if r.relation != "!=")
    return _agrees(form.tree, put, case) and known.shows(*signs)


def _general(problem: _Problem, sizes: Sequence[Symbol]) -> tuple[_Form, list[int]]:
    """For large sizes, and the gaps from which it holds."""
    failures = []
    for level in _levels(problem, sizes):
        try:
            for margin in _MARGINS:
                trees = problem.stop, problem.value
                places = Places(problem.program, problem.starts, level, sizes, trees, margin)
                if (form := _solved(places, problem.kind)) is not None:
                    return form, places.least_gaps()
            raise NoClosedFormError("it would need roots, or the chain may end in several ways")
        except NoClosedFormError as error:
            failures.append(error)
    raise failures[0]


def _levels(problem: _Problem, sizes: Sequence[Symbol]) -> list[int]:
    """The variables that may be the level: those that meet a size come first."""
    rules, names = problem.program.rules, problem.program.names
    trees = [problem.stop, problem.value, *(rule.guard for rule in rules)]
    tests = [x for tree in trees for x in comparisons(tree)]
    met = symbols_of(x for x in tests if any(size.name in x.symbols for size in sizes))
    started = [p for state, _ in problem.starts for p, x in enumerate(state) if x.symbols]
    return started[:1] or [p for p, x in enumerate(names) if x in met] or list(range(len(names)))


def _solved(places: Places, kind: str) -> _Form | None:
    values = {place: value for place, (_, value) in places.values.items()}
    ends = {place: ZERO for place, (stop, _) in places.values.items() if stop == TRUE}
    if kind == CHANCE:
        ends |= dict.fromkeys(_hopeless(places, [x for x in ends if values[x] == ONE]), ZERO)
    needs = list(_requirements(places, ends, UNSTABLE if kind == LONG_RUN else _NO_RETURN))
    if kind == LONG_RUN:
        found = Equations(places, values, None).solution()
    else:
        found = Equations(places, dict.fromkeys(values, ONE), ends).solution()
    if kind == CHANCE and found is not None:
        # The mean time has a solution, so the chain surely stops, and the chance has only one.
        chance = Equations(places, dict.fromkeys(values, ZERO), {x: values[x] for x in ends})
        found = chance.solution()
    if found is None:
        return None
    known = Assumptions().including(*needs)
    divisors = (x for x in found.divisors if x.symbols and not known.implies(x, "!=", solver=False))
    return _Form(found.value, [*needs, *(Comparison(x, "!=") for x in divisors)])


def _hopeless(places: Places, targets: Sequence[Place]) -> list[Place]:
    numbers = {place: k for k, place in enumerate(places.steps)}
    links = [
        [numbers[x] for step in steps for x in (step.target, *places.edge(place, step))]
        for place, steps in places.steps.items()
    ]
    hopeful = leading_to(links, map(numbers.__getitem__, targets))
    return [place for place, k in numbers.items() if k not in hopeful]


def _requirements(places: Places, ends: Mapping[Place, Node], refusal: str) -> Iterator[Comparison]:
    """Rates are positive, and a stretch without an end drifts back."""
    rates = dict.fromkeys(factored(x.rate) for steps in places.steps.values() for x in steps)
    signs = [Comparison(x, ">=", NEGATIVE) for x in rates] + [Comparison(x, ">") for x in rates]
    yield from (sign for sign in signs if sign.symbols or fails(sign))
    known = Assumptions().including(*(sign for sign in signs if sign.symbols))
    for k, side in ((len(places.anchors) - 1, 1), (-1, -1)):
        jumps = {
            place: [Jump(x.target, x.rise and side * x.rise, x.rate) for x in steps]
            for place, steps in places.steps.items()
            if place[:2] == (k, None) and place not in ends
        }
        yield from (positive(drift, known, refusal) for drift in drifts(jumps))
