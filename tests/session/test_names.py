import numpy as np
import pytest

from planetpack import PlanetPackError


def test_facts_of_a_dataset_leave_out_masked_rows(session, data):
    session.run('load rv rv.txt; exclude "time < 100"; fix rv.jitter=0 rv.offset=1')
    time, value, error = (column[data.time >= 100] for column in data)
    expected = {"N": time.size, "first": time[0], "last": time[-1], "median_error": np.median(error)}
    expected |= {"rms": np.sqrt(np.mean((value - 1) ** 2)), "chi2": np.sum(((value - 1) / error) ** 2)}
    assert {field: session[f"rv.{field}"].value for field in expected} == pytest.approx(expected)
    session.run("include")
    assert session["fit.N"].value == data.time.size


def test_errors_propagate_with_their_correlations(fitted):
    assert fitted["3*b.K"].error == pytest.approx(3 * fitted["error(b.K)"].value)
    assert fitted["b.e*cos(b.omega)"].error == pytest.approx(fitted["b.ecosw"].error)
    assert fitted["b.K - b.K"].error == 0


def test_errors_go_once_the_model_leaves_its_maximum(fitted):
    lnL = fitted["fit.lnL"].value
    fitted.run("set b.K=20")
    assert fitted["b.K"].error is None and fitted["fit.lnL"].value < lnL - 10
    with pytest.raises(PlanetPackError, match="run fit first"):
        fitted["error(b.K)"]


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("b.P b.K", ["b.P", "b.K"]),
        ("b.P,b.K", ["b.P", "b.K"]),
        ("b.P - 1 -2", ["b.P - 1", "-2"]),
        ("b.K *2 b.K * (1 + 2)", ["b.K *2", "b.K * (1 + 2)"]),
        ("min(1, 2) *.jitter", ["min(1, 2)", "rv.jitter"]),
    ],
)
def test_print_divides_its_words_into_expressions(line, names, fitted):
    assert [value["name"] for value in fitted.run(f"print {line}").data["values"]] == names


@pytest.mark.parametrize("claim", ["1 < 2 < 3", "1 == 1.05 +- 0.1", "-1 == -1.05 ± 1/10", "0 or not 0"])
def test_assert_holds(claim, session):
    assert session.run(f"assert {claim}").data["holds"]


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("1 + 1 > 3", "is 2, the right 3"),
        ("1 == 1.2 +- 0.1", "differ by 0.2"),
        ("0/0 != 1", "nan"),
        ("not 0/0", "nan"),
        ("0/0 == 0 +- 1", "nan"),
        ("1 == 1.5 +- 0.1 and 1", "a tolerance goes with one =="),
        ("1 == 1 +- -1", "must be 0 or more"),
    ],
)
def test_assert_fails(claim, message, session):
    with pytest.raises(PlanetPackError, match=message):
        session.run(f"assert {claim}")
