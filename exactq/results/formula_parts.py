"""What a Formula is made of: the interface that the package uses, and users do not see."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import Provided
from exactq.algebra.trees.domains import Parameters, requirements_in, widened
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Number, Symbol, symbols_of, walk
from exactq.algebra.values.digits import certified_decimal
from exactq.algebra.values.enforced import Assumption
from exactq.caching import kept, remembered
from exactq.errors import LimitError, passing_over
from exactq.formats.export.caption import Caption
from exactq.formats.export.collecting import with_common_divisor
from exactq.formats.export.exporting import DEFAULT_DIGITS
from exactq.formats.export.hypotheses import hypotheses
from exactq.formats.export.presentation import Form, present
from exactq.formats.export.sheet import Row
from exactq.formats.export.signs import Signs, has_roots
from exactq.results.divisors import open_divisors
from exactq.results.origins import origins


@dataclass(frozen=True, eq=False)
class Inside:
    node: Node
    caption: Caption = field(default_factory=Caption)
    form: Form = field(default_factory=Form)
    #: Parameters that the value was derived under, but that its tree no longer mentions.
    domain: tuple[Node, ...] = ()
    #: The tree before anything was worked out, where that differs. A claim is about this one.
    source: Node | None = None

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
        return self._tidied(roots=True) if has_roots(self.portable) else self.portable

    @kept
    def portable(self) -> Node:
        """For programs, which may drop the conditions."""
        return self._tidied(roots=False)

    def _tidied(self, roots: bool) -> Node:
        tree = present(self.node, self.form)
        if self.form.style in ("expanded", "apart") or not self.node.symbols:
            return tree
        tree = Signs(lambda: list(_stated(_requirements([self])))).applied(tree, roots)
        return with_common_divisor(tree) if self.form.style in ("default", "written") else tree

    def full_domain(self) -> tuple[Node, ...]:
        """What a value that is worked out from this one must remember."""
        models = (part for part in walk(self.node) if isinstance(part, Parameters))
        own = *models, *origins(self.node, self.domain), *self.node.symbols.values()
        return tuple(dict.fromkeys([*self.domain, *own]))

    def row(self, digits: int | None) -> Row:
        index, label = self.caption.index, self.caption.label
        if digits is not None:
            return Row(index, label, None, certified_decimal(self.node, digits))
        if self.shown.symbols:
            return Row(index, label, self.shown, None, self.form.remainder(), self.portable)
        source = self.shown if isinstance(self.shown, Number) else self.node
        decimal = certified_decimal(source, DEFAULT_DIGITS)
        return Row(index, label, self.shown, decimal, self.form.remainder())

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
