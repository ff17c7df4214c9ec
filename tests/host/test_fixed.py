import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pviring.signal.fixed import divide, round_shift, saturate, unit_vector
from pviring.signal.inputs import log2_q9


def test_rounding_follows_c():
    values = np.array([-7, -6, -5, 5, 6, 7])
    assert divide(values, 4).tolist() == [-1, -1, -1, 1, 1, 1]
    assert round_shift(values, 2).tolist() == [-2, -1, -1, 1, 2, 2]
    assert round_shift(values, 0).tolist() == values.tolist()
    assert saturate(values, 3).tolist() == [-4, -4, -4, 3, 3, 3]


@given(st.lists(st.integers(-(2**60), 2**60), min_size=1, max_size=128))
def test_a_unit_vector_keeps_the_direction(values):
    vector = np.array([*values, 2**16])
    exact = vector / np.linalg.norm(vector.astype(float))
    np.testing.assert_allclose(unit_vector(vector), 2**14 * exact, atol=1.5)


@given(st.integers(1, 2**31))
def test_the_logarithm_is_within_a_step(value):
    assert 0 <= 512 * math.log2(value) - log2_q9(value) < 1.1
