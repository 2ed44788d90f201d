"""The largest of its arguments."""

from exactq.algebra.functions._extreme import Extreme


class Maximum(Extreme):
    name, mathematica, maple, latex = "Max", "Max", "max", r"\max"
    aliases = ("max",)
    better = 1


FUNCTION = Maximum()
