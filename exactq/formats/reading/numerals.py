"""Decimal numerals, read exactly."""

import re

from flint import fmpq, fmpz

from exactq.algebra.trees.numbers import check_size
from exactq.errors import InputError, excerpt
from exactq.limits import check_limit

_NUMBER = r"(?P<whole>[0-9]*)\.?(?P<decimals>[0-9]*)(?:[eE](?P<scale>[+-]?[0-9]+))?"


def read_decimal(text: str) -> fmpq:
    """The exact value of a decimal numeral, such as the ``str`` of a float."""
    parts = re.fullmatch("(?P<sign>[+-]?)" + _NUMBER, text)
    if parts is None:
        raise InputError(f"{excerpt(text)} is not a finite number")
    scale = int(fmpz((parts["scale"] or "0").lstrip("+")))
    check_limit("exponent", abs(scale), "this number")
    digits = fmpz(parts["whole"] + parts["decimals"])
    value = check_size(digits * fmpq(10) ** (scale - len(parts["decimals"])))
    return -value if parts["sign"] == "-" else value
