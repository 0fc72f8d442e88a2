import numpy as np
import pytest

from planetpack import PlanetPackError, workers
from planetpack.analysis.periodogram import periodogram
from planetpack.analysis.significance import bandwidth, false_alarm
from tests.keplerian import Orbit
from tests.simulated import PLANET

WEAK = Orbit(P=7.7, K=2.5, e=0.0, omega=0.0, tp=1.0)


def z_by_least_squares(data, frequency, baseline):
    """Exact for multiplicative noise: (N_K/2) ln(χ²_H/χ²_K)."""

    def chi2(*columns):
        return np.linalg.lstsq(np.array(columns).T / data.error[:, None], data.value / data.error)[1][0]

    angle = 2 * np.pi * frequency * data.time
    ratio = chi2(*baseline) / chi2(*baseline, np.cos(angle), np.sin(angle))
    return (data.time.size - len(baseline) - 2) / 2 * np.log(ratio)


def test_scan_and_peaks_agree_with_least_squares(session, rv_file):
    data = rv_file(WEAK)
    session.run("load rv rv.txt; noise white multiplicative; trend 1")
    found, baseline = periodogram(session.model, 2, 100), [np.ones(60), data.time]
    expected = [z_by_least_squares(data, frequency, baseline) for frequency in found.frequency[::7]]
    assert found.z[::7] == pytest.approx(expected, abs=1e-4)
    for peak in found.peaks:
        assert z_by_least_squares(data, 1 / peak.P, baseline) == pytest.approx(peak.Z, abs=1e-4)
    top = found.peaks[0]
    assert found.z.max() - 1e-4 <= top.Z and abs(top.P - WEAK.P) < 0.05
    spread = np.cov(data.time, aweights=data.error**-2, ddof=0)
    assert top.fap == pytest.approx(0.49 * np.sqrt(4 * np.pi * spread * top.Z) * np.exp(-top.Z), rel=0.01)


def test_the_number_of_threads_changes_nothing(fitted):
    with workers.using(1):
        alone = periodogram(fitted.model)
    with workers.using(3):
        together = periodogram(fitted.model)
    assert alone.z == pytest.approx(together.z, abs=1e-12) and alone.peaks == together.peaks


def test_the_false_alarm_probability_is_a_close_upper_bound():
    rng = np.random.default_rng(0)
    time, noise = rng.uniform(0, 100, 200), rng.normal(size=(200, 3000))
    angle = 2 * np.pi * np.outer(np.linspace(0.01, 0.5, 500), time)
    bases = np.linalg.qr(np.stack([np.cos(angle), np.sin(angle)], axis=2))[0]
    highest = 0.5 * ((bases[..., 0] @ noise) ** 2 + (bases[..., 1] @ noise) ** 2).max(axis=0)
    assert 0.09 < false_alarm(np.quantile(highest, 0.9), bandwidth(time, np.ones(200), 0.49)) < 0.14


def test_a_second_planet_is_found_behind_the_first(session, rv_file):
    rv_file(PLANET, WEAK._replace(K=5))
    session.run("load rv rv.txt; periodogram; planet add; fit; periodogram; planet add circular; fit")
    assert [session[name].value for name in ("b.P", "c.P")] == pytest.approx([PLANET.P, WEAK.P], abs=0.03)


@pytest.mark.parametrize(
    ("change", "message"), [({"time": np.full(60, 5.0)}, "same time"), ({"value": np.ones(60)}, "constant")]
)
@pytest.mark.filterwarnings("ignore::planetpack.PlanetPackWarning")
def test_data_without_a_period(change, message, session, data):
    data._replace(**change).write("rv.txt")
    with pytest.raises(PlanetPackError, match=message):
        session.run("load rv rv.txt; periodogram")
