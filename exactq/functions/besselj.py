"""The Bessel function of the first kind, J_n(x)."""

from exactq.functions._bessel import Bessel


class BesselJ(Bessel):
    name, mathematica, maple, latex = "besselj", "BesselJ", "BesselJ", "J"
    sign = -1


FUNCTION = BesselJ()
