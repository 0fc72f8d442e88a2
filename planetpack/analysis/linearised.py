"""A fitted model, linearised, with its noise held: what would one more signal gain?"""

from collections.abc import Callable, Collection
from typing import NamedTuple, TypeVar

import numpy as np

from planetpack.arrays import Floats
from planetpack.fitting.assessment import Assessment
from planetpack.kernels.spectrum import add_products

T = TypeVar("T", float, Floats)


class PairFits(NamedTuple):
    """For each trial pair of functions: the fall in χ², and the two coefficients."""

    gain: Floats
    first: Floats
    second: Floats


class Linearised:
    """The blocks that hold some datasets. A trial signal counts only as far as the model cannot mimic it."""

    def __init__(self, found: Assessment, datasets: Collection[str]) -> None:
        problem, point = found.problem, found.point
        chosen = [i for i, block in enumerate(problem.blocks) if any(s.name in datasets for s in block.points.series)]
        self.parts = [point.parts[i] for i in chosen]
        self.time = np.concatenate([part.block.points.time for part in self.parts])
        """From the centre of the data."""
        self._chi2, self._spare = found.chi2 or 1.0, found.N - (found.d + 2) * found.model.bias
        steps = np.concatenate([problem.curve_steps[i] for i in chosen])
        scale = np.sqrt(np.concatenate([np.diag(part.gram)[:-1] for part in self.parts]))
        covariance = found.covariance.among(point.trace.rows(steps, point.x.size) * scale[:, None])
        spread, axes = np.linalg.eigh(covariance)
        real = spread > 1e-15 * spread.max(initial=0.0)
        root = axes[:, real] * np.sqrt(spread[real]) / np.where(scale > 0, scale, np.inf)[:, None]
        self._bases: list[Floats] = []
        """For each block, whitened: directions that the model can move in, and last the residuals."""
        for part in self.parts:
            whitened, inputs = part.solver.whiten(part.columns.T), len(part.columns) - 1
            self._bases.append(np.vstack([(whitened[:, :-1] @ root[:inputs]).T, whitened[:, -1]]))
            root = root[inputs:]

    def z(self, gain: T) -> T:
        """Z for a fall in χ² by two more parameters, as if all the noise could shrink in proportion."""
        z: T = -0.5 * self._spare * np.log1p(-np.clip(gain / self._chi2, 0, 1 - 1e-15))
        return z

    def fit_pairs(self, trials: Callable[[Floats], Floats]) -> PairFits:
        """`trials` gives the functions at some times: a row for each time, and the pairs' two halves side by side."""
        sums = overlap = np.zeros(0)
        for number, (part, basis) in enumerate(zip(self.parts, self._bases, strict=True)):
            whitened = np.ascontiguousarray(part.solver.whiten(trials(part.block.points.time)))
            if number == 0:
                sums, overlap = np.zeros((3, whitened.shape[1] // 2)), np.zeros((len(basis), whitened.shape[1]))
            add_products(whitened, sums)
            overlap += basis @ whitened
        mimicked = np.zeros_like(sums)
        add_products(overlap[:-1], mimicked)
        return solve_pairs(sums - mimicked, overlap[-1].reshape(2, -1), 1e-9 * (sums[0] + sums[2]))


def solve_pairs(products: Floats, scores: Floats, ridge: Floats) -> PairFits:
    """Solve each 2×2 system. The ridge silences a direction that the model mimics to within rounding."""
    aa, ab, bb = np.maximum(products[0], 0) + ridge, products[1], np.maximum(products[2], 0) + ridge
    determinant = aa * bb - ab * ab
    determinant[~(determinant > 0)] = np.inf
    first, second = (bb * scores[0] - ab * scores[1]) / determinant, (aa * scores[1] - ab * scores[0]) / determinant
    return PairFits(first * scores[0] + second * scores[1], first, second)
