"""Formula: an exact value, computed only as far as each question needs."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, cast

from flint import arb, fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import generators_in, opaque_in
from exactq.algebra.trees.nodes import Node, add, mul, power, symbols_of
from exactq.algebra.trees.numbers import to_fraction
from exactq.algebra.trees.unknowns import SLOT
from exactq.algebra.values.digits import (
    certified_decimal,
    nearest_double,
    rounded_to_places,
    sign,
    tight_ball,
)
from exactq.algebra.values.exact import exact_value, is_zero, normal_value
from exactq.algebra.values.zero import Zero
from exactq.errors import InputError, LimitError, UndecidedError, excerpt
from exactq.formats.export.caption import Caption
from exactq.formats.export.dialects import to_maple, to_mathematica
from exactq.formats.export.exporting import DEFAULT_DIGITS, Exportable, read_digits, render
from exactq.formats.export.formatting import formatted, is_numeric_format
from exactq.formats.export.latex.breaking import decimal_box
from exactq.formats.export.latex.pages import one_line
from exactq.formats.export.notebook import notebook_latex
from exactq.formats.export.presentation import Form, present, spelled_out
from exactq.formats.export.renaming import Names, Renaming
from exactq.formats.export.sheet import Sheet
from exactq.formats.export.text import decimal_text, to_text
from exactq.formats.reading.assumptions import Assume
from exactq.formats.reading.definitions import Functions, declaring
from exactq.formats.reading.escapes import require_raw
from exactq.formats.reading.latex.statement import read_latex
from exactq.formats.reading.values import HasTree, Value, read_expression, read_integer, reading
from exactq.results import curves, operations
from exactq.results.claims import Claim
from exactq.results.equality import proved_equal
from exactq.results.formula_parts import Inside, conditions_of
from exactq.results.new_symbols import in_terms_of, read_definitions
from exactq.results.operations import known_symbol
from exactq.results.replacements import Replacements, names_in, read_pairs, read_substitution

# Trees are walked recursively, so one that arithmetic has made deeper than this is worked out.
_DEEPEST = 100


class Formula(HasTree, Exportable):
    """An exact number or expression, immutable and lazy.

    :param value: a number, text, LaTeX, a SymPy expression or a Formula.
    :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.
    :param functions: the names in it that are unknown functions, such as ``["f"]``.

    >>> f = Formula("rho / (1 - rho)")
    >>> f.series("rho", 3)
    rho + rho**2 + rho**3
    >>> f.subs({"rho": 0.1}).decimal(5)
    Decimal('0.11111')
    """

    _inside: Inside

    def __init__(
        self, value: Value, *, assume: Assume | None = None, functions: Functions | None = None
    ) -> None:
        given = inside(value) if isinstance(value, Formula) else value
        with nullcontext() if functions is None else declaring(functions):
            vars(self)["_inside"] = operations.made(given, assume)

    @classmethod
    def from_latex(
        cls, text: str, *, assume: Assume | None = None, functions: Functions | None = None
    ) -> Formula:
        r"""The formula that this LaTeX shows. No macro is expanded, and nothing is guessed.

        :param text: the mathematics, perhaps in ``$`` or an ``equation``, and after its name.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.
        :param functions: names that are unknown functions, where the formula does not show it.

        >>> Formula.from_latex(r"\[ L = \sum_{n \ge 0} n (1 - \rho) \rho^n. \]").closed_form()
        rho/(1 - rho)
        """
        if not isinstance(text, str):
            raise InputError(f"from_latex takes text, not this {type(text).__name__}")
        with declaring(functions):
            with reading("the formula", text):
                require_raw(text)
                tree = read_latex(text)
            return cls(tree, assume=assume)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Formula cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        own = self._inside
        return formula, (own.node, own.caption, own.form, own.domain, own.source)

    @property
    def _node(self) -> Node:
        return self._inside.node

    def _carried(self) -> Node:
        return self._inside.carried()

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names that ``subs`` accepts.

        >>> Formula("λ/(μ - λ)").symbols
        ('lamda', 'mu')
        """
        found = self._inside.widened().symbols
        names = (name for name in found if SLOT not in name)
        return tuple(sorted(names, key=lambda name: found[name].sort_key))

    @property
    def expr(self) -> Any:
        """The SymPy expression.

        >>> Formula("x/(1 - x)").expr.is_rational_function()
        True
        """
        from exactq.formats.export.to_sympy import to_sympy

        return to_sympy(spelled_out(self._inside.portable), self._inside.symbols)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The hypotheses that its symbols must meet, as SymPy relations.

        >>> Formula("Sum(x^k, (k, 0, oo))").closed_form().conditions
        (0 < x + 1, x < 1)
        """
        from exactq.formats.export.to_sympy import to_relations

        return to_relations(conditions_of([self._inside]), self._inside.symbols)

    def _sympy_(self) -> Any:
        return self.expr

    def _latex(self, printer: object) -> str:
        return self.latex()

    def as_fraction(self) -> Fraction:
        """The value as a ``Fraction``, or an ``InputError`` that says why it is not one.

        >>> Formula("0.1 + 1/5").as_fraction()
        Fraction(3, 10)
        """
        value = normal_value(self._node, self._inside.domain)
        if isinstance(value, fmpq):
            return to_fraction(value)
        if names := sorted(symbols_of(generators_in(value))):
            raise InputError(f"this is no fraction while it has the symbols {', '.join(names)}")
        parts = excerpt(", ".join(to_text(present(g, Form())) for g in generators_in(value)))
        raise InputError(f"this is not known to be a fraction: it has {parts}; use decimal()")

    def decimal(self, digits: int = DEFAULT_DIGITS) -> Decimal:
        """That many significant digits, correctly rounded, with ties to even.

        :param digits: how many significant digits.

        >>> Formula("exp(-1000)").decimal(5)
        Decimal('5.0760E-435')
        """
        return certified_decimal(self._node, read_digits(digits))

    def ball(self, digits: int = DEFAULT_DIGITS) -> arb:
        """An interval that contains the value, and pins down that many significant digits.

        :param digits: how many significant digits.

        >>> Formula("sqrt(2)").ball(20) > 1.41
        True
        """
        return tight_ball(self._node, read_digits(digits))

    def __float__(self) -> float:
        return nearest_double(self._node)

    def __int__(self) -> int:
        return int(self.as_fraction())

    def subs(self, mapping: Replacements | None = None, *value: Value, **named: Value) -> Formula:
        """Replace symbols, all at once. A removable singularity takes its limit.

        :param mapping: from symbols to values; or a list of such pairs; or one symbol.
        :param value: the value of that one symbol.
        :param named: values by keyword.

        >>> f = Formula("mu/(mu + x)")
        >>> f.subs({"mu": 2}), f.subs("mu", 2), f.subs(mu=2)
        (2/(x + 2), 2/(x + 2), 2/(x + 2))
        """
        pairs = read_pairs(mapping, value, named)
        own = self._inside.widened(names_in(pairs))
        return outside(own.substituted(read_substitution(pairs, own.symbols)))

    def diff(
        self,
        symbol: Value | None = None,
        *more: Value,
        order: Value | None = None,
        assume: Assume | None = None,
        **for_sympy: Any,
    ) -> Formula:
        """The derivative. An order, or further symbols, may follow the first.

        :param symbol: the name of a symbol.
        :param more: an order, or further symbols.
        :param order: how many times to differentiate.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.
        :param for_sympy: is only for SymPy's own ``diff``.

        >>> Formula("rho/(1 - rho)").diff("rho", 2)
        2/(1 - rho)**3
        """
        steps: list[object] = [x for x in (symbol, *more, order) if x is not None]
        if sys._getframe(1).f_globals.get("__name__", "").startswith("sympy."):
            # sympy.diff hands over to any method of this name, and its callers expect SymPy's kind.
            from exactq.formats.export.to_sympy import sympy_derivative

            return cast(Formula, sympy_derivative(self.expr, steps, for_sympy))
        if for_sympy:
            raise InputError(f"diff has no option {excerpt(next(iter(for_sympy)))}")
        return self._after(operations.derivative(self._inside.symbols, steps, assume))

    def limit(
        self, symbol: Value, point: Value, side: str | None = None, *, assume: Assume | None = None
    ) -> Formula:
        """The limit at ``point``, which may be "oo" or "-oo". ``side`` is "+" or "-".

        :param symbol: the name of a symbol.
        :param point: where the symbol goes.
        :param side: "+" from above or "-" from below. By default both.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("(1 + a/n)^n").limit("n", "oo")
        exp(a)
        """
        return self._after(operations.limit(self._inside.symbols, symbol, point, side, assume))

    def series(
        self, symbol: Value, order: int, about: Value = 0, *, assume: Assume | None = None
    ) -> Formula:
        """The powers of ``symbol - about`` up to ``order``, the negative ones at a pole too.

        :param symbol: the name of a symbol.
        :param order: the highest power kept.
        :param about: the centre of the series.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("rho^2/(1 - rho)").series("rho", 1, about=1)
        1/(1 - rho) - 2 + (1 - rho)
        """
        return self._after(operations.series(self._inside.symbols, symbol, order, about, assume))

    def coefficient(
        self, symbol: Value, power: Value, about: Value = 0, *, assume: Assume | None = None
    ) -> Formula:
        """The coefficient of ``(symbol - about)**power`` in the series.

        :param symbol: the name of a symbol.
        :param power: the exponent. It may be a symbol, for a series about 0.
        :param about: the centre of the series.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("exp(a*z)").coefficient("z", 3)
        a**3/6
        >>> Formula("(1 - rho)/(1 - rho z)").coefficient("z", "n")
        (1 - rho)*rho**n
        """
        symbols = self._inside.symbols
        return self._after(operations.coefficient(symbols, symbol, power, about, assume))

    def integrate(
        self,
        symbol: Value,
        lower: Value | None = None,
        upper: Value | None = None,
        *,
        assume: Assume | None = None,
    ) -> Formula:
        """The integral between the ends, which may be "oo" or "-oo", or else an antiderivative.

        :param symbol: the name of a symbol.
        :param lower: the lower end.
        :param upper: the upper end.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("t exp(-s t)").integrate("t", 0, "oo", assume="s > 0")
        1/s**2
        """
        return self._after(operations.integral(self._inside.symbols, symbol, lower, upper, assume))

    def inverse_laplace(
        self, s: Value = "s", t: Value = "t", *, assume: Assume | None = None
    ) -> Formula:
        """The function of ``t`` whose Laplace transform is this rational function of ``s``.

        :param s: the variable of the transform.
        :param t: the variable of the result.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("1/(s (s + a))").inverse_laplace("s", "t")
        (1 - exp(-a*t))/a
        """
        return self._after(operations.inverse_laplace(self._inside.symbols, s, t, assume))

    def closed_form(self, *, assume: Assume | None = None) -> Formula:
        """The same without sums and products, proved. Its ``conditions`` include convergence.

        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("Sum(k rho^k, (k, 0, oo))").closed_form()
        rho/(1 - rho)**2
        """
        return self._after(operations.closed_form(self._inside.symbols, assume))

    def recurrence(self, symbol: Value = "n", *, assume: Assume | None = None) -> Any:
        """A proved linear recurrence in a whole symbol, as a SymPy equation in a(n), or else u(n).

        :param symbol: the name of a symbol.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("Sum(binomial(n, k)^2, (k, 0, n))").recurrence("n")
        Eq((-4*n - 2)*a(n) + (n + 1)*a(n + 1), 0)
        """
        from exactq.formats.export.to_sympy import to_recurrence

        return to_recurrence(
            *operations.recurrence(self._inside, symbol, assume), self._inside.symbols
        )

    def minimise(self, symbol: Value, *, assume: Assume | None = None) -> Optimum:
        """The global minimum over a symbol, which is whole if the conditions say so.

        :param symbol: the name of a symbol.
        :param assume: what is known of the symbols, such as ``"0 < lambda < mu"``.

        >>> Formula("x + 4/x").minimise("x", assume="x > 0")
        Optimum(at=2, value=4)
        """
        return Optimum(*map(outside, operations.optimum(self._inside, symbol, assume, 1)))

    def maximise(self, symbol: Value, *, assume: Assume | None = None) -> Optimum:
        """The global maximum over a symbol, which is whole if the conditions say so.

        :param symbol: the name of a symbol.
        :param assume: what is known of the symbols, such as ``"0 < lambda < mu"``.

        >>> Formula("n (7 - 2n)").maximise("n", assume="n integer")
        Optimum(at=2, value=6)
        """
        return Optimum(*map(outside, operations.optimum(self._inside, symbol, assume, -1)))

    def least(
        self, symbol: Value, relation: str, bound: Value, *, assume: Assume | None = None
    ) -> int:
        """The least whole value of the symbol that meets the conditions and the bound.

        :param symbol: the name of its one symbol.
        :param relation: "<", "<=", ">", ">=", "=" or "!=".
        :param bound: a number.
        :param assume: further conditions, such as ``"n >= 5"``. With no lower bound it starts at 0.

        >>> Formula("(9/10)^n").least("n", "<=", "0.01")
        44
        """
        return operations.least(self._inside, symbol, relation, bound, assume)

    def laplace(self, t: Value = "t", s: Value = "s", *, assume: Assume | None = None) -> Formula:
        """The Laplace transform in ``t``. Its conditions say for which ``s`` it converges.

        :param t: the variable of this function.
        :param s: the variable of the transform.
        :param assume: what is known of the symbols, such as ``"a > 0"``.

        >>> Formula("t exp(-a t)").laplace("t", "s")
        1/(a + s)**2
        """
        return self._after(operations.transform(self._inside.symbols, t, s, assume))

    def in_terms_of(self, mapping: Mapping[Any, Value] | None = None, **named: Value) -> Formula:
        """The same, and its conditions, in new symbols. A display says which old ones remain.

        :param mapping: from each new symbol to its definition.
        :param named: definitions by keyword.

        >>> Formula("lambda/(mu - lambda)").in_terms_of(rho="lambda/mu")
        rho/(1 - rho)
        """
        return outside(in_terms_of([self._inside], read_definitions(mapping, named))[0])

    def as_written(self) -> Formula:
        """The same value, printed as it was typed.

        >>> Formula("x/x + 0").as_written()
        x/x + 0
        """
        return self._in_form(Form("typed"))

    def factor(self) -> Formula:
        """As a product of irreducible polynomials, however long that takes.

        >>> Formula("x^3 - x").factor()
        x*(x - 1)*(x + 1)
        """
        return self._in_form(Form("factored"))

    def expand(self) -> Formula:
        """As a sum of monomials, or one such sum over another.

        >>> Formula("(1 + x)^3").expand()
        x**3 + 3*x**2 + 3*x + 1
        """
        return self._in_form(Form("expanded"))

    def apart(self, symbol: Value) -> Formula:
        """As partial fractions in ``symbol``.

        :param symbol: the name of a symbol.

        >>> Formula("1/(s (s + 1))").apart("s")
        -1/(s + 1) + 1/s
        """
        return self._in_form(Form("apart", known_symbol(symbol, self._inside.symbols)))

    def simplify(self, *, assume: Assume | None = None) -> Formula:
        """In lowest terms, with the relations and cases that are known, in the shortest form.

        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> Formula("sqrt((1 - rho)^2)").simplify(assume="rho < 1")
        1 - rho
        """
        plain = outside(operations.simplified(self._inside, assume))
        forms = plain, plain.expand(), self._in_form(Form()), self.expand()
        shortest = min(forms, key=lambda f: len(to_text(inside(f).shown)))
        return outside(replace(inside(shortest), domain=inside(plain).domain))

    def latex(
        self,
        *,
        display: bool = False,
        document: bool = False,
        digits: int | None = None,
        width: float | None = None,
        names: Names = None,
    ) -> str:
        r"""LaTeX for math mode, on one line.

        ``display`` gives an equation broken to ``width`` points, and ``document`` a whole file.

        :param display: whether to give a displayed equation, with its conditions.
        :param document: whether to give a whole file.
        :param digits: gives that many certified digits in place of the exact form.
        :param width: the width of a line, in points.
        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> print(Formula("rho/(1 - rho)").latex(names={"rho": "a"}))
        \frac{a}{1 - a}
        """
        if display or document or width is not None:
            return render(self, "latex", digits, document=document, width=width, names=names)
        if digits is not None:
            return decimal_box(self.decimal(digits)).latex
        return one_line(Renaming(names).alone(self._inside.shown))

    def to_numpy(self, *symbols: Value) -> Callable[..., Any]:
        """A NumPy function of ``symbols``, by default all. Each value is the nearest double.

        :param symbols: the arguments of the function, in order.

        >>> Formula("rho/(1 - rho)").to_numpy()([0.5, 0.75]).tolist()
        [1.0, 3.0]
        """
        known = self._inside.symbols
        return curves.vectorised(self, [known_symbol(s, known) for s in symbols or self.symbols])

    def plot(
        self,
        symbol: Value,
        start: Value,
        stop: Value,
        ax: Any = None,
        *,
        points: int = 101,
        **style: Any,
    ) -> Any:
        """Draw the curve over ``symbol`` on matplotlib's ``ax``, and return the Axes.

        :param symbol: the name of a symbol.
        :param start: the first value of the symbol.
        :param stop: its last value.
        :param ax: a matplotlib Axes. By default one is made.
        :param points: how many points make the curve.
        :param style: is passed on to matplotlib.

        >>> from matplotlib.figure import Figure
        >>> ax = Figure().subplots()
        >>> len(Formula("exp(-t)").plot("t", 0, 3, ax).lines)
        1
        """
        return curves.draw_curve(
            self,
            self._inside.caption,
            known_symbol(symbol, self._inside.symbols),
            start,
            stop,
            points,
            ax,
            style,
        )

    def mathematica(self, *, names: Names = None) -> str:
        """Input for Mathematica.

        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> Formula("exp(-t)/n!").mathematica()
        'Exp[-t]/Factorial[n]'
        """
        return to_mathematica(Renaming(names).alone(spelled_out(self._inside.portable)))

    def maple(self, *, names: Names = None) -> str:
        """Input for Maple.

        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> Formula("log(x)/sqrt(y)").maple()
        'ln(x)/sqrt(y)'
        """
        return to_maple(Renaming(names).alone(spelled_out(self._inside.portable)))

    def __add__(self, other: Value) -> Formula:
        return self._combined(add, other)

    def __radd__(self, other: Value) -> Formula:
        return self._combined(lambda a, b: b + a, other)

    def __sub__(self, other: Value) -> Formula:
        return self._combined(lambda a, b: a - b, other)

    def __rsub__(self, other: Value) -> Formula:
        return self._combined(lambda a, b: b - a, other)

    def __mul__(self, other: Value) -> Formula:
        return self._combined(mul, other)

    def __rmul__(self, other: Value) -> Formula:
        return self._combined(lambda a, b: b * a, other)

    def __truediv__(self, other: Value) -> Formula:
        return self._combined(lambda a, b: a / b, other)

    def __rtruediv__(self, other: Value) -> Formula:
        return self._combined(lambda a, b: b / a, other)

    def __pow__(self, other: Value) -> Formula:
        return self._combined(power, other)

    def __rpow__(self, other: Value) -> Formula:
        return self._combined(lambda a, b: b**a, other)

    def __neg__(self) -> Formula:
        return self * -1

    def __pos__(self) -> Formula:
        return self

    def __abs__(self) -> Formula:
        return -self if self < 0 else self

    def __eq__(self, other: object) -> bool:
        """True only where the two are proved equal. ``verify`` says more."""
        if isinstance(other, str):
            return NotImplemented
        try:
            own = (
                inside(other)
                if isinstance(other, Formula)
                else Inside(read_expression(other, "it"))
            )
        except InputError:
            return NotImplemented
        return proved_equal(Claim(self._inside, "=", own))

    def __hash__(self) -> int:
        value = normal_value(self._node, self._inside.domain, generic=True)
        if opaque_in(value):
            return 0  # Equal values may be written over different opaque parts.
        return hash(to_fraction(value) if isinstance(value, fmpq) else factored(value))

    def __bool__(self) -> bool:
        found = is_zero(self._node, self._inside.domain)
        if found is Zero.UNKNOWN and not self._node.symbols:
            raise UndecidedError("could not tell whether this number is exactly 0")
        return found is not Zero.YES

    def __lt__(self, other: Value) -> bool:
        return self._compared(other) < 0

    def __le__(self, other: Value) -> bool:
        return self._compared(other) <= 0

    def __gt__(self, other: Value) -> bool:
        return self._compared(other) > 0

    def __ge__(self, other: Value) -> bool:
        return self._compared(other) >= 0

    def __str__(self) -> str:
        return to_text(self._inside.shown)

    def __round__(self, places: int | None = None) -> Any:
        """An ``int``, or with ``places`` a ``Decimal``. Ties go to even."""
        if places is None:
            return int(rounded_to_places(self._node, 0))
        return rounded_to_places(self._node, read_integer(places, "places", None))

    def __format__(self, spec: str) -> str:
        return formatted(self._node, spec) if is_numeric_format(spec) else format(str(self), spec)

    def __repr__(self) -> str:
        try:
            return str(self)
        except LimitError as error:
            value = "" if self._node.symbols else f" {decimal_text(self.decimal())}..."
            return f"<Formula{value} ({error})>"

    def _repr_latex_(self) -> str | None:
        return notebook_latex([self._inside], conditions_of([self._inside]))

    def _sheet(self, digits: int | None) -> Sheet:
        own = self._inside
        return Sheet(own.caption, [own.row(digits)], False, conditions_of([own]))

    def _after(self, operator: operations.Operator) -> Formula:
        return outside(operator(self._inside))

    def _in_form(self, form: Form) -> Formula:
        return outside(replace(self._inside, form=form))

    def _combined(self, combine: Callable[[Node, Node], Node], other: Value) -> Formula:
        own = (
            inside(other)
            if isinstance(other, Formula)
            else operations.from_value(other, "the other operand")
        )
        node, domain = combine(self._node, own.node), self._inside.domain + own.domain
        is_worked = self._inside.source is not None or own.source is not None
        source = combine(self._inside.written, own.written) if is_worked else None
        result = formula(node, domain=tuple(dict.fromkeys(domain)), source=source)
        if (source or node).depth <= _DEEPEST:
            return result
        return formula(factored(exact_value(node)), domain=result._inside.full_domain())

    def _compared(self, other: Value) -> int:
        if (found := sign((self - other)._node)) is None:
            raise InputError("formulas cannot be ordered while their difference has symbols")
        return found


class Optimum(NamedTuple):
    """Where a formula is best, and its value there.

    >>> Formula("x (1 - x)").maximise("x").at
    1/2
    """

    at: Formula
    value: Formula


def formula(
    node: Node,
    caption: Caption | None = None,
    form: Form | None = None,
    domain: tuple[Node, ...] = (),
    source: Node | None = None,
) -> Formula:
    """How the package makes a Formula. Users pass a value to the class."""
    return outside(Inside(node, caption or Caption(), form or Form(), domain, source))


def inside(value: Formula) -> Inside:
    """The package's own view of a Formula."""
    return value._inside


def outside(own: Inside) -> Formula:
    result = object.__new__(Formula)
    vars(result)["_inside"] = own
    return result


def tree_of(value: Formula) -> Node:
    return value._inside.node
