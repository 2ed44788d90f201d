"""Trees as LaTeX on one line, each with an estimate of its width.

Widths are in points of 10pt Computer Modern, and err on the wide side.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import NamedTuple

from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import Worked
from exactq.algebra.trees.constructs import (
    Determinant,
    Infinity,
    Iterated,
    Matrix,
    Mention,
    Operation,
    OverRoots,
    Provided,
    Text,
)
from exactq.algebra.trees.logic import Comparison, Junction, Piecewise
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    Add,
    Call,
    Label,
    Mul,
    Named,
    Node,
    Number,
    Pow,
    Symbol,
    mul,
    walk,
)
from exactq.algebra.trees.shapes import is_plain, signed_terms
from exactq.algebra.trees.unknowns import (
    SLOT,
    as_call,
    filled,
    is_quantity,
    is_unknown,
    parts_of_head,
)
from exactq.errors import InputError, excerpt
from exactq.formats.export.cases import disjoint_cases
from exactq.formats.export.hypotheses import alternatives
from exactq.formats.export.latex.escaping import escape, greek_command
from exactq.formats.export.notation import as_quotient, is_natural, with_clear_index
from exactq.formats.reading.latex.quantities import quantity_latex
from exactq.formats.reading.latex.symbols import letter_named

DIGIT = 5.0
OPERATOR = 12.3
RELATION = 13.4
_SCRIPT = 0.83
_WIDE_GREEK = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}


class Box(NamedTuple):
    latex: str
    width: float
    tall: bool = False


def beside(boxes: Iterable[Box], gap: str = " ") -> Box:
    parts = list(boxes)
    return Box(
        gap.join(box.latex for box in parts if box.latex),
        sum(box.width for box in parts),
        any(box.tall for box in parts),
    )


PLUS, MINUS, NOTHING = Box("+", OPERATOR), Box("-", OPERATOR), Box("", 0)
_LEADING_MINUS, _COMMA = Box("-", 7.8), Box(",", 2.8)
_SIGNS = {"<": "<", "<=": r"\le", "=": "=", ">": ">", ">=": r"\ge"}
# Before a bracket these would be read as functions.
_LIKE_A_FUNCTION = re.compile(r"Gamma|psi|[IJ]_.*|[IJ][0-9]+")


def box(node: Node) -> Box:
    match node := with_clear_index(node):
        case Number(value) if is_natural(node):
            digits = str(value)
            return Box(digits, DIGIT * len(digits))
        case Symbol(name) | Mention(name):
            return _symbol(name)
        case Infinity(sign):
            return Box("-" * (sign < 0) + r"\infty", 10 + 7.8 * (sign < 0))
        case Provided() | Worked():
            return factor_box(node.children[0])
        case Text(words):
            return _words(excerpt(words, 30))
        case Iterated() | OverRoots():
            body = bracketed(box(node.body)) if needs_brackets(node) else factor_box(node.body)
            return beside([big_operator(node), body])
        case Operation():
            return box(_operation(node))
        case Determinant(entries):
            grid = _array("c" * len(entries), [[box(entry) for entry in row] for row in entries])
            left, right = "()" if isinstance(node, Matrix) else "||"
            return Box(rf"\left{left}{grid.latex}\right{right}", grid.width + 18, True)
        case Piecewise():
            cases = disjoint_cases(node)
            rows = [
                [beside([box(c.value), _COMMA], ""), case_condition(c.tests, cases[0].tests)]
                for c in cases
            ]
            for row in rows[:-1]:
                row[1] = beside([row[1], _COMMA], "")
            grid = _array("ll", rows)
            return Box(rf"\left\{{{grid.latex}\right.", grid.width + 12, True)
        case Named(label, _):
            return box(label)
        case Label(_, template, arguments):
            return _filled(template, [_slashed(x, any_divisor=True) or box(x) for x in arguments])
        case Call(_, (Symbol(head), *given)) if is_unknown(node):
            return _unknown(head, given)
        case Call(_, arguments):
            typeset: Box = function_of(node).typeset(_Page(), *arguments)
            return typeset
        case Add():
            terms = signed_terms(node)
            signs = [MINUS if negative else PLUS for negative, _ in terms]
            boxes = [factor_box(term) for _, term in terms]
            for place, (_, term) in enumerate(terms[:-1]):
                if r"\limits" in boxes[place].latex and _index_recurs(term, terms[place + 1 :]):
                    boxes[place] = bracketed(boxes[place])
            first = beside([_LEADING_MINUS, boxes[0]], "") if terms[0][0] else boxes[0]
            rest = zip(signs[1:], boxes[1:], strict=True)
            return beside([first, *(part for pair in rest for part in pair)])
        case Pow(base, exponent) if not as_quotient(node).bottom:
            return _power(base, exponent)
        case Number() | Mul() | Pow():
            negative, top, bottom = as_quotient(node)
            if apart := beside_the_bar(node):
                body = product(apart)
            else:
                body = fraction(side(top), side(bottom)) if bottom else product(top)
            return beside([_LEADING_MINUS, body], "") if negative else body
    raise TypeError(f"{type(node).__name__} cannot be printed")


def _operation(node: Operation) -> Label:
    x, slot = node.variable, r"\left(#\right)" if isinstance(node.body, Add) else "#"
    if node.kind == "Integral":
        ends = "_{#}^{#}" * bool(node.given)
        return Label("", rf"\int{ends} {slot} \,d#", (*node.given, node.body, x))
    if node.kind == "Subs":
        return Label("", r"\left. # \right|_{# = #}", (node.body, x, node.given[0]))
    if node.kind == "Limit":
        arrow = {ONE: "downarrow", -ONE: "uparrow"}.get(node.given[1], "to")
        return Label(
            "", rf"\left(\lim_{{# \{arrow} #}} {slot}\right)", (x, node.given[0], node.body)
        )
    if node.given[0] == ONE:
        return Label("", r"\frac{d}{d#} \left(#\right)", (x, node.body))
    return Label(
        "", r"\frac{d^{#}}{d#^{#}} \left(#\right)", (*node.given, x, *node.given, node.body)
    )


def _unknown(head: str, arguments: Sequence[Node]) -> Box:
    if (parts := parts_of_head(head)) is None:
        # A slot that needs no brackets stands as a word while the others get theirs.
        slots = ["0slot" if isinstance(x, Symbol) or is_natural(x) else SLOT for x in arguments]
        template = quantity_latex(filled(head, slots).replace("0slot", SLOT)).replace(SLOT, "#")
        return _filled(template, [_slashed(x, any_divisor=True) or box(x) for x in arguments])
    index = f"_{{{','.join('#' * parts.indices)}}}" * bool(parts.indices)
    call = f"({', '.join('#' * parts.arity)})" * bool(parts.arity)
    boxes = [_slashed(x, any_divisor=True) or box(x) for x in arguments]
    letter, rest = _symbol(parts.letter), _filled(index + "'" * parts.primes + call, boxes)
    if index and "_" in letter.latex:
        letter = letter._replace(latex=f"{{{letter.latex}}}")
    return beside([letter, rest], "")


def beside_the_bar(node: Node) -> list[Node]:
    """A fraction, then the functions and sums that it multiplies; or nothing if it has none."""
    _, top, bottom = as_quotient(node)
    after = [factor for factor in top if _stands_apart(factor)]
    if not (after and bottom) or any(map(_stands_apart, bottom)):
        return []
    return [mul(*(f for f in top if not _stands_apart(f)), *(f**-1 for f in bottom)), *after]


def _stands_apart(node: Node) -> bool:
    match node:
        case Call():
            return function_of(node).stands_apart
        case Named(_, _, explained):
            return not explained
    return isinstance(node, Iterated | OverRoots | Determinant | Piecewise)


def big_operator(node: Iterated | OverRoots) -> Box:
    if isinstance(node, OverRoots):
        index, polynomial = box(node.index), box(node.polynomial)
        latex = rf"\sum\limits_{{{index.latex}:\, {polynomial.latex} = 0}}"
        return Box(latex, _SCRIPT * polynomial.width + 28, True)
    index, first = box(node.index), box(node.first)
    last = Box(r"\infty", 10) if node.last is None else box(node.last)
    latex = rf"\{'sum' if node.kind == 'Sum' else 'prod'}\limits"
    limits = _SCRIPT * max(index.width + 8 + first.width, last.width)
    return Box(
        f"{latex}_{{{index.latex}={first.latex}}}^{{{last.latex}}}", max(limits, 15) + 4, True
    )


def needs_brackets(node: Iterated | OverRoots) -> bool:
    """Nobody could tell where a product of several factors ends."""
    if not (isinstance(node, Iterated) and node.kind == "Product"):
        return False
    _, top, bottom = as_quotient(node.body)
    return bool(beside_the_bar(node.body)) or (len(top) > 1 and not bottom)


def _index_recurs(term: Node, later: Sequence[tuple[bool, Node]]) -> bool:
    indices = {
        part.index.name
        for part in map(with_clear_index, walk(term))
        if isinstance(part, Iterated | OverRoots)
    }
    return any(not indices.isdisjoint(other.symbols) for _, other in later)


def case_condition(tests: Sequence[Comparison], first: Sequence[Comparison] = ()) -> Box:
    if not tests:
        return Box(r"\text{otherwise}", 42)
    if len(tests) == 1 and tests[0].relation[0] == ">" and _reads_backwards(tests[0], first):
        return _related(tests[0].large, tests[0].relation, tests[0].small)
    parts = [hypothesis(tests[0])]
    for before, test in pairwise(tests):
        are_ordered = before.relation[0] == test.relation[0] == ">"
        if are_ordered and test.small == before.large and test.small.symbols:
            parts += [Box(_SIGNS[test.relation.replace(">", "<")], RELATION), box(test.large)]
        else:
            parts += [Box(r"\text{ and }", 24), hypothesis(test)]
    return beside(parts)


def _reads_backwards(test: Comparison, first: Sequence[Comparison]) -> bool:
    """One writes t > 2 and not 2 < t, and keeps on the left what the first case has there."""
    return not test.small.symbols or any(test.large == x.small and x.small.symbols for x in first)


def _related(left: Node, sign: str, right: Node) -> Box:
    return beside([box(left), Box(_SIGNS[sign], RELATION), box(right)])


def hypothesis(stated: Node) -> Box:
    if not isinstance(stated, Comparison):
        assert isinstance(stated, Junction)
        word = Box(r"\text{ and }", 24) if stated.every else Box(r"\text{ or }", 17)
        members = (
            hypothesis(x)
            if isinstance(x, Comparison) or not stated.every
            else bracketed(hypothesis(x))
            for x in stated.members
        )
        return beside([part for member in members for part in (word, member)][1:])
    if (either := alternatives(stated)) is not None:
        return hypothesis(either)
    small, large, relation = stated.small, stated.large, stated.relation
    if relation == "whole":
        return beside([box(large), Box(r"\in \mathbb{Z}", RELATION + 7)])
    if relation in ("!=", "=="):
        return beside([box(large), Box("=" if relation == "==" else r"\ne", RELATION), box(small)])
    return _related(small, "<" if relation == ">" else "<=", large)


def _array(columns: str, rows: Sequence[Sequence[Box]]) -> Box:
    tall = any(cell.tall for row in rows for cell in row)
    lines = (" & ".join(r"\displaystyle " * c.tall + c.latex for c in row) for row in rows)
    body = (r" \\[2.5ex] " if tall else r" \\[0.7ex] ").join(lines)
    width = sum(max(cell.width for cell in column) + 10 for column in zip(*rows, strict=True))
    return Box(rf"\begin{{array}}{{{columns}}} {body} \end{{array}}", width, True)


def fraction(top: Box, bottom: Box) -> Box:
    return Box(rf"\frac{{{top.latex}}}{{{bottom.latex}}}", max(top.width, bottom.width) + 2.5, True)


def side(factors: Sequence[Node]) -> Box:
    """One side of a fraction, where a lone sum needs no brackets."""
    return box(factors[0]) if len(factors) == 1 else product(factors)


def product(factors: Sequence[Node]) -> Box:
    boxes = [later_factor(f) if k else factor_box(f) for k, f in enumerate(factors)]
    for place, factor in enumerate(factors[:-1]):
        if isinstance(factor, Iterated | OverRoots):  # Or it would reach over the factors after it.
            boxes[place] = bracketed(boxes[place])
        elif _would_apply(factor, boxes[place + 1]):
            boxes[place] = beside([boxes[place], Box(r"\cdot", 7.3)])
    return beside(boxes)


def _would_apply(factor: Node, after: Box) -> bool:
    base = factor.base if isinstance(factor, Pow) else factor
    if not isinstance(base, Symbol):
        return False
    is_bracket = after.latex.startswith(("(", r"\left("))
    return factor == Symbol("Delta") or (is_bracket and bool(_LIKE_A_FUNCTION.fullmatch(base.name)))


def factor_box(node: Node) -> Box:
    return bracketed(box(node)) if isinstance(node, Add) else box(node)


def later_factor(node: Node) -> Box:
    factor = factor_box(node)
    if factor.latex[0].isdigit():
        return beside([Box(r"\cdot", 7.3), factor])
    return beside([Box(r"\,", 1.7), factor]) if factor.latex.startswith(r"\math") else factor


def bracketed(inner: Box) -> Box:
    if inner.tall:
        return Box(rf"\left({inner.latex}\right)", inner.width + 19.5, True)
    return Box(f"({inner.latex})", inner.width + 7.8)


def raised(base: Box, exponent: Node) -> Box:
    script = _slashed(exponent) or box(exponent)
    latex = f"{base.latex}^{{{script.latex}}}"
    return Box(latex, base.width + _SCRIPT * script.width + 0.5, base.tall)


def _slashed(node: Node, any_divisor: bool = False) -> Box | None:
    """A fraction on one line, as in an exponent, if that leaves no doubt about it."""
    negative, top, bottom = as_quotient(node)
    is_simple = len(bottom) == 1 and isinstance(bottom[0], Number | Symbol)
    if not (is_simple or (any_divisor and bottom)) or product(top).tall or side(bottom).tall:
        return None
    below = side(bottom) if is_simple else bracketed(side(bottom))
    sign = _LEADING_MINUS if negative else NOTHING
    return beside([sign, product(top), Box("/", 5), below], "")


def _power(base: Node, exponent: Node) -> Box:
    inner = box(base)
    if (exponent.symbols or exponent == HALF) and base.symbols and is_plain(base):
        inner = (
            _slashed(base, any_divisor=True) or inner
        )  # (lambda/mu)^n stays legible in a fraction.
    if isinstance(exponent, Number) and exponent.value.p == 1 and exponent.value.q < 10:
        index = "" if exponent.value.q == 2 else f"[{exponent.value.q}]"
        return Box(rf"\sqrt{index}{{{inner.latex}}}", inner.width + 11, inner.tall)
    bare = isinstance(base, Symbol | Mention | Named | Label) or is_natural(base)
    return raised(inner if bare and "^" not in inner.latex else bracketed(inner), exponent)


class _Page:
    """What a function is given to typeset itself with."""

    box, bracketed, raised = staticmethod(box), staticmethod(bracketed), staticmethod(raised)

    def literal(self, latex: str, width: float, tall: bool = False) -> Box:
        return Box(latex, width, tall)

    def joined(self, *boxes: Box) -> Box:
        return beside(boxes, "")

    def between(self, left: str, inner: Box, right: str) -> Box:
        left, right = (rf"\left{left}", rf"\right{right}") if inner.tall else (left, right)
        return Box(
            f"{left} {inner.latex} {right}", inner.width + (16 if inner.tall else 9), inner.tall
        )

    def atom(self, node: Node) -> Box:
        return box(node) if isinstance(node, Symbol) or is_natural(node) else bracketed(box(node))

    def listed(self, nodes: Sequence[Node]) -> Box:
        listed = beside(map(box, nodes), ", ")
        return listed._replace(width=listed.width + 4.5 * (len(nodes) - 1))

    def subscript(self, script: Box) -> Box:
        return Box(f"_{{{script.latex}}}", _SCRIPT * script.width + 0.5, script.tall)

    def fits_an_exponent(self, node: Node) -> bool:
        return not box(node).tall or _slashed(node) is not None


def _words(words: str) -> Box:
    # Escapes of characters outside ASCII take eight places.
    width = sum(
        (10.5 if c.isupper() or c in "mw@%" else 7.8) if " " <= c <= "~" else 60 for c in words
    )
    return Box(rf"\text{{{escape(words)}}}", width)


def _symbol(name: str) -> Box:
    """Each is spelled so that it reads back as itself: e is not Euler's, and mu1 is not mu_1."""
    parts = re.fullmatch(r"([A-Za-z]+)(?:([0-9]+)|_([A-Za-z0-9]+))?", name)
    if parts is None:
        if (call := as_call(Symbol(name))) is not None:
            return _unknown(*call)
        if is_quantity(name):
            with suppress(InputError):
                return _filled(quantity_latex(name), [])
        letter = None if name.isidentifier() else letter_named(name)
        if letter is None:
            return _words(name)
        return Box(letter.latex, _template_width(letter.latex))
    base, subscript = _word(parts[1]), parts[2] or parts[3]
    if subscript is None:
        return base._replace(latex=rf"\mathit{{{base.latex}}}") if name in ("e", "pi") else base
    script = _word(subscript)
    if parts[2]:
        script = script._replace(latex=rf"\mathrm{{{subscript}}}")
    return Box(f"{base.latex}_{{{script.latex}}}", base.width + _SCRIPT * script.width + 0.5)


def _word(word: str) -> Box:
    if command := greek_command(word):
        return Box(command, 8.4 if word in _WIDE_GREEK else 6.6)
    width = sum(map(_character_width, word))
    return Box(word if len(word) == 1 or word.isdigit() else rf"\mathit{{{word}}}", width)


def _character_width(character: str) -> float:
    if character.isdigit():
        return DIGIT
    if character in "MW":
        return 10.9
    return 9.2 if character.isupper() or character in "mw" else 6.1


def _filled(template: str, arguments: Sequence[Box]) -> Box:
    pieces = template.split("#")
    latex = pieces[0] + "".join(a.latex + p for a, p in zip(arguments, pieces[1:], strict=True))
    raised_or_lowered = (b.count("{") > b.count("}") for b in accumulate(pieces[:-1]))
    scaled = zip(arguments, raised_or_lowered, strict=True)
    width = _template_width(template) + sum(
        x.width * (_SCRIPT if small else 1) for x, small in scaled
    )
    return Box(latex, width, any(argument.tall for argument in arguments))


def _template_width(template: str) -> float:
    scripts = re.compile(r"[_^]\{([^{}]*)\}")
    if inner := scripts.findall(template):
        return _template_width(scripts.sub("", template)) + sum(
            _SCRIPT * _template_width(script) + 0.5 for script in inner
        )
    visible = re.sub(r"\\(math[a-z]+|operatorname|text)|[{}# ]", "", template)
    widths = {"=": RELATION, ">": RELATION, "<": RELATION, "(": 3.9, ")": 3.9, ",": 4.5}
    return sum(
        widths.get(token) or (_character_width(token) if token.isalnum() else 8.5)
        for token in re.findall(r"\\[A-Za-z]+|.", visible)
    )
