"""What a Formula is made of: the interface that the package uses, and users do not see."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.rings.forms import Worked
from exactq.algebra.substitution.equations import solved_for_each
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.constructs import Provided, replaced
from exactq.algebra.trees.domains import Parameters, requirements_in, widened
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import Node, Number, Symbol, symbols_of, walk
from exactq.algebra.values.digits import certified_decimal
from exactq.algebra.values.enforced import Assumption, Condition
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.recorded import is_only_digits, recorded_digits
from exactq.caching import kept, remembered
from exactq.errors import LimitError, passing_over
from exactq.formats.export.caption import Caption, Natural
from exactq.formats.export.collecting import with_common_divisor
from exactq.formats.export.exporting import DEFAULT_DIGITS
from exactq.formats.export.hypotheses import hypotheses
from exactq.formats.export.naturals import (
    in_new_symbol,
    power_bases,
    with_constant,
    with_named_roots,
    with_names,
    without_lone_names,
)
from exactq.formats.export.notation import whole_length
from exactq.formats.export.presentation import Form, as_typed, described, present, unnamed
from exactq.formats.export.sheet import Row
from exactq.formats.export.shortening import shortest, with_fewer_cases
from exactq.formats.export.signs import Signs, has_roots
from exactq.results.divisors import open_divisors
from exactq.results.origins import origins

#: Of a printed tree that a display may put in other terms.
_MOST_REWRITTEN = 1_500


@dataclass(frozen=True, eq=False)
class Inside:
    node: Node
    caption: Caption = field(default_factory=Caption)
    form: Form = field(default_factory=Form)
    #: Parameters that the value was derived under, but that its tree no longer mentions.
    domain: tuple[Node, ...] = ()
    #: The tree before anything was worked out, where that differs. A claim is about this one.
    source: Node | None = None
    #: Trees of the same value, to be shown in its place if they are shorter.
    rivals: tuple[Node, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(node := self.node, Provided):
            vars(self).update(node=node.value, domain=(*self.domain, *node.conditions))

    @property
    def written(self) -> Node:
        return self.node if self.source is None else self.source

    def carried(self) -> Node:
        """As one tree, to be a part of another."""
        conditions = tuple(
            part for part in self.domain if isinstance(part, Parameters) and part.symbols
        )
        return Provided(self.node, conditions) if conditions and self.node.symbols else self.node

    @property
    def trees(self) -> tuple[Node, ...]:
        return (self.node, *self.domain)

    @property
    def symbols(self) -> dict[str, Symbol]:
        return symbols_of(self.trees)

    @kept
    def shown(self) -> Node:
        """For people to read, beside its conditions."""
        if self.form.style == "typed":
            return self.typed
        tree = self._tidied(roots=True) if has_roots(self.portable) else self.portable
        if self.form.style != "default" or not any(isinstance(x, Symbol) for x in walk(tree)):
            return tree
        if (short := shortest(tree, self._rivals())) is not tree:
            tree = self._signs().applied(short, roots=False)
        return with_fewer_cases(tree, self._known()) if isinstance(tree, Piecewise) else tree

    @kept
    def typed(self) -> Node:
        return described(as_typed(self.written))

    @kept
    def portable(self) -> Node:
        """For programs, which may drop the conditions."""
        return self._tidied(roots=False)

    def natural(self) -> Node:
        """For a display, which defines the quantities that it is in."""
        if self.form.style != "default" or self.shown.node_count > _MOST_REWRITTEN:
            return self.shown
        own, used = self, list[Natural]()
        if any(tree != unnamed(tree) for tree in self._rivals(with_names=True)):
            own = replace(self, rivals=tuple(self._rivals(with_names=True)))
        ratios = [*power_bases(self.shown)] if self.caption.source else []
        loads = [x for x in (*self.caption.naturals, *ratios) if x.label is None]
        for choices in (loads, [x for x in self.caption.naturals if x.label]):
            options = [(x, found) for x in choices if (found := own._in_terms_of(x)) is not None]
            if options:
                natural, own = min(options, key=lambda option: whole_length(option[1].shown))
                used.append(natural)
        tree = own.shown if own is self else without_lone_names(own.shown)
        with passing_over(LimitError):
            tree = with_named_roots(tree, lambda x: Inside(x, domain=own.domain).shown)
        is_law = self.caption.quantity == "probability"
        return with_names(with_constant(tree) if is_law else tree, used)

    def _in_terms_of(self, natural: Natural) -> Inside | None:
        """The printed value with one symbol replaced, if that is no longer."""
        new, shown = Symbol(natural.name), self.shown
        if new.name in self.symbols or not natural.value.symbols.keys() <= shown.symbols.keys():
            return None
        with passing_over(LimitError):
            for fixed in solved_for_each(natural.value, new)[:1]:
                stated, put = self._known(), partial(replaced, values=fixed)
                signs = (Comparison(x, ">") for x in natural.value.symbols.values())
                needs = [*filter(stated.shows, signs), *stated.requirements]
                domain = tuple(map(Condition, hypotheses(r.mapped(put) for r in needs)))
                known = Assumptions.of(domain)
                trees = [in_new_symbol(x, fixed, known) for x in (shown, *self._rivals(True))]
                own = Inside(Worked(exact_value(trees[0])), domain=domain, rivals=tuple(trees))
                before, after = ((whole_length(x), len(x.symbols)) for x in (shown, own.shown))
                if (after < before or natural.label) and own.shown != new:
                    return own
        return None

    def _rivals(self, with_names: bool = False) -> list[Node]:
        """Other trees of the same value, which may be shorter than the standard form."""
        if self.rivals or isinstance(self.node, Worked):
            return list(self.rivals)
        if not isinstance(self.node, Entry):
            return [] if has_quantity(self.node) else [unnamed(self.node)]
        tree = self.node.textbook()
        return [] if tree is None else [tree if with_names else unnamed(tree)]

    def _known(self) -> Assumptions:
        return Assumptions().including(*_stated(_requirements([self])))

    def _signs(self) -> Signs:
        return Signs(lambda: _stated(_requirements([self])))

    def _tidied(self, roots: bool) -> Node:
        tree = present(self.node, Form() if self.form.style == "typed" else self.form)
        if self.form.style in ("expanded", "apart") or not self.node.symbols:
            return tree
        tree = self._signs().applied(tree, roots)
        return with_common_divisor(tree) if self.form.style in ("default", "written") else tree

    def full_domain(self) -> tuple[Node, ...]:
        """What a value that is worked out from this one must remember."""
        models = (part for part in walk(self.node) if isinstance(part, Parameters))
        own = (
            *(x.fixed() for x in models),
            *origins(self.node, self.domain),
            *self.node.symbols.values(),
        )
        return tuple(dict.fromkeys([*self.domain, *own]))

    def row(self, digits: int | None) -> Row:
        index, label = self.caption.index, self.caption.label
        if digits is not None:
            return Row(index, label, None, certified_decimal(self.node, digits))
        if (stored := recorded_digits(self.node)) is not None:
            return Row(index, label, None if is_only_digits(self.node) else self.shown, stored)
        if self.shown.symbols:
            return Row(
                index, label, self.shown, None, self.form.remainder(), self.portable, self.natural
            )
        source = self.shown if isinstance(self.shown, Number) else self.node
        decimal = certified_decimal(source, DEFAULT_DIGITS)
        return Row(index, label, self.shown, decimal, self.form.remainder(), self.portable)

    def widened(
        self, wanted: Collection[str] | None = None, done: dict[int, Node] | None = None
    ) -> Inside:
        node = widened(self.node, wanted, {} if done is None else done)
        return self if node is self.node else replace(self, node=node)

    def substituted(self, substitute: Replacement) -> Inside:
        form = self.form
        if form.variable is not None and (renamed := substitute(form.variable)) != form.variable:
            form = form._replace(variable=renamed) if isinstance(renamed, Symbol) else Form()
        form = form._replace(about=substitute(form.about))
        domain = tuple(map(substitute, self.domain))
        node, source = substitute(self.node, self.domain), None
        domain += substitute.needs_of(node, domain)
        if self.source is not None:
            with passing_over():  # At a singular point the limit takes its place.
                source = Replacement(substitute.values).as_written(self.source)
        if any(isinstance(part, Assumption) and part.symbols for part in domain):
            node = settled(node, Assumptions.of([node, *domain]))
        return Inside(node, self.caption.mapped(substitute), form, domain, source)


def conditions_of(values: Iterable[Inside]) -> list[Comparison]:
    """What the symbols must meet, and for a model's result that no printed divisor is 0."""
    values = list(values)
    known = Assumptions().including(*_stated(requirements := _requirements(values)))
    for value in (x for x in values if x.node.symbols and has_quantity(x.node)):
        with passing_over(LimitError):
            if more := tuple(dict.fromkeys(open_divisors(value.portable, known))):
                requirements, known = requirements + more, known.including(*more)
    return list(_stated(requirements))


def _requirements(values: Iterable[Inside]) -> tuple[Comparison, ...]:
    return tuple(requirements_in(tree for value in values for tree in value.trees))


@remembered(16)
def _stated(requirements: tuple[Comparison, ...]) -> list[Comparison]:
    """Every entry of a table asks for the same."""
    return hypotheses(requirements)
