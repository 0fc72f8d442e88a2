import numpy as np
import pytest

from planetpack.kernels.spectrum import add_products, sinusoids


@pytest.mark.parametrize("count", [1, 8, 37])
def test_sinusoids_and_their_products(count):
    time = np.random.default_rng(0).uniform(-3000, 3000, 50)
    angle = np.outer(time, 0.3 + 0.01 * np.arange(count))
    cosine, sine = np.cos(angle), np.sin(angle)
    columns, sums = np.empty((time.size, 2 * count)), np.ones((3, count))
    sinusoids(time, 0.3, 0.01, columns)
    add_products(columns, sums)
    assert columns == pytest.approx(np.hstack([cosine, sine]), abs=1e-12)
    assert sums == pytest.approx(1 + np.sum([cosine**2, cosine * sine, sine**2], axis=1), abs=1e-10)
