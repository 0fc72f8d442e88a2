import numpy as np

from planetpack.arrays import Floats, Ints
from planetpack.kernels.jit import kernel


@kernel
def cut_pieces(time: Floats, margin: float, edges: Floats, passages: Floats, pieces: Floats, ranges: Ints) -> int:
    """The `pieces` between sorted `edges`, and their `ranges` of points, for `place_nodes`. Returns how many those are.

    Only pieces within some passage have points. Each column of `passages` is sorted: first the starts, last the ends.
    """
    begun = ended = total = 0
    for s in range(edges.size - 1):
        pieces[0, s], pieces[1, s] = start, end = edges[s], edges[s + 1]
        while begun < passages.shape[0] and passages[begun, 0] <= start:
            begun += 1
        while ended < passages.shape[0] and passages[ended, -1] <= start:
            ended += 1
        ranges[0, s] = ranges[1, s] = 0
        if begun > ended and end > start:
            ranges[0, s], ranges[1, s] = np.searchsorted(time, start - margin), np.searchsorted(time, end + margin)
            total += ranges[1, s] - ranges[0, s]
    return total
