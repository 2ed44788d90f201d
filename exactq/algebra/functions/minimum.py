"""The smallest of its arguments."""

from exactq.algebra.functions._extreme import Extreme


class Minimum(Extreme):
    name, mathematica, maple, latex = "Min", "Min", "min", r"\min"
    aliases = ("min",)
    better = -1


FUNCTION = Minimum()
