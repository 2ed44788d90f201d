"""The grammar of PRISM's DTMCs, CTMCs and properties. Importing this module imports Lark."""

import os
import re
from functools import cache
from typing import Any, TypeAlias

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from exactq.errors import InputError, LimitError, excerpt
from exactq.formats.reading.tables import read_file
from exactq.limits import check_limit

#: A Lark tree. Which of its children are trees and which are tokens is up to the grammar.
Syntax: TypeAlias = Any

_EXPRESSIONS = r"""
?expression: implication | implication "?" expression ":" expression -> choice
?implication: equivalence ("=>" equivalence)*
?equivalence: disjunction ("<=>" disjunction)*
?disjunction: conjunction ("|" conjunction)*
?conjunction: negated ("&" negated)*
?negated: equality | "!" negated -> negation
?equality: relation (EQUALS relation)*
?relation: sum (ORDER sum)?
?sum: product ((PLUS | MINUS) product)*
?product: raised (TIMES raised)*
?raised: signed ("^" signed)*
?signed: atom | MINUS signed -> minus
?atom: NUMBER -> number | NAME -> name | TRUE -> truth | FALSE -> truth | "(" expression ")"
    | FUNCTION "(" expression ("," expression)* ")" -> function
    | "func" "(" BUILT_IN ("," expression)+ ")" -> function
    | STRING -> label_name

constant: "const" [kind] NAME ["=" expression] ";"
!kind: "int" | "double" | "bool" | "rate" | "prob"
formula: "formula" NAME "=" expression ";"
label: "label" STRING "=" expression ";"

TRUE: "true"
FALSE: "false"
PLUS: "+"
MINUS: "-"
TIMES: "*" | "/"
EQUALS: "!=" | /=(?!>)/
ORDER: /<=(?!>)|>=|<(?!=)|>/
BUILT_IN: /min|max|floor|ceil|round|pow|mod|log/
FUNCTION.2: /(min|max|floor|ceil|round|pow|mod|log)(?=\s*\()/
NUMBER: /([0-9]*\.)?[0-9]+([eE][-+]?[0-9]+)?/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
STRING: /"[^"\n]*"/
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*[\s\S]*?\*\//
"""
_MODEL = r"""
start: (time | constant | old_constant | formula | label | global | module | copy | rewards
    | initial)*
!time: "dtmc" | "probabilistic" | "ctmc" | "stochastic"
old_constant: old_kind NAME ["=" expression] ";" -> constant
!old_kind: "rate" | "prob"
global: "global" variable
variable: NAME ":" (span | truths | integers) ["init" expression] ";"
span: "[" expression ".." expression "]"
truths: "bool"
integers: "int"
module: "module" NAME variable* command* "endmodule"
copy: "module" NAME "=" NAME "[" renaming ("," renaming)* "]" "endmodule"
renaming: NAME "=" NAME
command: OPEN [NAME] "]" expression "->" (branch (PLUS branch)* | updates | expression) ";"
branch: expression ":" (updates | TRUE)
updates: update ("&" update)*
update: "(" PRIMED "=" expression ")"
rewards: "rewards" [REWARD_NAME] reward* "endrewards"
reward: [action] expression ":" expression ";"
action: OPEN [NAME] "]"
initial: "init" expression "endinit"
OPEN: "["
REWARD_NAME.2: STRING
PRIMED.3: /[A-Za-z_][A-Za-z0-9_]*\s*'/
"""
_PROPERTIES = r"""
start: (constant | formula | label | property)*
property: [TITLE] expression [END]
%extend atom: ("P" | "Pmin" | "Pmax") asked "[" path [among] "]" -> probability
    | "S" asked "[" expression [among] "]" -> long_run
    | _r ["{" (STRING | NUMBER) "}"] ["min" | "max"] asked "[" measure [among] "]" -> reward
    | TIME_ASKED "[" "F" expression "]" -> mean_time
    | "filter" "(" COMBINE "," expression ["," expression] ")" -> filter
_r: "R" | "Rmin" | "Rmax"
among: "{" expression "}" ("{" EXTREME "}")*
EXTREME.3: /(min|max)(?=\s*})/
TIME_ASKED.2: /T\s*=\s*\?/
asked: "=" "?" | ORDER sum
path: "X" expression -> next
    | "F" [bound] expression -> finally
    | "G" [bound] expression -> globally
    | expression "U" [bound] expression -> until
    | expression "W" [bound] expression -> unless
    | expression "R" [bound] expression -> release
    | "(" path ")" -> bracketed
bound: ORDER sum | "=" sum -> instant | "[" expression "," expression "]" -> interval
measure: "F" expression -> reaching | "S" -> average | "I" "=" expression -> at
    | "C" "<=" expression -> up_to | "C" -> in_all
COMBINE: /[a-z]+|[+&|]/
TITLE.2: /"[^"\n]*"\s*:/
END: ";"
"""
_COMMENTS = re.compile(r'//[^\n]*|/\*[\s\S]*?(?:\*/|(?P<open>\Z))|"[^"\n]*"')
_PATH_OPERATOR = re.compile(r"(?<![\w{])(?:[FGXUW]\b|R(?=\s+[\w(!]))")
_BRACKETS = re.compile(r"\[([^][]*)\]")
_OTHER_MODELS = re.compile(
    r"^[ \t]*(mdp|nondeterministic|p?o?pta|pomdp|ma|smg|lts|ctmdp)[ \t\r]*$", re.MULTILINE
)


@cache
def _parser(of_models: bool) -> Lark:
    grammar = _EXPRESSIONS + (_MODEL if of_models else _PROPERTIES)
    return Lark(grammar, parser="lalr", propagate_positions=not of_models)


def parse_model(text: str) -> Syntax:
    bare = _bare(text)
    if other := _OTHER_MODELS.search(bare):
        raise InputError(
            f"it is of the kind {other[1]}, and only a dtmc or a ctmc is a Markov chain"
        )
    if re.search(r"\bendsystem\b", bare):
        raise InputError("system ... endsystem is not supported; modules always run in parallel")
    return _parsed(text, of_models=True)


def parse_properties(text: str) -> Syntax:
    bare = _bare(text)
    try:
        tree = _parsed(text, of_models=False)
    except InputError:
        _refuse_other_logics(bare)
        raise
    if re.search(r"\[\s*[FGX]\s+[FGX]\s+[A-Za-z(!]", bare):  # It would parse as a variable's name.
        _refuse_other_logics(bare)
    for part in list(tree.iter_subtrees()):
        if part.data == "bracketed":
            part.set(part.children[0].data, part.children[0].children)
        if part.data in ("probability", "long_run", "reward") and (among := part.children.pop()):
            _as_filter(part, *among.children)
    return tree


def _bare(text: str) -> str:
    """Without comments, and with a name in place of each quoted label."""

    def replacement(found: re.Match[str]) -> str:
        if found["open"] is not None:
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"line {line}: this /* is never closed")
        return "label" * found[0].startswith('"')

    return _COMMENTS.sub(replacement, text)


def _refuse_other_logics(bare: str) -> None:
    if re.search(r"\b[AE]\s*\[", bare):
        raise InputError("CTL, with its A and E, is not supported; ask P>=1 or P>0")
    without_windows = re.sub(r"(?<=[FGUWR])\s*\[[^][]*,[^][]*\]", "", bare)
    for path in _BRACKETS.findall(without_windows):
        count = len(_PATH_OPERATOR.findall(path))
        if count > 1 or (
            count and re.search(r"[!&|>][\s(]*[FGX]\b|!\s*\([^()]*\b[UWR]\b|\)\s*[&|]", path)
        ):
            raise InputError(
                f"'{excerpt(path.strip())}' nests path operators or combines them, and such LTL "
                "is not supported"
            )


def _as_filter(operator: Syntax, among: Syntax, *extremes: Token) -> None:
    """The older way to write one, as in P=? [F done {x > 0}{max}]."""
    is_truth = bool(operator.children[-2].children)
    kind = "range" if len(set(extremes)) > 1 else extremes[0] if extremes else "state"
    token = Token("COMBINE", "forall" if is_truth else kind, line=operator.meta.line)
    operator.set("filter", [token, Tree(operator.data, operator.children), among])


def text_of(source: object, is_text: bool, subject: str) -> tuple[str, str]:
    """The text, and how to begin a message about it."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{subject} must be the name of a file, or text")
    if is_text and isinstance(source, str):
        return source, f"cannot read {subject}"
    name = f"cannot read '{excerpt(os.fspath(source))}'"
    try:
        return read_file(source), name
    except (InputError, LimitError) as error:
        raise type(error)(f"{name}: {error}") from None


def place_of(part: Any) -> str:
    while isinstance(part, Tree):
        part = next((child for child in part.children if child is not None), None)
    return f"line {part.line}" if isinstance(part, Token) else "the text"


def _parsed(text: str, of_models: bool) -> Syntax:
    check_limit("text_length", len(text) // 20, "this file")
    try:
        return _parser(of_models).parse(text)
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedCharacters):
            found = f"unexpected '{excerpt(error.char)}'"
        elif isinstance(error, UnexpectedToken) and error.token.type != "$END":
            found = f"unexpected '{excerpt(error.token, 30)}'"
            found += "; a ; may be missing before it" * ("SEMICOLON" in error.expected)
        else:
            raise InputError("it ends too early") from None
        raise InputError(f"line {error.line}, column {error.column}: {found}") from None
