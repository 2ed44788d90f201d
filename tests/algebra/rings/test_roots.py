from itertools import product

import pytest

import exactq as xq


@pytest.mark.parametrize("d", [2, 17])
def test_the_root_of_a_square_is_not_nested(d):
    for a, b in product((-7, -1, "1/2", 5), (1, 3)):
        value = xq.Formula(f"{a} + {b} sqrt({d})")
        root = xq.Formula(f"sqrt({(value**2).expand()})").simplify()
        assert str(root).count("sqrt") == 1
        assert float(root) == abs(float(value))
