"""The noise model."""

from planetpack.errors import listing
from planetpack.model.system import Series
from planetpack.output.reply import Reply
from planetpack.shell import kinds
from planetpack.shell.declaration import Call, Family, word

from .data import ON, selected
from .model import changed

family = Family("Noise")


@family.command(
    "noise white",
    word("white", kinds.choice("white-noise model", "regularized", "additive", "multiplicative", "none"), "the model"),
    ON,
    example="noise white additive on=het",
)
def noise_white(call: Call, white: str, on: list[Series] | None = None) -> Reply:
    """Choose how a dataset's jitter combines with its stated errors s.

    The variance is s^2 + jitter^2 for additive, (jitter s)^2 for multiplicative and s^2 for none. The default,
    regularized, is additive for a positive jitter and s^4/(s^2 + jitter^2) for a negative one, so that overstated
    errors can shrink.
    """
    from planetpack.model.datasets import set_white

    chosen = selected(call, on)
    return changed(
        call, set_white(call.model, chosen, white), f"white noise of {listing(s.name for s in chosen)} is {white}"
    )
