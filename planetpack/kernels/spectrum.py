"""The inner loops of a scan: trial sinusoids, and what a pair of trial columns would gain in a linear fit."""

from planetpack.arrays import Floats
from planetpack.kernels.elementary import sincos
from planetpack.kernels.jit import kernel


@kernel
def sinusoids(time: Floats, first: float, step: float, columns: Floats) -> None:
    """Cosines in the left half of `columns` and sines in the right, at angular frequencies first + j·step."""
    count = columns.shape[1] // 2
    for i in range(time.size):
        cosine, sine = columns[i, :count], columns[i, count:]
        for j in range(count):
            sine[j], cosine[j] = sincos((first + j * step) * time[i])


@kernel
def add_products(columns: Floats, sums: Floats) -> None:
    """Add Σa², Σab and Σb² to the rows of `sums`, for each column a of the left half and its partner b."""
    count = columns.shape[1] // 2
    aa, ab, bb = sums[0], sums[1], sums[2]
    for i in range(columns.shape[0]):
        a, b = columns[i, :count], columns[i, count:]
        for j in range(count):
            aa[j] += a[j] * a[j]
            ab[j] += a[j] * b[j]
            bb[j] += b[j] * b[j]
