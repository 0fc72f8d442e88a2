"""Fits that start or end on an edge of the model."""

import math

import numpy as np
import pytest

from benchmarks.nights import Planet, write
from planetpack import PlanetPackError, PlanetPackWarning
from planetpack.model import graph as g

PLANET = Planet()


@pytest.fixture
def transit(session, folder):
    time = PLANET.tc + np.concatenate([cycle * PLANET.P + np.linspace(-0.15, 0.15, 150) for cycle in (0, 3)])
    write(folder / "lc.txt", time, PLANET.flux(time) + np.random.default_rng(2).normal(0, 3e-4, time.size), 3e-4)
    session.run(f"load phot lc.txt; {PLANET.command()}; fix lc.A=0.4 lc.B=0.25")
    return session


def test_only_a_quantity_that_is_odd_in_a_root_has_its_slope_capped():
    root = g.sqrt(g.Graph().variable(0, 1e-14))

    def spread(slopes):
        return 0.04 * abs(slopes.get(0, 0.0))

    assert spread(g.gradient(root, spread)) == pytest.approx(math.sqrt(0.04))
    assert spread(g.gradient(1 - 3 * root * root, spread)) == pytest.approx(3 * 0.04)


def test_a_radius_that_has_run_to_zero_is_brought_back(transit):
    with pytest.warns(PlanetPackWarning, match="all but zero"):
        transit.run("set b.r=1e-6; fit")
    assert transit["b.r"].value == pytest.approx(PLANET.r, abs=0.005)


def test_an_eclipse_that_no_data_cover_leaves_the_eccentricity_held(session, transit):
    session.run(f"planet remove b; planet add b P={PLANET.P} tc={PLANET.tc} r=0.1; fit; effect add eclipse b")
    session.run("fix b.eclipse=0; fit")
    assert session["b.e"].value == 0 and session["b.e"].error == 0


def test_a_conjunction_far_from_the_data_is_no_contradiction(transit):
    transit.run("planet add c P=300 tc=5 r=0.1 impact=0.2")
    assert transit["c.tc"].value == pytest.approx(5, abs=1e-8)


def test_a_new_epoch_is_refused_where_it_would_change_what_a_prior_means(fitted):
    fitted.run("prior b.longitude normal b.longitude 1")
    with pytest.raises(PlanetPackError, match=r"b\.longitude"):
        fitted.run(f"option epoch={fitted.model.reference + 1.5}")
