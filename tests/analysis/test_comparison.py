import numpy as np
import pytest
from scipy import stats

from planetpack import PlanetPackError


def test_nested_linear_models(session, rv_file):
    data = rv_file()
    data = data._replace(value=data.value + 0.006 * data.time).write("rv.txt")
    session.run("load rv rv.txt; noise white multiplicative; fit; store flat; trend 2; fit; store bent; compare flat")
    chi2, density = [], []
    for degree in (0, 2):
        residual = data.value - np.polyval(np.polyfit(data.time, data.value, degree, w=1 / data.error), data.time)
        chi2.append(np.sum((residual / data.error) ** 2))
        density.append(stats.norm.logpdf(residual, scale=data.error * np.sqrt(chi2[-1] / (59 - degree))))
    z, gaps = 57 / 2 * np.log(chi2[0] / chi2[1]), density[1] - density[0]
    expected = [z, stats.chi2.sf(2 * z, 2), 2 * gaps.sum() - 2 * np.log(60), np.sqrt(60) * gaps.mean() / gaps.std()]
    names = ["compare.Z", "compare.p", "compare.dbic", "compare.vuong"]
    assert [session[name].value for name in names] == pytest.approx(expected, abs=1e-3)
    session.run("restore flat; compare bent")
    assert [session[name].value for name in names] == pytest.approx(np.multiply(expected, [-1, 1, -1, -1]), abs=1e-3)


@pytest.mark.parametrize(
    ("change", "message"), [('exclude "time < 50"', "different points"), ("option bias=off", "same setting")]
)
def test_unlike_likelihoods_are_not_compared(change, message, fitted):
    with pytest.raises(PlanetPackError, match=message):
        fitted.run(f"store old; {change}; fit; compare old")
