"""The noise of one block: points that are independent of all others."""

from planetpack.arrays import Floats, Ints
from planetpack.noise.diagonal import DiagonalSolver
from planetpack.noise.solver import Solver
from planetpack.noise.white import WhiteNoise


class BlockNoise:
    """The structure of a block's covariance, fixed for the length of a fit.

    `time` ascends, and `group` gives each point's index in `white`, the white-noise models.
    The parameters are one p for each group.
    """

    def __init__(self, time: Floats, error: Floats, group: Ints, white: tuple[str, ...]) -> None:
        self._white = WhiteNoise(error, group, white)

    def factor(self, parameters: Floats) -> Solver:
        """The covariance at these parameters. Raises `NotPositiveDefinite` where there is none."""
        return DiagonalSolver(self._white, parameters)
