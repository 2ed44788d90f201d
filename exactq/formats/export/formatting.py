"""Python's numeric formats, such as .4f and .3e, with correctly rounded digits."""

import re
from decimal import Decimal

from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.digits import certified_decimal, rounded_to_places
from exactq.errors import InputError, excerpt
from exactq.limits import check_limit

_SPEC = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ])?(?P<z>z)?(?P<point>#)?(?P<zeros>0)?"
    r"(?P<width>[0-9]{1,7})?(?P<group>[,_])?(?:\.(?P<precision>[0-9]{1,18}))?(?P<kind>[eEfFgG%])?",
    re.DOTALL,
)


def is_numeric_format(spec: str) -> bool:
    parts = _SPEC.fullmatch(spec)
    return spec[-1:] in (*"eEfFgG%",) or bool(parts and parts["precision"])


def formatted(node: Node, spec: str) -> str:
    """As for a float, but that the value is rounded once, with ties to even."""
    if (parts := _SPEC.fullmatch(spec)) is None:
        raise InputError(f"'{excerpt(spec)}' is no format for a number")
    kind, precision = parts["kind"] or "g", int(parts["precision"] or 6)
    check_limit("digits", precision, "this format")
    if kind in "fF%":
        value = rounded_to_places(100 * node if kind == "%" else node, precision)
        body, suffix = format(value.copy_abs(), "f"), "%" * (kind == "%")
    else:
        count = precision + 1 if kind in "eE" else max(precision, 1)
        value = certified_decimal(node, count)
        body, suffix = _significant(value, count, kind in "gG", trim=not parts["point"])
        suffix = suffix.upper() if kind.isupper() else suffix
    whole, point, fraction = body.partition(".")
    if parts["group"]:
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", parts["group"], whole)
    sign = "-" if value < 0 else (parts["sign"] or "").replace("-", "")
    text, width = whole + point + fraction + suffix, int(parts["width"] or 0)
    fill = parts["fill"] or ("0" if parts["zeros"] else " ")
    if (align := parts["align"] or ("=" if parts["zeros"] else ">")) == "=":
        return sign + text.rjust(width - len(sign), fill)
    return format(sign + text, f"{fill}{align}{width or ''}")


def _significant(value: Decimal, count: int, general: bool, trim: bool) -> tuple[str, str]:
    _, digits, _ = value.as_tuple()
    exponent = value.adjusted() if value else 0
    if general and -4 <= exponent < count:
        body, suffix = format(value.copy_abs(), "f"), ""
    else:
        text = "".join(map(str, digits)).ljust(count, "0")
        body, suffix = f"{text[0]}.{text[1:]}".rstrip("."), f"e{exponent:+03d}"
    return body.rstrip("0").rstrip(".") if general and trim and "." in body else body, suffix
