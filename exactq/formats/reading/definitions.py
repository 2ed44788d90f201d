"""The arguments ``functions`` and ``define``: which names are functions, and what names mean."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from typing import Any, TypeAlias

from exactq.algebra.functions import FUNCTIONS
from exactq.algebra.trees.logic import all_of, compared
from exactq.algebra.trees.nodes import Node, Number, Symbol
from exactq.algebra.trees.unknowns import as_call, head_of, is_unknown, parts_of_head
from exactq.algebra.values.definitions import Definition
from exactq.errors import InputError, LimitError, excerpt
from exactq.formats.reading.functions import key_for
from exactq.formats.reading.latex.families import depending_on, mentioned, with_families
from exactq.formats.reading.latex.statement import is_latex, usage_in
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.notation import INDEX_LETTERS, in_force, reading_with
from exactq.formats.reading.values import Value, is_sympy, read_expression, read_items

#: From names such as "rho" or "p(n)" to their values, or text such as "q = 1 - p, f(x) = x^2".
Define: TypeAlias = Mapping[Any, Value] | str | Iterable[str]
#: Names, or text with commas between them.
Functions: TypeAlias = str | Iterable[Any]

_APPLIED = re.compile(r"\s*([^(\[]+?)'*\s*(?:\\left)?\([^<>=]*\)\s*")
_TAKEN = {*FUNCTIONS, "Sum", "Product", "Integral", "Derivative", "Limit", "Subs", "sqrt", "ln"}


def pairs_in(define: Define | None) -> list[tuple[Any, Value]]:
    if define is None or isinstance(define, Mapping):
        return list((define or {}).items())
    pairs: list[tuple[Any, Value]] = []
    texts = [define] if isinstance(define, str) else read_items(define, "define")
    for item in (x for text in texts for x in read_items(str(text), "define")):
        # A name may have an equals sign in its brackets, as P(X = n) has.
        signs = (k for k, c in enumerate(item) if c == "=" and _is_balanced(item[:k]))
        if not (place := next(signs, 0)) or not item[place + 1 :].strip():
            raise InputError(f"write a definition as in q = 1 - p, unlike '{excerpt(item)}'")
        pairs.append((item[:place].rstrip(": ").strip(), item[place + 1 :].strip()))
    return pairs


def _is_balanced(text: str) -> bool:
    return sum(map(text.count, "([{")) == sum(map(text.count, ")]}"))


def declaring(
    functions: Functions | None,
    defined: Iterable[Any] = (),
    texts: Iterable[object] = (),
    symbols: Collection[str] = (),
) -> AbstractContextManager[None]:
    """Meanwhile those names are functions, as are those that ``texts`` and ``symbols`` apply."""
    given = [] if functions is None else read_items(functions, "functions")
    names = [_function_name(x) for x in given]
    for key in map(_spelled, defined):
        found = _APPLIED.fullmatch(key)
        if found and not re.search(r"^\\?(Var|Cov|math|operator|Pr)|^[EP]\(.*[A-Z]", key.strip()):
            names.append(_function_name(found[1]))
    notation = in_force()
    for text in texts:
        with suppress(InputError, LimitError):
            if isinstance(text, str) and is_latex(text):
                notation = notation.with_usage(usage_in(text))
    keys = frozenset(map(key_for, names))
    calls = (call[0] for name in symbols if (call := as_call(Symbol(name))))
    heads = filter(None, map(parts_of_head, [*symbols, *calls]))
    keys |= {head.letter + "_" * bool(head.indices) for head in heads if head.arity}
    ordinary = notation.ordinary | {name.partition("_")[0] for name in names}
    return reading_with(notation._replace(functions=notation.functions | keys, ordinary=ordinary))


def _spelled(key: object) -> str:
    return str(key) if isinstance(key, str) or is_sympy(key) else ""


def _function_name(given: object) -> str:
    text = given.strip() if isinstance(given, str) else getattr(given, "__name__", "")
    name = canonical_name(text) if text else ""
    if not re.fullmatch(r"[A-Za-z]\w*|\\.*|\w.*[}]", name):
        raise InputError(f"functions takes names such as 'f', unlike '{excerpt(str(given))}'")
    if name in _TAKEN - {"pi", "gamma"}:
        raise InputError(f"{name} is a known function; choose another name")
    return name


def read_definitions(
    pairs: Iterable[tuple[Any, Value]], heads: Collection[str]
) -> list[Definition]:
    """``heads`` are those of the formulas that they are for."""
    definitions: list[Definition] = []
    for key, value in pairs:
        name = read_expression(key, "a name in define")
        body = read_expression(value, f"the definition of {excerpt(str(key))}")
        if (found := definition_of(_as_family(name, heads), body)) is None:
            raise InputError(
                f"define takes names such as rho or p(n), unlike '{excerpt(str(key))}'"
            )
        if (head := parts_of_head(found.name)) and head.primes:
            raise InputError(f"define the function itself, and not {excerpt(str(key))}")
        if any((found.name, found.guard) == (x.name, x.guard) for x in definitions):
            raise InputError(f"define gives {excerpt(str(key))} twice")
        definitions.append(found)
    bodies = with_families([x.body for x in definitions], [*heads, *(x.name for x in definitions)])
    return [x._replace(body=body) for x, body in zip(definitions, bodies, strict=True)]


def _as_family(name: Node, heads: Collection[str]) -> Node:
    """lambda_k defines them all, but W_q only itself."""
    if isinstance(name, Symbol):
        letters = {head.letter for head in map(parts_of_head, heads) if head and head.indices}
        is_family = name.name.partition("_")[0] in letters
        for index in sorted({c for word in mentioned([name.name]) if not word[2:] for c in word}):
            name = depending_on(name, index) if is_family or index in INDEX_LETTERS else name
    return name


def definition_of(name: Node, body: Node) -> Definition | None:
    """If the name is a symbol, or a function of different symbols and of numbers."""
    if isinstance(name, Symbol):
        return Definition(name.name, body)
    if not is_unknown(name) or not all(isinstance(x, Symbol | Number) for x in name.arguments):
        return None
    given = name.arguments[1:]
    parameters = [x if isinstance(x, Symbol) else Symbol(f"({k})") for k, x in enumerate(given)]
    if len(set(parameters)) < len(parameters):
        return None
    for parameter in parameters:
        body = depending_on(body, parameter.name)
    fixed = (compared(x, "=", y) for x, y in zip(parameters, given, strict=True) if x != y)
    return Definition(head_of(name), body, tuple(parameters), all_of(*fixed))
