"""The engine against fits made with scipy."""

import numpy as np
import pytest

from planetpack import PlanetPackError, PlanetPackWarning
from planetpack.fitting.assessment import assess
from planetpack.fitting.fit import maximise
from tests.keplerian import Orbit, log_likelihood, scipy_fit, variance
from tests.simulated import PLANET, Velocities


def keplerian(data):
    return lambda x: Orbit(*x[:5]).velocity(data.time) + x[5]


def check(session, twin, quantities):
    for name, function in quantities.items():
        error = twin.error(function)
        assert session[name].value == pytest.approx(function(twin.x), abs=2e-3 * error), name
        assert session[name].error == pytest.approx(error, rel=2e-3), name
    assert session["fit.lnLt"].value == pytest.approx(twin.lnLt, abs=1e-3)
    assert session["fit.d"].value == twin.x.size and session["fit.converged"].value


ELEMENTS = {f"b.{field}": lambda x, field=field: getattr(Orbit(*x[:5]), field) for field in (*Orbit._fields, "tc")}
ELEMENTS |= {"b.msini": lambda x: Orbit(*x[:5]).msini(), "b.a": lambda x: Orbit(*x[:5]).a()}


@pytest.mark.parametrize(
    ("white", "bias", "noise"),
    [
        ("regularized", True, {}),
        ("regularized", False, {}),
        ("regularized", True, {"jitter": 0, "scatter": 0.5}),
        ("additive", True, {}),
        ("additive", True, {"jitter": 0, "scatter": 0.5}),
        ("multiplicative", True, {}),
        ("none", True, {}),
    ],
)
def test_values_and_errors(white, bias, noise, session, rv_file):
    data = rv_file(PLANET, **noise)
    session.run(f"load rv rv.txt; noise white {white}; option bias={'on' if bias else 'off'}; {PLANET.command()}; fit")
    twin = scipy_fit(keplerian(data), [*PLANET, 0], data, white, bias)
    check(session, twin, ELEMENTS | {"rv.offset": lambda x: x[5]})
    if white != "none":
        assert session["rv.jitter"].value == pytest.approx(twin.jitter, abs=2e-3)


def test_statistics(fitted, data):
    residual = data.value - keplerian(data)([fitted[name].value for name in [*list(ELEMENTS)[:5], "rv.offset"]])
    jitter = fitted["rv.jitter"]
    variances = variance("regularized", data.error, jitter.value)
    lnL, lnLt = log_likelihood(residual, variances), log_likelihood(residual, variances, 6)
    expected = {"lnL": lnL, "lnLt": lnLt, "chi2": np.sum(residual**2 / variances), "rms": np.mean(residual**2) ** 0.5}
    expected |= {"aic": 14 - 2 * lnL, "bic": 7 * np.log(60) - 2 * lnL, "gof": np.exp(-lnLt / 60 - 0.5) / 2.5066283}
    assert {name: fitted[f"fit.{name}"].value for name in expected} == pytest.approx(expected)
    assert jitter.error == pytest.approx(np.sum(2 * jitter.value**2 / variances**2) ** -0.5)


def test_a_fixed_derived_quantity(fitted, data):
    def orbit(x):
        return (shape := Orbit(*x[:4], 0.0))._replace(tp=204.1 - shape.tc)

    fitted.run("fix b.tc=204.1; fit")
    twin = scipy_fit(lambda x: orbit(x).velocity(data.time) + x[4], [*PLANET[:4], 0], data)
    check(fitted, twin, {"b.P": lambda x: x[0], "b.e": lambda x: x[2], "b.tp": lambda x: orbit(x).tp})


def test_a_normal_prior_is_one_more_measurement(fitted, data):
    fitted.run("prior b.msini normal 0.29 0.005; fit")
    twin = scipy_fit(keplerian(data), [*PLANET, 0], data, pulls=lambda x: [(Orbit(*x[:5]).msini() - 0.29) / 0.005])
    check(fitted, twin, ELEMENTS)


def test_trend_detrending_and_sinusoid(session, data):
    index, time = np.random.default_rng(3).normal(5, 1, 60), data.time - 150

    def curve(x):
        wave = x[3] * np.cos(2 * np.pi * time / 45 + np.radians(x[4]))
        return x[0] + x[1] * time + x[2] * (index - index.mean()) + wave

    truth = [3, 0.05, 4, 8, 120]
    data = data._replace(value=data.value - PLANET.velocity(data.time) + curve(truth)).write("rv.txt", fwhm=index)
    session.run("option epoch=150; load rv rv.txt; trend 1; detrend fwhm; sinusoid P=45; fit")
    names = ["rv.offset", "star.trend1", "rv.fwhm", "sin1.K", "sin1.phase"]
    check(session, scipy_fit(curve, truth, data), {name: lambda x, i=i: x[i] for i, name in enumerate(names)})


@pytest.mark.parametrize(
    "start",
    [
        "b.e=0 rv.jitter=0",
        "b.K=0",
        "b.e=0.95",
        "b.omega=230",
        "b.P=17.45",
        "rv.offset=1e5",
        "rv.jitter=1000",
        "rv.jitter=-50",
        "b.tc=b.tc+b.P/2",
    ],
)
def test_a_rough_start_reaches_the_same_maximum(start, fitted):
    best = fitted["fit.lnLt"].value
    fitted.run(f"set {start}; fit")
    assert fitted["fit.lnLt"].value == pytest.approx(best, abs=1e-6) and fitted["b.K"].value > 0


def test_an_additive_jitter_leaves_zero(fitted):
    best = fitted["fit.lnLt"].value
    fitted.run("noise white additive; set rv.jitter=0; fit")
    assert fitted["fit.lnLt"].value == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_order_equal_times_and_the_zero_of_time_change_nothing(seed, session, rv_file):
    data = rv_file(PLANET, seed=seed)
    data.time[1::4] = data.time[::4]
    data.value[1::4] = data.value[::4] + 1
    order, results = np.random.default_rng(seed).permutation(60), []
    for rows, shift in ((slice(None), 0), (order, 0), (order, 2450000)):
        Velocities(data.time[rows] + shift, data.value[rows], data.error[rows]).write("rv.txt")
        session.run("reset; load rv rv.txt; planet add; fit")
        names = ("fit.lnLt", "b.P", "b.K", "b.e", "error(b.tc)", f"b.tc - {shift}")
        results.append([session[name].value for name in names])
    assert results[1] == pytest.approx(results[0], abs=1e-6) and results[2] == pytest.approx(results[0], abs=1e-5)


def test_omega_near_360_has_an_ordinary_error(session, rv_file):
    rv_file(orbit := PLANET._replace(omega=0))
    session.run(f"load rv rv.txt; {orbit.command()}; fit")
    free = session["b.omega"]
    assert 0 <= free.value < 360 and abs((free.value + 180) % 360 - 180) < 3 * free.error < 15
    session.run("prior b.omega normal -1 0.01; fit")
    assert session["b.omega"].value == pytest.approx(359, abs=0.01)


def test_stopping_short_is_admitted(fitted):
    fitted.run("set b.e=0.9 b.omega=200")
    result = maximise(fitted.model, limit=1)
    assert not result.converged and result.straggler.startswith(("b.", "rv."))


@pytest.mark.parametrize(
    ("commands", "message"),
    [
        ("trend 1; trend 1 on=rv", r"degenerate.*star\.trend1.*rv\.trend1"),
        ("sinusoid P=45; sinusoid P=45", r"degenerate.*sin1\.K and sin2\.K"),
        ('exclude "line > 6"', "7 free parameters .* only 5 points"),
    ],
)
def test_a_model_that_the_data_cannot_determine_is_refused(commands, message, fitted):
    fitted.run(commands)
    with pytest.raises(PlanetPackError, match=message):
        fitted.run("fit")


def test_a_jitter_that_collapses_is_reported(session, data):
    data._replace(value=PLANET.velocity(data.time)).write("rv.txt")
    with pytest.warns(PlanetPackWarning, match=r"rv\.jitter"):
        session.run(f"load rv rv.txt; {PLANET.command()}; fit")


@pytest.mark.parametrize("field", ["tc", "longitude", "msini", "ecosw"])
def test_what_a_constraint_fixes_has_no_covariance_at_all(fitted, field):
    fitted.run(f"fix b.{field}; fit")
    found = assess(fitted.model)
    matrix = found.covariance.of([found.scope.scalar(f"b.{name}") for name in (field, "P", "K")])
    assert not matrix[0].any() and not matrix[:, 0].any() and matrix[1:, 1:].all()
