"""The data in blocks whose noise is independent, each with its curve and its noise model."""

from collections.abc import Sequence

from planetpack.model.graph import Scalar
from planetpack.model.points import Points
from planetpack.model.scope import Scope
from planetpack.model.system import Model, Series
from planetpack.model.terms import Term
from planetpack.model.velocity import velocity_curve
from planetpack.noise.block import BlockNoise


def curve(scope: Scope, points: Points) -> Term:
    """What the model predicts at these points, noise aside."""
    return velocity_curve(scope, points)


class Block:
    def __init__(self, scope: Scope, series: Sequence[Series]) -> None:
        self.points = points = Points(series, scope.model.extent[0])
        self.curve = curve(scope, points)
        self.noise = BlockNoise(points.time, points.error, points.group, tuple(one.white for one in series))
        self.noise_inputs: list[Scalar] = [scope.series[one.name].white for one in series]


def partition(model: Model) -> list[list[Series]]:
    """The datasets of each block."""
    used = [series for series in model.series if series.data.size]
    return [used] if used else []
