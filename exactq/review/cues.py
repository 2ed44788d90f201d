"""What the words around a display say of it. They can only keep a step from being suspect."""

import re
from collections.abc import Sequence

from exactq.algebra.trees.nodes import Call, Node, Number, Pow, symbols_of, walk
from exactq.review.chains import Chain

_POSED = re.compile(
    r"\b(solv\w*|roots?|solutions?|satisf\w*|conditions?|requir\w*|such that|only if|iff|must"
    r"|(?<!following )equations?|zeros?|fixed point|assum\w*|suppose|contradiction|false|not"
    r"|(where|when|if|which|determined by)\s*$)\b",
    re.IGNORECASE,
)
_THEN_SOLVED = re.compile(
    r"[\s.,]*(?:(?:[a-z]|Its |This |These )[^.]{0,60}\b(?:solv|root|solution|holds? (?:only )?if)"
    r"|Solving)"
)
_PARITY = re.compile(r"\b(even|odd|prime|divisible|multiple)\b")
_DEFINING = re.compile(r"\b(defin\w*|set|put|and|with|boundary|initial|convention|except)\b", re.I)


def is_posed(chain: Chain) -> bool:
    """Whether it is put as an equation that picks out some values."""
    clause, passage = chain.clause, chain.passage
    is_argued = clause.is_hedged or clause.is_consequence or clause.is_premise
    return is_argued or bool(
        _POSED.search(passage.lead.rstrip()) or _THEN_SOLVED.match(passage.after)
    )


def is_hedged(chain: Chain, trees: Sequence[Node]) -> bool:
    """Whether it may be meant for values that are not tried: even ones, or an imaginary i."""
    parts = [part for tree in trees for part in walk(tree)]
    has_parity = any(
        (isinstance(x, Pow) and isinstance(x.base, Number) and x.base.value < 0)
        or (isinstance(x, Call) and x.name in ("floor", "ceiling", "sin", "cos"))
        for x in parts
    )
    is_limited = chain.clause.is_hedged or bool(_PARITY.search(chain.passage.lead))
    return (is_limited and has_parity) or (chain.usage.is_complex and "i" in symbols_of(trees))


def may_define(chain: Chain) -> bool:
    """Whether one value of a function may be given here, beside its general formula."""
    return chain.clause.role != "main" or bool(_DEFINING.search(chain.passage.lead[-60:]))
