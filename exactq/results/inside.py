"""What a Formula is made of: the interface that the package uses, and users do not see."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from exactq.evaluating import evaluation
from exactq.evaluating.replacement import Replacement
from exactq.export.caption import Caption
from exactq.export.exporting import DEFAULT_DIGITS
from exactq.export.hypotheses import Hypothesis, hypotheses
from exactq.export.presentation import Form, present
from exactq.export.sheet import Row
from exactq.reading.values import Value, read_integer
from exactq.rings.forms import Worked
from exactq.trees.domains import Parameters, requirements_in, widened
from exactq.trees.nodes import Label, Node, Number, Symbol, add, mul, symbols_of, walk


@dataclass(frozen=True, eq=False)
class Inside:
    node: Node
    caption: Caption = field(default_factory=Caption)
    form: Form = field(default_factory=Form)
    #: Parameters that the value was derived under, but that its tree no longer mentions.
    domain: tuple[Node, ...] = ()

    @property
    def trees(self) -> tuple[Node, ...]:
        return (self.node, *self.domain)

    @property
    def symbols(self) -> dict[str, Symbol]:
        return symbols_of(self.trees)

    @cached_property
    def shown(self) -> Node:
        return present(self.node, self.form)

    def full_domain(self) -> tuple[Node, ...]:
        """What a value that is worked out from this one must remember."""
        models = (part for part in walk(self.node) if isinstance(part, Parameters))
        return tuple(dict.fromkeys([*self.domain, *models, *self.node.symbols.values()]))

    def row(self, digits: int | None) -> Row:
        index, label = self.caption.index, self.caption.label
        if digits is not None:
            return Row(index, label, None, evaluation.certified_decimal(self.node, digits))
        if self.shown.symbols:
            return Row(index, label, self.shown, None)
        source = self.shown if isinstance(self.shown, Number) else self.node
        return Row(index, label, self.shown, evaluation.certified_decimal(source, DEFAULT_DIGITS))

    def widened(
        self, wanted: Collection[str] | None = None, done: dict[int, Node] | None = None
    ) -> Inside:
        node = widened(self.node, wanted, {} if done is None else done)
        return self if node is self.node else replace(self, node=node)

    def substituted(self, substitute: Replacement, more: tuple[Node, ...] = ()) -> Inside:
        form = self.form
        if form.variable is not None and (renamed := substitute(form.variable)) != form.variable:
            form = form._replace(variable=renamed) if isinstance(renamed, Symbol) else Form()
        domain = tuple(map(substitute, self.domain))
        node = substitute(self.node, self.domain)
        return Inside(node, self.caption.mapped(substitute), form, domain + more)

    def series(self, variable: Symbol, order: Value) -> Inside:
        order = read_integer(order, "order")
        terms = evaluation.taylor_coefficients(self.node, variable, order)
        polynomial = add(*(mul(Worked(c), variable**k if k else 1) for k, c in terms.items()))
        title = f"{self.caption.title}, to order {order} in {variable.name}"
        if (label := self.caption.label) is not None:
            label = Label(f"[#]_{order}", rf"\bigl[#\bigr]_{{{order}}}", (label,))
        caption = replace(self.caption, title=title, label=label)
        return Inside(polynomial, caption, Form("powers", variable), self.full_domain())


def conditions_of(values: Iterable[Inside]) -> list[Hypothesis]:
    return hypotheses(requirements_in(tree for value in values for tree in value.trees))
