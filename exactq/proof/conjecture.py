"""What ``guess`` found. It fits the terms given, and nothing more is claimed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import comb, factorial
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.rational_functions import RationalFunction, coefficients, primitive
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.nodes import ZERO, Label, Node, Symbol, add, symbols_of
from exactq.algebra.values.exact import exact_value
from exactq.errors import InputError, passing_over
from exactq.formats.export.caption import Caption
from exactq.formats.export.exporting import Exportable, render
from exactq.formats.export.notebook import rows_in_notebook
from exactq.formats.export.renaming import Names
from exactq.formats.export.sheet import Row, Sheet
from exactq.formats.reading.values import Value, read_integer
from exactq.limits import check_limit
from exactq.proof.hypergeometric import term_at
from exactq.results.formula import Formula, formula, inside, tree_of


class Recurrence(NamedTuple):
    """The sum of ``polynomials[i]`` at n times a(n + i) is 0. ``terms`` begin at n = ``first``."""

    polynomials: tuple[Any, ...]
    n: Symbol
    terms: tuple[Any, ...]
    first: int

    def __reduce__(self) -> tuple[Any, ...]:
        # FLINT's polynomials do not pickle, so they travel as trees.
        polynomials, terms = ([*map(Worked, part)] for part in (self.polynomials, self.terms))
        return _unpickled, (polynomials, self.n, terms, self.first)

    def at(self, i: int, index: Any) -> Any:
        return total([c * index**k for k, c in coefficients(self.polynomials[i], self.n).items()])

    def residual(self, n: int) -> Any:
        """The left side at n, with 0 for every term before the first."""
        places = ((i, n + i - self.first) for i in range(len(self.polynomials)))
        return total([self.at(i, n) * self.terms[k] for i, k in places if k >= 0])

    @property
    def valid_from(self) -> int:
        """The first n from which the terms obey it."""
        testable = range(self.first, self.first + len(self.terms) - len(self.polynomials) + 1)
        return max((n + 1 for n in testable if self.residual(n) != 0), default=self.first)

    def differential_equation(self, variable: Symbol) -> list[Any]:
        """c_0, c_1, ... and last a polynomial c, with c_0 f + c_1 f' + ... + c = 0.

        The operator that multiplies x^m by p(m) is the sum of x^j D^j times the j-th difference
        of p at 0, over j!. The polynomial makes up for each n at which the recurrence fails.
        """
        x, order = RationalFunction.generator(variable), len(self.polynomials) - 1
        degree = max(max(coefficients(p, self.n), default=0) for p in self.polynomials)
        operator = [
            total(
                [
                    x ** (order - i + j)
                    * self.at(i, m - i)
                    * fmpq((-1) ** (j - m) * comb(j, m), factorial(j))
                    for i in range(order + 1)
                    for m in range(j + 1)
                ]
            )
            for j in range(degree + 1)
        ]
        early = [
            x ** (n + order) * self.residual(n) for n in range(self.first - order, self.valid_from)
        ]
        *scaled, last = primitive([-total(early), *operator])
        return [*scaled[1:], last, scaled[0]]


def _unpickled(polynomials: list[Node], n: Symbol, terms: list[Node], first: int) -> Recurrence:
    return Recurrence((*map(exact_value, polynomials),), n, (*map(exact_value, terms),), first)


class Conjecture(Exportable):
    """``kind`` is "rational", "hypergeometric" or "recurrence".

    ``formula`` is the closed form in n, if there is one. It and the recurrence hold from
    n = ``valid_from``, and the differential equation holds for the series of all the terms.
    ``tested`` counts the terms that were kept back from the search.

    >>> import exactq as xq
    >>> found = xq.guess([1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862, 16796, 58786])
    >>> found.kind, found.formula.subs(n=12)
    ('hypergeometric', 208012)
    """

    status = "conjecture"

    def __init__(
        self,
        kind: str,
        recurrence: Recurrence,
        closed: Node | None,
        valid_from: int,
        tested: int,
        variable: Symbol,
    ) -> None:
        self.kind, self.valid_from, self.tested = kind, valid_from, tested
        self._recurrence, self._variable = recurrence, variable
        label = _term(recurrence.n, 0)
        self.formula = (
            None
            if closed is None
            else formula(closed, Caption("guess", "A conjecture", label=label))
        )

    @property
    def coefficients(self) -> tuple[Formula, ...]:
        """p_0, ..., p_r, with p_0 a(n) + ... + p_r a(n + r) = 0.

        >>> import exactq as xq
        >>> found = xq.guess([1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862, 16796, 58786])
        >>> found.coefficients
        (-2*(2*n + 1), n + 2)
        """
        return tuple(formula(Worked(p)) for p in self._recurrence.polynomials)

    @property
    def recurrence(self) -> Any:
        """As a SymPy equation in a(n).

        >>> import exactq as xq
        >>> found = xq.guess([1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862, 16796, 58786])
        >>> found.recurrence
        Eq((-4*n - 2)*a(n) + (n + 2)*a(n + 1), 0)
        """
        from exactq.formats.export.to_sympy import to_recurrence

        weights = [inside(weight).shown for weight in self.coefficients]
        return to_recurrence(
            self._recurrence.n, weights, symbols_of([*weights, self._recurrence.n])
        )

    @property
    def differential_equation(self) -> Any:
        """As a SymPy equation in f, the series whose coefficients are the terms.

        >>> import exactq as xq
        >>> xq.guess([2**k for k in range(12)]).differential_equation
        Eq((2*x - 1)*f(x) + 1, 0)
        """
        import sympy

        x = formula(self._variable).expr
        *factors, free = (
            formula(Worked(c)).expr for c in self._recurrence.differential_equation(self._variable)
        )
        return sympy.Eq(
            sympy.Add(
                free, *(c * sympy.Function("f")(x).diff(x, j) for j, c in enumerate(factors))
            ),
            0,
        )

    def terms(self, count: Value) -> list[Formula]:
        """The first ``count`` terms: those given, then those that the conjecture predicts.

        :param count: how many terms.

        >>> import exactq as xq
        >>> xq.guess([2**k for k in range(12)]).terms(14)[-1]
        8192
        """
        wanted, recurrence = read_integer(count, "count"), self._recurrence
        check_limit("listed_terms", wanted, "this list")
        terms, order = list(recurrence.terms), len(recurrence.polynomials) - 1
        while len(terms) < wanted:
            n = recurrence.first + len(terms) - order
            if (lead := recurrence.at(order, n)) != 0:
                earlier = enumerate(terms[-order:])
                terms.append(-total([recurrence.at(i, n) * a for i, a in earlier]) / lead)
            else:
                terms.append(self._by_formula(n + order))
        return [formula(Worked(term)) for term in terms[:wanted]]

    def _by_formula(self, n: int) -> Any:
        if self.formula is not None:
            with passing_over():
                return term_at(tree_of(self.formula), self._recurrence.n, n)
        raise InputError(f"the recurrence does not determine a({n})")

    def latex(
        self, *, document: bool = False, width: float | None = None, names: Names = None
    ) -> str:
        """Its equations, as a fragment or a whole ``document``.

        :param document: whether to give a whole file.
        :param width: the width of a line, in points.
        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> import exactq as xq
        >>> "a_{n + 1}" in xq.guess([2**k for k in range(12)]).latex()
        True
        """
        return render(self, "latex", document=document, width=width, names=names)

    def __repr__(self) -> str:
        return render(self, "text").rstrip("\n")

    def _repr_latex_(self) -> str | None:
        sheet = self._sheet(None)
        equations = rows_in_notebook(sheet.rows)
        return equations and f"{sheet.caption.title}\n\n{equations}"

    def _sheet(self, digits: int | None) -> Sheet:
        if digits is not None:
            raise InputError("a conjecture has no digits")
        recurrence, x = self._recurrence, self._variable
        rows = [] if self.formula is None else [inside(self.formula).row(None)]
        rows.append(
            Row((), ZERO, _linear(recurrence.polynomials, lambda i: _term(recurrence.n, i)), None)
        )
        *factors, free = recurrence.differential_equation(x)
        rows.append(
            Row((), ZERO, _linear(factors, lambda j: _derivative(x, j)) + factored(free), None)
        )
        fitted = len(recurrence.terms) - self.tested
        title = f"Conjecture ({self.kind}), from {fitted} terms and tested on {self.tested} more"
        caption = Caption("guess", title)
        if self.formula is not None or self.valid_from > recurrence.first:
            caption = caption.having(valid_from=self.valid_from)
        return Sheet(caption, rows, is_table=False)


def _linear(factors: Sequence[Any], name: Callable[[int], Node]) -> Node:
    return add(*(factored(c) * name(i) for i, c in reversed(list(enumerate(factors))) if c != 0))


def _term(n: Symbol, shift: int) -> Node:
    return Label("a(#)", "a_{#}", (n + shift,))


def _derivative(x: Symbol, order: int) -> Node:
    if order == 0:
        return Label("f(#)", "f(#)", (x,))
    marks = "'" * order if order < 4 else f"^{{({order})}}"
    return Label(f"diff(f(#), #, {order})", f"f{marks}(#)", (x,))
