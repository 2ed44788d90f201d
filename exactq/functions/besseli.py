"""The modified Bessel function of the first kind, I_n(x)."""

from exactq.functions._bessel import Bessel


class BesselI(Bessel):
    name, mathematica, maple, latex = "besseli", "BesselI", "BesselI", "I"
    sign = 1


FUNCTION = BesselI()
