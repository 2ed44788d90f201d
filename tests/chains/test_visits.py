import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactq.chains.visits import expected_visits


@given(st.lists(st.lists(st.integers(0, 3), min_size=4, max_size=4), min_size=4, max_size=4))
def test_visits_are_the_fundamental_matrix(weights):
    visits = expected_visits(0, lambda i: {j: fmpq(w, 13) for j, w in enumerate(weights[i]) if w})
    fundamental = (sympy.eye(4) - sympy.Matrix(weights) / 13).inv()
    assert [str(visits.get(j, 0)) for j in range(4)] == [str(v) for v in fundamental.row(0)]
