import numpy as np
import pytest

from benchmarks.nights import Planet, night, write
from planetpack.errors import PlanetPackError


def test_bins_are_weighted_means_of_the_unmasked_rows(session, folder):
    rows = ["10.3 4 2 1", "10.0 1 1 2", "10.1 99 1 3", "12.9 5 1 4", "13.1 7 1 6", "20 3 2 5"]
    (folder / "rv.txt").write_text("\n".join(["time rv error fwhm", *rows]))
    session.run('load rv rv.txt; exclude "value > 50"; bin 0.5')
    data = session.model.dataset("rv").data
    assert data.time == pytest.approx([10.06, 13.0, 20.0])
    assert data.value == pytest.approx([1.6, 6.0, 3.0])
    assert data.error == pytest.approx([1.25**-0.5, 0.5**0.5, 2.0])
    assert data.columns["fwhm"] == pytest.approx([1.8, 5.0, 5.0])
    assert data.exposure == 0


def test_a_binned_transit_keeps_its_shape(session, folder):
    planet = Planet()
    night(folder / "n.txt", np.random.default_rng(0), planet, 0, size=1500, white=5e-5)
    session.run(f"load phot n.txt; bin 15*minute; {planet.command()}; trend 2 on=n; fix b.P n.A=0.4 n.B=0.25; fit")
    assert session.model.dataset("n").data.exposure == pytest.approx(15 / 1440, rel=0.02)
    assert session["b.halfdur"].value == pytest.approx(planet.halfdur, abs=2e-4)
    assert session["b.r"].value == pytest.approx(planet.r, abs=3e-4)


def test_mid_times_cannot_be_binned(session, folder):
    (folder / "t.txt").write_text("time error\n2459000 0.001\n2459003 0.001\n")
    with pytest.raises(PlanetPackError, match="only velocities, light curves and scans"):
        session.run("load times t.txt planet=b; bin 5")


def test_clip_masks_the_outliers_and_not_the_transit(session, folder):
    planet = Planet()
    night(folder / "n.txt", np.random.default_rng(0), planet, 0, size=400)
    time, flux, _ = np.loadtxt(folder / "n.txt", unpack=True)
    flux[[7, 200]] += 0.012, -0.01
    write(folder / "n.txt", time, flux, 1e-3)
    session.run(f"load phot n.txt; {planet.command()}; trend 2 on=n; fix b.P; fit; clip 5")
    assert np.flatnonzero(~session.model.dataset("n").data.used).tolist() == [7, 200]
