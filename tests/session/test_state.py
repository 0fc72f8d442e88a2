import pytest

from planetpack import PlanetPackError


def test_undo_steps_back_over_changes_only(fitted):
    before = fitted.model
    fitted.run("trend 1; print b.P; fit; show; undo; undo")
    assert fitted.model is before and fitted["b.P"].error > 0
    fitted.run("undo; undo; undo")
    with pytest.raises(PlanetPackError, match="nothing to undo"):
        fitted.run("undo")


def test_one_undo_takes_back_a_sourced_file(fitted, folder):
    (folder / "more.pp").write_text("trend 1\nplanet remove b\n")
    before = fitted.model
    fitted.run("source more.pp; assert fit.planets == 0; undo")
    assert fitted.model is before


def test_reset_keeps_variables_and_can_be_undone(fitted):
    fitted.run("let period = b.P; reset")
    assert not fitted.model.series and not fitted.model.planets
    period = fitted["period"].value
    fitted.run("undo")
    assert fitted["b.P"].value == period


def test_restore_brings_back_the_fit_with_its_errors(fitted):
    before = fitted["b.K"]
    fitted.run("store one; fix b.e=0; fit; restore one")
    assert fitted["b.K"] == before


def test_history_runs_again_to_the_same_result(fitted):
    fitted.run("trend 1; undo; fix b.e=0.25; fit; history again.pp")
    before = fitted["b.K"]
    fitted.run("reset; source again.pp")
    assert fitted["b.K"] == before
