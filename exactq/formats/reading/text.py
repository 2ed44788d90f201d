"""Our own reader for values such as "1e-3" and "2λ/(μ + 3)", and conditions such as "n > 0".

Guards, assumptions and the cases of a Piecewise all have this one grammar.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from itertools import accumulate
from typing import Literal, NamedTuple, NoReturn, TypeVar

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import FUNCTIONS, flat_call
from exactq.algebra.functions._base import call
from exactq.algebra.functions._roots import over_roots
from exactq.algebra.substitution.replacement import written_out
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation, evaluated_at, over_range
from exactq.algebra.trees.letters import GREEK, LETTERS, SUBSCRIPT_DIGITS
from exactq.algebra.trees.logic import (
    FALSE,
    RELATIONS,
    TRUE,
    Guard,
    Piece,
    Piecewise,
    all_of,
    any_of,
    compared,
    conjuncts,
    negation,
    piecewise,
)
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Call,
    Node,
    Number,
    Symbol,
    add_as_typed,
    mul,
    power,
    whole_number,
)
from exactq.errors import InputError, excerpt
from exactq.formats.reading.escapes import require_raw
from exactq.formats.reading.functions import function_at, is_declared, named_function
from exactq.formats.reading.latex.families import depending_on, with_families
from exactq.formats.reading.latex.quantities import quantity_latex
from exactq.formats.reading.latex.statement import is_latex, read_latex
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.notation import in_force
from exactq.formats.reading.numerals import read_decimal
from exactq.formats.reading.properties import DESCRIPTION, described_as
from exactq.limits import check_limit

T = TypeVar("T")

_SUBSCRIPT = rf"(?:_\{{[A-Za-z0-9]+\}}|[{SUBSCRIPT_DIGITS}]+)"
_TOKEN = re.compile(
    rf"""
    (?P<description>{DESCRIPTION}(?=\s*(?:$|[,;)&|]|(?:and|or)\b)))
    | (?P<logic>[=!]=|=|&&?|\|\|?|%|(?:and|or|not|[Tt]rue|[Ff]alse)\b)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<quoted>(?:Symbol|Function)\('(?:[^'\\]|\\\\)+'\)|(?:Symbol|Function)\("[^"]+"\))
    | (?P<name>[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*{_SUBSCRIPT}?)
    | (?P<letter>[{"".join(LETTERS)}](?:{_SUBSCRIPT}|_[A-Za-z0-9]+|[0-9]+)?)
    | (?P<mark>'[-+]'|'+(?=\()|_(?=\())
    | (?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    | (?P<operator>\*\*|[<>]=?|[-+*/^(),!\[\]])
    """,
    re.VERBOSE,
)
# Before a space and a bracket these are factors. A longer name there is more likely a function.
_FACTOR = re.compile(rf"(?:[A-Za-z]|lambda|{'|'.join(GREEK.values())})(?:[0-9]*|_.*|{_SUBSCRIPT})")
TYPOGRAPHY = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "⩽": "<=", "⩾": ">="})
_SPACE = re.compile(r"\s*")
_TYPOGRAPHY = str.maketrans("−–×·⋅÷⁄", "--***//") | TYPOGRAPHY
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_NOT_FINITE = {"nan", "snan", "inf", "infinity", "oo", "zoo"}
_ALIASES = {
    "sum": "Sum",
    "product": "Product",
    "diff": "Derivative",
    "integrate": "Integral",
    "limit": "Limit",
} | {alias: name for name, function in FUNCTIONS.items() for alias in function.aliases}
_CONSTANTS = {name for name, function in FUNCTIONS.items() if function.arity == range(1)}
_ARITY = {"sqrt": range(1, 2)} | {n: f.arity for n, f in FUNCTIONS.items() if n not in _CONSTANTS}
_QUANTITIES = {(kind, bracket) for kind in ("E", "P", "Var", "Cov") for bracket in "(["}
_RESERVED = {"sqrt", "ln"} | {name for name, function in FUNCTIONS.items() if function.reserved}


def remainder(dividend: Node, divisor: Node) -> Node:
    """Each operand stands twice in it, so that remainders of remainders soon grow long."""
    nodes = dividend.node_count + divisor.node_count
    check_limit("text_length", 40 * nodes, "this, with its remainders written out,")
    return dividend - divisor * call("floor", dividend / divisor)


_OF_TWO: dict[str, Callable[[Node, Node], Node]] = {
    "mod": remainder,
    "Mod": remainder,
    "Eq": lambda a, b: compared(a, "=", b),
    "Ne": lambda a, b: compared(a, "!=", b),
}


class Token(NamedTuple):
    kind: str
    text: str
    position: int


def read_text(text: str) -> Node:
    tree = either_way(text, lambda plain: Parser(plain).whole_text(), read_latex)
    if isinstance(tree, Guard):
        raise InputError("this is a condition, and a value is needed here")
    return with_families([tree])[0]


def either_way(text: str, plainly: Callable[[str], T], as_latex: Callable[[str], T]) -> T:
    """A backslash or a brace makes it LaTeX. But mu_{1} is plain text too, and stays so."""
    require_raw(text)
    if not is_latex(text):
        return plainly(text)
    if not is_latex(re.sub(rf"{_SUBSCRIPT}|'+(?=\()", "", text)):
        with suppress(InputError):
            return plainly(text)
    return as_latex(text)


def tokens_of(text: str) -> list[Token]:
    check_limit("text_length", len(text), "this text")
    text, tokens, position = text.translate(_TYPOGRAPHY), [], 0
    while (space := _SPACE.match(text, position)) and (position := space.end()) < len(text):
        found = _TOKEN.match(text, position)
        if found is None:
            raise InputError(f"unexpected '{excerpt(text[position])}' at character {position + 1}")
        tokens.append(Token(found.lastgroup or "", found[0], position + 1))
        position = found.end()
    return [*tokens, Token("end", "", len(text) + 1)]


class Parser:
    """Recursive descent: "or", "and", "not", comparisons, sums, products, powers and atoms.

    Inside arithmetic a condition counts as 1 or 0, so that "mu*(n > 0)" is a value.
    """

    def __init__(self, text: str, is_condition: bool = False) -> None:
        """Only in a condition do words such as "odd" describe a value. Elsewhere they are names."""
        self._text, self._tokens = text.translate(_TYPOGRAPHY), tokens_of(text)[::-1]
        self._depth, self._is_condition = 0, is_condition
        #: How each comparison was written.
        self.words: dict[Node, str] = {}

    def whole_text(self) -> Node:
        node = self._whole()
        if self._next.kind != "end":
            self._unexpected()
        return node

    def _whole(self) -> Node:
        options = [self._conjunction()]
        while self._take("|", "||", "or"):
            options.append(self._conjunction())
        return any_of(*map(_as_guard, options)) if options[1:] else options[0]

    def _conjunction(self) -> Node:
        parts = [self._negated()]
        while self._take("&", "&&", "and"):
            parts.append(self._negated())
        return all_of(*map(_as_guard, parts)) if parts[1:] else parts[0]

    def _negated(self) -> Node:
        count = 0
        while self._take("!", "not"):
            count += 1
        node = self._compared()
        return negation(_as_guard(node)) if count % 2 else _as_guard(node) if count else node

    def _compared(self) -> Node:
        start, left, guards = self._next.position, self._sum(), []
        if self._next.kind == "description":
            guards.append(described_as(left, self._tokens.pop().text))
            self._note(guards[-1], start)
        while sign := self._take(*RELATIONS):
            middle, right = self._next.position, self._sum()
            guards.append(compared(left, sign, right))
            self._note(guards[-1], start)
            start, left = middle, right
        return all_of(*guards) if guards else _bare(left)

    def _note(self, guard: Node, start: int) -> None:
        written = self._text[start - 1 : self._next.position - 1].strip()
        written = re.sub(r"\s*([<>=!]=|[<>=])\s*", r" \1 ", written)
        self.words.update(dict.fromkeys(conjuncts(guard) or [guard], written))

    def _starts_a_factor(self) -> bool:
        if self._next.kind == "description":
            return not self._is_condition
        return self._next.kind in ("name", "letter", "quoted") or self._next.text == "("

    @property
    def _next(self) -> Token:
        return self._tokens[-1]

    def _take(self, *texts: str) -> str:
        return self._tokens.pop().text if self._next.text in texts else ""

    def _unexpected(self) -> NoReturn:
        if self._next.kind == "end":
            raise InputError("the text ends too early")
        hint = "; write decimals with a point" if self._next.text == "," else ""
        raise InputError(
            f"unexpected '{excerpt(self._next.text)}' at character {self._next.position}{hint}"
        )

    def _sum(self) -> Node:
        terms = [self._product()]
        while operator := self._take("+", "-"):
            term = self._product()
            terms.append(term if operator == "+" else -term)
        return add_as_typed(*terms)

    def _product(self) -> Node:
        factors, operator, remainders = [self._signed()], "*", 0
        while True:
            if written := self._take("*", "/"):
                operator = written
            elif self._take("%"):
                check_limit("nesting", self._depth + (remainders := remainders + 1), "this text")
                factors, operator = [remainder(mul(*factors), self._signed())], "/"
                continue
            elif not self._starts_a_factor():
                return mul(*factors)
            elif operator == "/":
                raise InputError("a/b c could mean (a/b)*c or a/(b*c); add * or parentheses")
            factor = self._signed()
            factors.append(factor if operator == "*" else power(factor, -1))

    def _signed(self) -> Node:
        self._depth += 1
        check_limit("nesting", self._depth, "this text")
        if sign := self._take("+", "-"):
            node = self._signed() if sign == "+" else -self._signed()
        else:
            node = self._power()
        self._depth -= 1
        return node

    def _power(self) -> Node:
        base = self._atom()
        if self._take("!"):
            base = Call("factorial", (base,))
        if self._next.kind == "superscript":
            exponent: Node = Number(read_decimal(self._tokens.pop().text.translate(_SUPERSCRIPTS)))
        elif self._take("^", "**"):
            exponent = self._signed()
        else:
            return base
        check_limit("exponent", abs(whole_number(exponent) or 0), "this power")
        ahead = self._tokens[:-4:-1]
        if (
            isinstance(base, Symbol)
            and [x.text for x in ahead[::2]] == ["(", ")"]
            and ahead[1].kind != "number"
        ):
            raise InputError(
                f"{base.name} with a power and a bracket looks like a function; if a product is "
                "meant, write * before the bracket, and for LaTeX use Formula.from_latex"
            )
        return power(base, exponent)

    def _atom(self) -> Node:
        if word := self._take("true", "True", "false", "False"):
            return _counted(TRUE if word.lower() == "true" else FALSE)
        if self._take("("):
            return _counted(self._closed(self._whole()))
        is_name = self._next.kind == "description" and self._next.text.isalpha()
        if self._next.kind not in ("number", "name", "letter", "quoted") and not is_name:
            self._unexpected()
        kind, text, position = self._tokens.pop()
        apart = self._next.position > position + len(text)
        if kind == "number":
            if text == "0" and self._next.kind == "name" and not apart:
                self._unexpected()  # Or 0x10 would be 0 times x10.
            return Number(read_decimal(text))
        if kind == "quoted":
            return self._quoted(text)
        if (unknown := self._unknown(text, position, apart)) is not None:
            return unknown
        if text.lower() in _NOT_FINITE:
            raise InputError(f"{text} is not a finite number")
        if apart and self._next.text == "(" and _FACTOR.fullmatch(text):
            if text in _ARITY:
                raise InputError(f"write {text}(...) for the function, or {text}*(...)")
        elif kind == "name" and text not in _CONSTANTS and self._take("("):
            return self._call(_ALIASES.get(text, text))
        if text in _RESERVED:
            raise InputError(f"{text} is a function: write {text}(...)")
        name = canonical_name(text)
        return Call(name) if name in _CONSTANTS else Symbol(name)

    def _quoted(self, text: str) -> Node:
        name = text[text.index("(") + 2 : -2].replace("\\\\", "\\")
        if text.startswith("Symbol"):
            return Symbol(canonical_name(name))
        return named_function(name, self._listed(")") if self._take("(") else self._unexpected())

    def _unknown(self, text: str, position: int, apart: bool) -> Node | None:
        """A quantity, a function that has been named, or a symbol with an index in brackets."""
        bracket = "" if apart else self._next.text
        may_be_one = (text, bracket) in _QUANTITIES and text not in in_force().functions
        if may_be_one and (quantity := self._quantity(text, position)) is not None:
            return quantity
        indices = []
        if bracket == "[" or (bracket == "_" and self._take("_")):
            indices = self._listed("]" if self._tokens.pop().text == "[" else ")")
        name = canonical_name(text) if indices or bracket[:1] in ("(", "'") else ""
        if not (indices or (name and is_declared(name) and text not in _CONSTANTS - {"pi"})):
            return None
        primes = len(self._tokens.pop().text) if set(self._next.text) == {"'"} else 0
        is_applied = not indices or primes or self._text[self._next.position - 2] in ")]"
        arguments = self._listed(")") if is_applied and self._take("(") else []
        return function_at(name, indices, primes, arguments)

    def _quantity(self, kind: str, position: int) -> Node | None:
        levels = accumulate((x.text in "([") - (x.text in ")]") for x in reversed(self._tokens))
        if (size := next((k for k, level in enumerate(levels, 1) if not level), None)) is None:
            raise InputError(f"nothing closes the bracket at character {self._next.position}")
        written = self._text[position - 1 : self._tokens[-size].position]
        if self._next.text == "(" and kind in "EP" and not re.search("[A-Z<>=]", written[1:]):
            return None
        del self._tokens[-size:]
        return read_latex(quantity_latex(written))

    def _listed(self, closing: str) -> list[Node]:
        items = [self._sum()]
        while self._take(","):
            items.append(self._sum())
        if not self._take(closing):
            self._unexpected()
        return items

    def _bound(self, body: Node, variable: Symbol, subscripts: bool = True) -> Node:
        return depending_on(body, variable.name, subscripts)

    def _at_a_point(self, kind: str) -> Node:
        body, x = self._sum(), self._sum() if self._take(",") else None
        if not isinstance(x, Symbol) or not self._take(","):
            raise InputError(f"write {kind}(f, x, point)")
        body, point = self._bound(body, x), self._end()
        if x.name in point.symbols and kind == "Limit":
            raise InputError(f"the point of a Limit must not contain {x.name}")
        if kind == "Subs" or isinstance(point, Infinity):
            return evaluated_at(body, x, point)
        side = (self._take("'+'", "'-'") or self._unexpected()) if self._take(",") else ""
        return Operation("Limit", body, x, (point, {"": ZERO, "'+'": ONE, "'-'": -ONE}[side]))

    def _call(self, name: str) -> Node:
        if name in ("Limit", "Subs"):
            return self._closed(self._at_a_point(name))
        if name in _OF_TWO:
            first = self._sum()
            if not self._take(","):
                raise InputError(f"write {name}(a, b)")
            return _counted(self._closed(_OF_TWO[name](first, self._sum())))
        if name in ("Sum", "Product"):
            return self._closed(self._iterated("Sum" if name == "Sum" else "Product"))
        if name in ("Integral", "Derivative", "Piecewise", "RootSum"):
            reader = {
                "RootSum": self._over_roots,
                "Integral": self._integral,
                "Derivative": self._derivative,
                "Piecewise": self._pieces,
            }
            return self._closed(reader[name]())
        if name not in _ARITY:
            close = get_close_matches(name, [*_ARITY, "Sum", "Product", "Integral", "Piecewise"], 1)
            raise InputError(
                f"text has no function {excerpt(name)}; "
                + (f"did you mean {close[0]}? If" if close else "if")
                + " a product is meant, write * before the bracket"
                + "; name an unknown function in functions" * (not close)
            )
        if name in FUNCTIONS and (count := FUNCTIONS[name].lists):
            lists = [self._list(name) for _ in range(count)]
            return self._closed(flat_call(name, [*lists, self._sum()]))
        arguments = [self._sum()]
        while self._take(","):
            arguments.append(self._sum())
        if len(arguments) not in (arity := _ARITY[name]):
            allowed = arity[0] if len(arity) == 1 else f"{arity[0]} to {arity[-1]}"
            raise InputError(f"{name} takes {allowed} argument(s), not {len(arguments)}")
        if name == "sqrt":
            return self._closed(power(arguments[0], HALF))
        return self._closed(Call(name, tuple(arguments)))

    def _iterated(self, kind: Literal["Sum", "Product"]) -> Node:
        """As SymPy writes it, with or without the inner brackets."""
        body = self._sum()
        separated, bracketed = self._take(","), self._take("(")
        index = self._sum() if separated else None
        first = self._end() if self._take(",") else None
        if not isinstance(index, Symbol) or first is None or not self._take(","):
            raise InputError(f"write {kind}(term, (k, first, last))")
        node = over_range(kind, self._bound(body, index), index, first, self._end())
        node = (written_out(node) if isinstance(node, Iterated) else None) or node
        return self._closed(node) if bracketed else node

    def _over_roots(self) -> Node:
        polynomial = self._sum()
        opened = self._take(",") and self._take("Lambda") and self._take("(")
        index = self._sum() if opened else None
        if not isinstance(index, Symbol) or not self._take(","):
            raise InputError("write RootSum(polynomial, Lambda(r, term), r)")
        body = self._closed(self._sum())
        if self._take(",") and self._sum() != index:
            self._unexpected()
        return over_roots(polynomial, index, body, ExactField())

    def _list(self, name: str) -> list[Node]:
        """In square brackets, or as a tuple the way SymPy prints it, and the comma after it."""
        if not (opening := self._take("[", "(")):
            raise InputError(f"write {name}([a, ...], [b, ...], z)")
        items, closing = [], "]" if opening == "[" else ")"
        while not self._take(closing):
            items.append(self._sum())
            if not self._take(",") and self._next.text != closing:
                self._unexpected()
        check_limit("nesting", len(items), f"this list of {name}")
        if not self._take(","):
            self._unexpected()
        return items

    def _integral(self) -> Node:
        node, usage = self._sum(), "write Integral(f, (t, lower, upper))"
        if self._next.text != ",":
            raise InputError(usage)
        while self._take(","):
            bracketed, variable, ends = self._take("("), self._sum(), []
            while bracketed and self._take(","):
                ends.append(self._end())
            if not isinstance(variable, Symbol) or len(ends) not in (0, 2):
                raise InputError(usage)
            node = Operation("Integral", self._bound(node, variable, False), variable, tuple(ends))
            node = self._closed(node) if bracketed else node
        return node

    def _end(self) -> Node:
        if [token.text for token in self._tokens[-2:]] == ["oo", "-"]:
            del self._tokens[-2:]
            return Infinity(-1)
        return Infinity(1) if self._take("oo") else self._sum()

    def _derivative(self) -> Node:
        node, steps = self._sum(), []
        while self._take(","):
            bracketed = self._take("(")
            steps.append(self._sum())
            if bracketed:
                steps.append(self._closed(self._sum() if self._take(",") else ONE))
        for place, step in enumerate(steps):
            if isinstance(step, Symbol):
                node = Operation("Derivative", self._bound(node, step, False), step, (ONE,))
            elif place and isinstance(steps[place - 1], Symbol) and isinstance(node, Operation):
                node = replace(node, given=(step,))
            else:
                break
        else:
            if steps:
                return node
        raise InputError("write Derivative(f, x), or Derivative(f, (x, order))")

    def _pieces(self) -> Node:
        pieces: list[Piece] = []
        while self._take("("):
            value = self._sum()
            if not self._take(","):
                break
            outer, self._is_condition = self._is_condition, True
            pieces.append(Piece(value, _as_guard(self._closed(self._whole()))))
            self._is_condition = outer
            check_limit("listed_terms", len(pieces), "this Piecewise")
            if pieces[-1].guard == TRUE and self._next.text != ",":
                return piecewise(pieces, value)
            self._take(",")
        raise InputError("write Piecewise((value, x < 1), ..., (value, True))")

    def _closed(self, node: Node) -> Node:
        if not self._take(")"):
            self._unexpected()
        return node


def _counted(node: Node) -> Node:
    """A guard as 1 or 0, in a form that ``_bare`` undoes."""
    return Piecewise((Piece(ONE, node),), ZERO) if isinstance(node, Guard) else node


def _bare(node: Node) -> Node:
    """A guard in brackets that no arithmetic has touched is still a guard."""
    is_guard = isinstance(node, Piecewise) and node.pieces[0].value is ONE
    return node.children[1] if is_guard else node


def _as_guard(node: Node) -> Node:
    if not isinstance(node, Guard):
        raise InputError("a number stands where a comparison such as n > 0 is needed")
    return node
