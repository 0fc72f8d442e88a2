import random

import pytest

from planetpack import PlanetPackError
from planetpack.shell.registry import installed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("perodogram", "did you mean 'periodogram'"),
        ("planet ad", "did you mean 'planet add'"),
        ("planet", "must be followed by add or remove"),
        ("periodogram mn=2", "did you mean 'min'"),
        ("periodogram --min=2", "did you mean 'min'"),
        ("periodogram min=9 max=3", "is empty"),
        ("print b.mini", "did you mean 'b.msini'"),
        ("load rv rv.text", "did you mean 'rv.txt'"),
        ("load rv bad.txt", "bad.txt, line 3"),
        ("set b.K=3 b.e=1", "eccentricity must be .*below 1"),
        ("set b.ecosw=0.8 b.esinw=0.8", "eccentricity must be below 1"),
        ("set b.K = 3 * 2", "needs quotes"),
        ("set fit.lnL=3", "not a parameter"),
        ("planet add P=5 e=1.2", "below 1"),
        ("export residuals rv.txt", "holds the data of rv"),
        ("source broken.pp", "broken.pp:2: unknown command"),
        ("source itself.pp", "source itself"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(line, message, fitted, folder):
    (folder / "bad.txt").write_text("1 2 3\n2 3 1\n3 x 1\n4 5 1\n")
    (folder / "broken.pp").write_text("planet remove b\nnonsense\n")
    (folder / "itself.pp").write_text("source itself.pp\n")
    before = fitted.model
    with pytest.raises(PlanetPackError, match=message):
        fitted.run(line)
    assert fitted.model is before
    assert str(fitted.run("undo")) == "undid: fit"


@pytest.mark.filterwarnings("ignore::planetpack.PlanetPackWarning")
def test_jumbled_commands_never_meet_a_fault(fitted, monkeypatch):
    monkeypatch.delenv("PLANETPACK_DEBUG", raising=False)
    rng, faults = random.Random(0), []
    commands = ["set", "fix", "free", "tie", "constrain", "prior", "print", "let", "assert", "show", "trend", "option"]
    commands += ["exclude", "detrend", "sinusoid", "noise white", "help", "store", "compare"]
    assert set(commands) <= set(installed().commands)
    words = "b.P b.e b.tc b.omega b.msini rv.jitter star.mass b.* * b rv = == +- 0 1 -1 1e308 0/0 normal uniform ( ) ,"
    words = [*words.split(), '""', "b.e=0", "b.a=1e-9", "b.tp=1e9", "on=rv", "P=3", "epoch=1e7", "time", "error(b.K)"]
    for _ in range(1500):
        line = " ".join([rng.choice(commands), *rng.choices(words, k=rng.randrange(5))])
        try:
            fitted.run(line)
        except PlanetPackError as error:
            faults += [f"{line}: {error}"] * ("a fault in PlanetPack" in str(error))
    assert faults == []
