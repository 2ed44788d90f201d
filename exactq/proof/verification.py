"""``verify``: reads what users bring, and gives one verdict on all its cases."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any, NamedTuple, TypeAlias

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.substitution.feasibility import is_satisfiable, require_satisfiable
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.constructs import Operation, replaced
from exactq.algebra.trees.nodes import Node, as_node, walk
from exactq.algebra.values.enforced import Assumption
from exactq.errors import InputError, NotEstablishedError, excerpt, passing_over
from exactq.formats.export.arguments import conditions_in_words
from exactq.formats.export.exporting import read_digits
from exactq.formats.export.hypotheses import joined
from exactq.formats.export.presentation import Form, present
from exactq.formats.export.text import to_text
from exactq.formats.reading.assumptions import Assume, read_assumptions, read_relation
from exactq.formats.reading.definitions import Define, Functions, declaring, pairs_in
from exactq.formats.reading.values import (
    Value,
    Values,
    read_expression,
    read_integer,
    read_integers,
    read_symbol,
)
from exactq.limits import check_limit
from exactq.progress import track
from exactq.proof.evidence import DEFAULT_DIGITS, DEFAULT_ORDER, Effort
from exactq.proof.meanings import Meanings
from exactq.proof.misreadings import misreadings
from exactq.proof.points import at, meets_assumptions
from exactq.proof.proofs import claims_of, conditions_of_proof
from exactq.proof.scope import decide, decide_unworked
from exactq.proof.verdict import PROVED_WITH_PROVISO, Verdict, placed, weakest
from exactq.results.claims import Claim
from exactq.results.formula import Formula, inside, outside, tree_of
from exactq.results.formula_parts import Inside
from exactq.results.operations import from_value, names_written
from exactq.results.table import Table

#: A value, or a Table or mapping of them.
Side: TypeAlias = Value | Mapping[Any, Value]


def verify(
    left: Side | Callable[..., Side],
    right: Side | Callable[..., Side],
    *,
    digits: int = DEFAULT_DIGITS,
    order: int = DEFAULT_ORDER,
    variable: Value | None = None,
    over: Mapping[Any, Values] | None = None,
    assume: Assume | None = None,
    relation: str = "=",
    define: Define | None = None,
    functions: Functions | None = None,
) -> Verdict:
    """Decide whether two values, or two Tables, are equal, or stand in another ``relation``.

    Where exact algebra cannot decide, series in ``variable`` are compared to ``order``, and
    values to ``digits`` digits. ``over`` gives whole numbers for symbols, and checks each case; a
    side may then be a function of those numbers. ``assume`` restricts the symbols.

    :param left: a value, text, LaTeX, a Formula or a Table.
    :param right: the same.
    :param digits: how far to compare values that algebra cannot decide.
    :param order: how far to compare their series.
    :param variable: the symbol of those series.
    :param over: the whole numbers to try for some symbols.
    :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.
    :param relation: "=", "!=", "<", "<=", ">" or ">=".
    :param define: what some symbols and functions are, such as ``{"p(n)": "(1 - rho) rho^n"}``.
    :param functions: the names that are unknown functions, such as ``["f"]``.

    >>> verify("(1 - x^2)/(1 - x)", "1 + x")
    proved: the difference is identically zero in exact arithmetic
    >>> verify("(1 + x)^2", "1 + x^2")
    refuted: at x = 1 the left is 4 and the right is 2
    >>> verify("Sum(binomial(n, k), (k, 0, n))", "2^n", over={"n": range(21)})
    proved: for n = 0 to 20, the difference is identically zero in exact arithmetic
    >>> verify("rho^2", "rho", relation="<", assume="0 < rho < 1").status
    'proved'
    >>> verify("lambda p(n)", "mu p(n + 1)", define={"p(n)": "rho^n", "rho": "lambda/mu"}).status
    'proved'
    """
    name = None if variable is None else read_symbol(variable, "variable").name
    effort = Effort(read_digits(digits), read_integer(order, "order"), name)
    check_limit("series_order", effort.order, "this comparison")
    pairs = pairs_in(define)
    texts = [left, right, *(value for _, value in pairs)]
    with declaring(functions, (key for key, _ in pairs), texts, _heads([left, right])):
        question = _Question(effort, read_relation(relation), ())
        return _verify(left, right, question, over, assume, pairs)


def _heads(sides: Iterable[object]) -> list[str]:
    return [name for x in sides if isinstance(x, Formula) for name in inside(x).symbols]


def _verify(
    left: object,
    right: object,
    question: _Question,
    over: Mapping[Any, Values] | None,
    assume: Assume | None,
    pairs: list[tuple[Any, Value]],
) -> Verdict:
    ranges = None if over is None else _read_ranges(over)
    sides = [_written(side, name) for side, name in ((left, "left"), (right, "right"))]
    first = {name: values[0] for name, values in (ranges or {}).items()}
    meanings = Meanings(sides, pairs)
    names = {
        *first,
        *meanings.names,
        *(name for side in sides for name in _names_in(side, first) if assume is not None),
    }
    question = question._replace(assumed=meanings.assumed(read_assumptions(assume, names)))
    if meanings.change_something:
        left, right = sides = [*map(meanings.side, sides)]
    require_satisfiable(Assumptions.of(question.assumed))
    verdict = question.of(left, right) if ranges is None else _verify_over(sides, ranges, question)
    if claims_of(verdict.proof)[1:] and not _can_all_hold(verdict):
        return Verdict("undecided", "its cases hold under conditions that exclude one another")
    verdict = _with_certificates(with_provisos(verdict))
    if not question.assumed or verdict.status in ("refuted", "undecided"):
        return verdict
    stated = joined(dict.fromkeys(x.words for x in question.assumed if isinstance(x, Assumption)))
    return replace(verdict, detail=f"{verdict.detail}, assuming {stated}")


def _with_certificates(verdict: Verdict) -> Verdict:
    found = (x.name for part in claims_of(verdict.proof) for x in part.certificates())
    if not (names := list(dict.fromkeys(found))):
        return verdict
    note = f"the proof prints the chain's certificate, from {joined(names)}"
    return replace(verdict, detail=f"{verdict.detail} ({note})")


def _can_all_hold(verdict: Verdict) -> bool:
    needs = (need for part in claims_of(verdict.proof) for need in part.provisos)
    return is_satisfiable(Assumptions().including(*needs)) is not False


def with_provisos(verdict: Verdict) -> Verdict:
    """With what the proof asks beyond the assumptions, such as convergence."""
    added = conditions_of_proof(verdict.proof, only_added=True)
    if not added or PROVED_WITH_PROVISO.detail in verdict.detail:
        return verdict
    return replace(verdict, detail=f"{verdict.detail}, {conditions_in_words(added)}")


def verify_sides(
    left: object, right: object, effort: Effort, relation: str = "=", assume: Assume | None = None
) -> Verdict:
    names = {
        name for side in (left, right) if assume for name in _names_in(_written(side, "a side"), {})
    }
    return _Question(effort, relation, read_assumptions(assume, names)).of(left, right)


class _Question(NamedTuple):
    effort: Effort
    sign: str
    assumed: tuple[Node, ...]

    def of(self, left: object, right: object) -> Verdict:
        try:
            left, right = self.side(left, "left"), self.side(right, "right")
        except NotEstablishedError as error:
            return self._as_written(left, right, str(error))
        if isinstance(left, Formula) and isinstance(right, Formula):
            return self._compared(left, right)
        if not (isinstance(left, Table) and isinstance(right, Table)):
            raise InputError("a Table can only be compared with another Table")
        if unmatched := [k for k in (*left, *right) if k not in left or k not in right]:
            index = excerpt(str(unmatched[0]))
            raise InputError(f"only one of the two Tables has the index {index}")
        return weakest(
            (f"index {excerpt(str(k))}", self._compared(left[k], right[k])) for k in left
        )

    def side(self, value: object, name: str) -> Formula | Table:
        if isinstance(value, Formula | Table):
            return value
        return (
            Table(value)
            if isinstance(value, Mapping)
            else outside(from_value(value, name, self.assumed))
        )

    def _compared(self, left: Formula, right: Formula) -> Verdict:
        (claim := self._claim(inside(left), inside(right))).require_one_spelling()
        verdict = replace(decide(claim, self.effort), _claim=claim)
        if verdict.status != "refuted":
            return verdict
        notes = "; ".join(
            [*misreadings(tree_of(left).symbols, tree_of(right).symbols), *self._if_natural(claim)]
        )
        return replace(verdict, detail=f"{verdict.detail} ({notes})") if notes else verdict

    def _if_natural(self, claim: Claim) -> Iterator[str]:
        """One side may use a letter, such as rho, for what the other side's model defines."""
        for own, other in (claim.sides, claim.sides[::-1]):
            for name, value, _ in own.caption.naturals:
                if name in other.symbols and name not in own.symbols:
                    with passing_over():
                        there = other.substituted(Substitution({name: value}))
                        sides = (own, there) if own is claim.left else (there, own)
                        if decide(Claim(sides[0], claim.sign, sides[1]), self.effort):
                            yield f"it holds if {name} = {to_text(present(value, Form()))}"

    def _claim(self, left: Inside, right: Inside) -> Claim:
        domain = tuple(dict.fromkeys((*left.domain, *self.assumed)))
        return Claim(replace(left, domain=domain) if self.assumed else left, self.sign, right)

    def _as_written(self, left: object, right: object, obstacle: str) -> Verdict:
        """For sides that could not be worked out, but perhaps can be once symbols have values."""
        if isinstance(left, Mapping) or isinstance(right, Mapping):
            return Verdict("undecided", obstacle)
        sides = (inside(x) if isinstance(x, Formula) else _unworked(x) for x in (left, right))
        return decide_unworked(self._claim(*sides), self.effort, obstacle)


def _written(side: object, name: str) -> Any:
    kept = _is_function(side) or isinstance(side, Formula | Mapping)
    return side if kept else read_expression(side, name)


def _names_in(side: Any, first: dict[str, int]) -> set[str]:
    if _is_function(side):
        return _names_in(_written(side(*first.values()), "a side"), {}) if first else set()
    if isinstance(side, Mapping):
        return {
            name for entry in side.values() for name in _names_in(_written(entry, "an entry"), {})
        }
    return set(inside(side).symbols) if isinstance(side, Formula) else names_written(side)


def _read_ranges(over: Mapping[Any, Values]) -> dict[str, tuple[int, ...]]:
    if not isinstance(over, Mapping) or not over:
        raise InputError("over takes a mapping such as {'n': range(1, 11)}")
    ranges = {}
    for key, values in over.items():
        name = read_symbol(key, "a key of over").name
        ranges[name] = read_integers(values, name, least=None)
        if not ranges[name]:
            raise InputError(f"over gives no values for {name}")
    check_limit("listed_terms", prod(map(len, ranges.values())), "this range")
    return ranges


def _verify_over(
    sides: list[Any], ranges: dict[str, tuple[int, ...]], question: _Question
) -> Verdict:
    if not any(map(_is_function, sides)):
        known = {name for side in sides for name in _names_in(side, {})}
        if unknown := [name for name in ranges if name not in known]:
            raise InputError(f"neither side has the symbol {unknown[0]}")
    sides = [
        side if _is_function(side) or _waits(side, ranges) else question.side(side, "a side")
        for side in sides
    ]

    def cases() -> Iterator[tuple[str, Verdict]]:
        count = prod(map(len, ranges.values()))
        for values in track(product(*ranges.values()), count, "cases"):
            point = dict(zip(ranges, values, strict=True))
            case = ", ".join(f"{name} = {value}" for name, value in point.items())
            try:
                put = Replacement({name: as_node(value) for name, value in point.items()})
                narrowed = question._replace(assumed=tuple(map(put, question.assumed)))
                here, there = (_side_at(side, point, narrowed) for side in sides)
                yield case, _with_case(narrowed.of(here, there), point)
            except NotEstablishedError as error:
                yield case, Verdict("undecided", str(error))
            except InputError as error:
                raise InputError(f"for {case}: {error}") from None

    verdict = weakest(cases())
    if verdict.status in ("refuted", "undecided"):
        return verdict
    covered = ", ".join(f"{name} = {_spanned(values)}" for name, values in ranges.items())
    detail = f"for {covered}, {'' if verdict else 'the weakest is '}{verdict.detail}"
    return replace(verdict, detail=detail)


def _is_function(side: object) -> bool:
    return callable(side) and not hasattr(side, "free_symbols")


def _waits(side: object, names: Iterable[str]) -> bool:
    """An integral may be within reach only once the whole numbers are in."""
    operations = (
        [n for n in walk(side) if isinstance(n, Operation)] if isinstance(side, Node) else []
    )
    return bool(operations) and not any(each.variable.name in names for each in operations)


def _side_at(side: Any, point: dict[str, int], question: _Question) -> Formula | Table:
    own = inside(side).symbols if isinstance(side, Formula) else getattr(side, "symbols", {})
    if not all(meets_assumptions(own[name], point[name]) for name in point.keys() & own):
        raise InputError("the assumptions of the SymPy symbol rule that out")
    if isinstance(side, Node):
        side = replaced(side, {name: as_node(value) for name, value in point.items()})
    value = question.side(side(*point.values()) if _is_function(side) else side, "a side")
    if isinstance(value, Table):
        return Table({index: at(entry, point) for index, entry in value.items()})
    return at(value, point)


def _with_case(verdict: Verdict, point: dict[str, int]) -> Verdict:
    """With the whole numbers of this case in its points. The detail names the case already."""
    found = placed(verdict, {name: as_node(value) for name, value in point.items()})
    return replace(found, detail=verdict.detail, proof=verdict.proof)


def _spanned(values: tuple[int, ...]) -> str:
    if len(values) > 2 and values == tuple(range(values[0], values[0] + len(values))):
        return f"{values[0]} to {values[-1]}"
    return ", ".join(map(str, values))


def _unworked(value: object) -> Inside:
    own = Inside(read_expression(value, "a side"))
    return replace(own, source=own.node)
