import math

import numpy as np
import pytest
from scipy import stats

from planetpack.analysis.posterior import direct
from planetpack.analysis.posterior.mixture import fit_mixture
from planetpack.analysis.posterior.target import Target
from planetpack.errors import PlanetPackError

LINE = "option epoch=0; load rv rv.txt; noise white none; trend 1"


@pytest.mark.parametrize("options", ["live=200", "live=100 blind"])
def test_the_evidence_of_a_linear_model_is_the_analytic_one(session, rv_file, options):
    data = rv_file(jitter=0.0)
    covariance = np.diag(data.error**2) + 4**2 + 0.02**2 * np.outer(data.time, data.time)
    exact = stats.multivariate_normal(np.ones(data.time.size), covariance).logpdf(data.value)
    session.run(f"{LINE}; prior rv.offset normal 1 4; prior star.trend1 normal 0 0.02; evidence {options}")
    found = session["posterior.lnZ"]
    assert found.error < 0.3 and found.value == pytest.approx(exact, abs=3 * found.error)
    assert session["posterior.laplace"].value == pytest.approx(exact, abs=1e-4)
    assert session["mean(rv.offset + 200*star.trend1)"].value == pytest.approx(3, abs=0.6)


def test_a_prior_that_other_limits_cut_is_normalised(session):
    session.run("planet add b P=10 K=5 e=0.1; prior b.ecosw uniform -1 1")
    with np.errstate(all="ignore"):
        found = direct.draw(Target(session.model).space, 1500, np.random.default_rng(0))
    assert found.log_share == pytest.approx(math.log(math.pi / 4), abs=3 * found.error)


def test_the_mixture_is_a_normalised_density_of_its_own_draws():
    rng = np.random.default_rng(0)
    mixture = fit_mixture(rng.normal(size=(900, 2)) ** 3 * [1, 0.1], 3, rng)
    points = mixture.draw(100_000, rng)
    ratios = stats.norm(0, [0.7, 0.05]).logpdf(points).sum(axis=1) - mixture.log_density(points)
    assert np.exp(ratios).mean() == pytest.approx(1, abs=0.02)


def test_it_asks_for_the_priors_that_are_missing(fitted):
    with pytest.raises(PlanetPackError, match=r"proper prior on b\.P, b\.K and rv\.jitter;.*prior b\.P loguniform"):
        fitted.run("prior rv.offset normal 0 10; evidence")
    with pytest.raises(PlanetPackError, match="no data"):
        fitted.run("reset; evidence")
