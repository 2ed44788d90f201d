"""All that can be said of a function, and what the rest of the package offers it in return."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Protocol

from flint import arb, fmpq

from exactq.rings.rational_functions import Exact
from exactq.trees.nodes import Call, Node, Operand, as_node


class Evaluator(Protocol):
    """A field of exact values or of series."""

    def __call__(self, node: Node) -> Any: ...

    def call(self, name: str, arguments: Sequence[Any]) -> Any: ...

    def power(self, base: Any, exponent: Node) -> Any: ...

    def sign(self, value: Any) -> int | None: ...


class Normaliser(Evaluator, Protocol):
    """The field that finds a normal form."""

    def plain(self, name: str, arguments: Sequence[Any]) -> Any:
        """The function with no relation used."""

    def seen(self, name: str) -> list[Any]:
        """A list in which to keep what later calls may be related to."""

    def split(self, value: Any) -> list[tuple[Any, int]]:
        """Powers of factors that are not negative, and last whatever is left."""

    def has_factorials(self, top: Any, count: Any) -> bool:
        """Whether this binomial may be written in factorials."""


class Typesetter(Protocol):
    """Makes and joins boxes of LaTeX, each of which knows its width in points."""

    def box(self, node: Node, /) -> Any: ...

    def literal(self, latex: str, width: float, tall: bool = False) -> Any: ...

    def joined(self, *boxes: Any) -> Any: ...

    def bracketed(self, box: Any, /) -> Any: ...

    def atom(self, node: Node) -> Any:
        """In brackets, unless it is a symbol or a natural number."""

    def listed(self, nodes: Sequence[Node]) -> Any: ...

    def subscript(self, box: Any, /) -> Any: ...

    def raised(self, box: Any, exponent: Node, /) -> Any: ...

    def fits_an_exponent(self, node: Node) -> bool: ...


class Function:
    """Methods that take ``Node`` build trees. The others take values, and say of which kind."""

    #: As in SymPy, and in our own text, where ``aliases`` are read too.
    name: str
    aliases: ClassVar[tuple[str, ...]] = ()
    arity = range(1, 2)
    #: A name, or a template with {0}, {1}, ... for the arguments.
    mathematica: str
    maple: str
    #: What comes before the bracket, by default the name upright.
    latex = ""
    #: Whether the name alone is an error in text. Otherwise it is a symbol there.
    reserved = False
    #: Whether it is set beside a fraction, and not on top of it.
    stands_apart = False
    #: Whether its arguments print best multiplied out, as in (n + 1)!.
    expands_arguments = False
    never_zero = False
    always_positive = False
    #: Whether it is singular where its argument is 0, and undefined below.
    needs_positive_argument = False
    #: Arguments at which the tests compare it with mpmath and SymPy.
    examples: ClassVar[tuple[str, ...]]

    def check(self, *arguments: Any) -> None:
        """Refuses rationals outside the domain, with ``DivisionByZeroError`` at a pole."""

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        """None where it is no rational function of its exact arguments."""
        return None

    def ball(self, *arguments: arb) -> arb:
        raise NotImplementedError

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        """In terms of as few others as its relations allow, or None to stay as it is."""
        return None

    def taylor(self, value: Any, centre: Any, count: int) -> Sequence[Any] | None:
        """The first coefficients about a centre, at which it has that value."""
        return None

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        """Where some arguments are series, or None to leave it to ``taylor``."""
        return None

    def counts(self, *arguments: Node) -> Sequence[Node]:
        """The arguments that must be whole."""
        return ()

    def rough(self, *arguments: Node) -> Iterable[Node]:
        """Values at whose zeros it may be defined and yet not analytic."""
        return ()

    def pieces(self, *arguments: Node) -> Node | None:
        """As a Piecewise, if it is one."""
        return None

    def portable(self, *arguments: Node) -> Node | None:
        """The same in terms that SymPy has, if it lacks this function."""
        return None

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        head = self.latex or rf"\operatorname{{{self.name}}}"
        width = 21 if self.latex else 5.5 * len(self.name) + 4
        return page.joined(page.literal(head, width), page.bracketed(page.listed(arguments)))


def call(name: str, *arguments: Operand) -> Node:
    return Call(name, tuple(map(as_node, arguments)))


def as_integer(value: Exact) -> int | None:
    return int(value.p) if isinstance(value, fmpq) and value.q == 1 else None
