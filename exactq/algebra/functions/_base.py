"""All that can be said of a function, and what the rest of the package offers it in return."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, ClassVar, Protocol, TypeAlias

from flint import arb, fmpq

from exactq.algebra.rings.series import PowerSeries, TooFewTermsError
from exactq.algebra.trees.logic import Comparison, Relation
from exactq.algebra.trees.nodes import Call, Node, Operand, as_node, whole_number


class Evaluator(Protocol):
    """A field of exact values or of series."""

    def __call__(self, node: Node) -> Any: ...

    def call(self, name: str, arguments: Sequence[Any]) -> Any: ...

    def power(self, base: Any, exponent: Node) -> Any: ...

    def sign(self, value: Any) -> int | None: ...

    def whole_part(self, value: Any) -> Any:
        """The floor of a number, if it can be found."""


class Normaliser(Evaluator, Protocol):
    """The field that finds a normal form."""

    def plain(self, name: str, arguments: Sequence[Any]) -> Any:
        """The function with no relation used."""

    def seen(self, name: str) -> list[Any]:
        """A list in which to keep what later calls may be related to."""

    def split(self, value: Any) -> list[tuple[Any, int]]:
        """Powers of factors that are not negative, and last whatever is left."""

    def arguments_of(self, *names: str) -> Sequence[Sequence[Any]]:
        """Of every call of those functions in the value that is being rewritten."""

    def is_whole(self, value: Any) -> bool:
        """False means only that nothing was shown."""

    def is_positive(self, value: Any) -> bool:
        """False means only that nothing was shown."""

    def has_factorials(self, top: Any, count: Any) -> bool:
        """Whether this binomial may be written in factorials."""


class Known(Protocol):
    """What is assumed of the symbols. False and None mean only that nothing was shown."""

    def implies(self, value: Node, relation: Relation) -> bool: ...

    def only_value(self, value: Node) -> fmpq | None: ...


class Logic(Protocol):
    """Makes statements for the solver, whose terms have arithmetic and comparisons."""

    def implies(self, premises: Sequence[Any], conclusion: Any) -> Any: ...

    def same_sign(self, first: Any, second: Any) -> Any: ...

    def whole(self, term: Any) -> Any: ...


class Caller(Protocol):
    """Applies another function to trees, or to values of any one kind."""

    def __call__(self, name: str, *arguments: Any) -> Any: ...


#: Where all of these hold.
Region: TypeAlias = Sequence[Comparison]


class Typesetter(Protocol):
    """Makes and joins boxes of LaTeX, each of which knows its width in points."""

    def box(self, node: Node, /) -> Any: ...

    def literal(self, latex: str, width: float, tall: bool = False) -> Any: ...

    def joined(self, *boxes: Any) -> Any: ...

    def bracketed(self, box: Any, /) -> Any: ...

    def between(self, left: str, box: Any, right: str, /) -> Any: ...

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
    #: A sentence for the reader of a page, where its notation is not known to all.
    meaning = ""
    #: Whether the name alone is an error in text. Otherwise it is a symbol there.
    reserved = False
    #: Whether it is set beside a fraction, and not on top of it.
    stands_apart = False
    #: Whether its arguments print best multiplied out, as in (n + 1)!.
    expands_arguments = False
    never_zero = False
    always_positive = False
    increasing = False
    odd = False
    #: Whether ``facts`` say all there is to say of it.
    algebraic = False
    #: Whether ``for_large`` holds whichever of its arguments grow.
    for_large_anywhere = False
    #: Whether ``for_large`` holds for either sign, and for an argument that is 0 too.
    is_bounded = False
    #: How many lists of arguments come first. The lengths of all but the last lead the arguments.
    lists = 0
    #: Whether it is singular where its argument is 0, and undefined below.
    needs_positive_argument = False
    #: Arguments at which the tests compare it with mpmath and SymPy.
    examples: ClassVar[tuple[str, ...]]

    def check(self, *arguments: Any) -> None:
        """Refuses rationals outside the domain, with ``DivisionByZeroError`` at a pole."""

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        """None where it is no rational function of its exact arguments."""
        return None

    def definition(self, call: Caller, *arguments: Any) -> Any:
        """In terms of other functions, which then supply whatever this file does not."""
        return None

    def ball(self, *arguments: arb) -> arb | None:
        return None

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        """In terms of as few others as its relations allow, or None to stay as it is."""
        return None

    def square(self, field: Normaliser, *arguments: Any) -> Any:
        """Its square without itself, if there is such a relation."""
        return None

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        """In the argument at that place, if there is a formula."""
        return None

    def taylor(self, field: Evaluator, centre: Any, count: int) -> Sequence[Any] | None:
        """The first coefficients about a centre, where there is a shorter way than derivatives."""
        return None

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        """Where some arguments are series, or None to leave it to ``taylor``."""
        return None

    def counts(self, *arguments: Node) -> Sequence[Node]:
        """The arguments that must be whole."""
        return ()

    def rough(self, *arguments: Node) -> Iterable[Node]:
        """Values at whose zeros it may be defined and yet not analytic."""
        return self.jumps(*arguments)

    def jumps(self, *arguments: Node) -> Iterable[Node]:
        """Values at whose zeros it is not continuous."""
        return ()

    def finite_at_zero(self, *arguments: Node) -> Node | None:
        """The guard that its other arguments must meet, where the last one is 0."""
        return None

    def poles(self, *arguments: Node) -> Iterable[Node]:
        """It has a pole where one of these is 0 or a negative integer."""
        return ()

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        """On each of these it is defined and continuous. They need not be all there are."""
        return [[Comparison(jump, "!=") for jump in self.jumps(*arguments)]]

    def under(self, known: Known, *arguments: Node) -> Node | None:
        """A simpler form that the assumptions allow."""
        return None

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        """True statements about the solver's terms for its value and its arguments."""
        return ()

    def for_large(self, sign: int, *arguments: Node) -> Node | None:
        """With a ``Remainder``, as its last argument goes to infinity with that sign."""
        return None

    def pieces(self, *arguments: Node) -> Node | None:
        """As a Piecewise, if it is one."""
        return None

    def portable(self, *arguments: Node) -> Node | None:
        """The same in terms that SymPy has, if it lacks this function."""
        return None

    def grouped(self, arguments: Sequence[Any], counts: Sequence[Node]) -> list[Any]:
        """The arguments as users write them, some in lists. ``counts`` holds their trees."""
        if not self.lists:
            return list(arguments)
        lengths = [whole_number(count) or 0 for count in counts[: self.lists - 1]]
        cuts = [*accumulate(lengths, initial=self.lists - 1), len(arguments) - 1]
        return [*(list(arguments[a:b]) for a, b in pairwise(cuts)), arguments[-1]]

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        head = self.latex or rf"\operatorname{{{self.name}}}"
        width = 21 if 0 < len(self.latex) < 5 else 5.5 * len(self.latex or self.name) + 4
        return page.joined(page.literal(head, width), page.bracketed(page.listed(arguments)))


def call(name: str, *arguments: Operand) -> Node:
    return Call(name, tuple(map(as_node, arguments)))


def flat_call(name: str, given: Sequence[Node | list[Node]]) -> Node:
    """The reverse of ``grouped``."""
    lengths = [len(part) for part in given if isinstance(part, list)][:-1]
    return call(
        name, *lengths, *(x for part in given for x in (part if isinstance(part, list) else [part]))
    )


def centre_of(value: Any) -> Any:
    """The constant term of a series that has no pole, or None."""
    if not isinstance(value, PowerSeries):
        return value
    if (value := value.settled(below=0)).end <= 0:
        raise TooFewTermsError
    return None if value.start < 0 else value.lead if value.start == 0 else fmpq(0)


def as_integer(value: object) -> int | None:
    return int(value.p) if isinstance(value, fmpq) and value.q == 1 else None
