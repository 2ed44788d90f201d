"""The q-Pochhammer symbol, and the counts of partitions behind Theorem 2, for users."""

from __future__ import annotations

from exactq.algebra.trees.nodes import Call, Label, as_node
from exactq.formats.export.caption import Caption
from exactq.formats.reading.values import (
    Value,
    read_choice,
    read_integer,
    read_or_symbol,
    read_value,
)
from exactq.limits import check_limit
from exactq.results.formula import Formula, formula

_KINDS = {
    "distinct": ("d({m}; {k})", "d({m};{k})", "into {k} distinct parts"),
    "at-most": ("p({m}; {k})", "p({m};{k})", "into at most {k} parts"),
    "bounded": ("p_<={k}({m})", r"p_{{\le {k}}}({m})", "into parts of at most {k}"),
}


def qpochhammer(a: Value | None = None, q: Value | None = None, n: Value | None = None) -> Formula:
    """(a; q)_n = (1 - a)(1 - a q)...(1 - a q^(n-1)). Without n the product is infinite.

    :param a: by default a symbol.
    :param q: by default a symbol.
    :param n: the number of factors.

    >>> qpochhammer("q", "q").series("q", 12)
    1 - q - q**2 + q**5 + q**7 - q**12
    >>> qpochhammer("1/2", "1/2").decimal(20)
    Decimal('0.28878809508660242128')
    """
    values = {"a": read_or_symbol(a, "a", "a"), "q": read_or_symbol(q, "q", "q")}
    if n is not None:
        values["n"] = read_value(n, "n")
    caption = Caption("qpochhammer", "The q-Pochhammer symbol").having(**values)
    return formula(read_value(Call("qpochhammer", tuple(values.values())), "the symbol"), caption)


def count_partitions(total: Value, parts: Value, kind: str = "distinct") -> Formula:
    """The partitions of ``total``: into that many "distinct" parts, into "at-most" that many, or
    into parts "bounded" by that number.

    :param total: the number to split.
    :param parts: the number of parts, or the bound on them.
    :param kind: "distinct", "at-most" or "bounded".

    >>> count_partitions(10, 3), count_partitions(4, 3, "at-most")
    (4, 4)
    """
    m, k = read_integer(total, "total"), read_integer(parts, "parts")
    check_limit("series_order", m, "this count")
    text, latex, words = (x.format(m=m, k=k) for x in _KINDS[read_choice(kind, "kind", _KINDS)])
    counter = {"distinct": _distinct, "at-most": _at_most, "bounded": _bounded}[kind]
    caption = Caption(
        "partitions", f"The partitions of {m} {words}", "Lancia et al., Lemmas 4 and 5"
    )
    return formula(as_node(counter(m, min(k, m + 1))), caption.at(Label(text, latex)))


def _distinct(total: int, parts: int) -> int:
    """Each size is taken or left."""
    if parts * (parts + 1) // 2 > total:
        return 0
    ways = [[int(m == j == 0) for m in range(total + 1)] for j in range(parts + 1)]
    for size in range(1, total + 1):
        for j in range(parts, 0, -1):
            ways[j][size:] = [a + b for a, b in zip(ways[j][size:], ways[j - 1], strict=False)]
    return ways[parts][total]


def _at_most(total: int, parts: int) -> int:
    """With exactly j parts, either one is 1, or all can be lowered."""
    exactly = [1, *[0] * total]
    found = exactly[total]
    for j in range(1, parts + 1):
        fewer, exactly = exactly, [0] * (total + 1)
        for m in range(j, total + 1):
            exactly[m] = fewer[m - 1] + exactly[m - j]
        found += exactly[total]
    return found


def _bounded(total: int, largest: int) -> int:
    ways = [1, *[0] * total]
    for size in range(1, largest + 1):
        for m in range(size, total + 1):
            ways[m] += ways[m - size]
    return ways[total]
