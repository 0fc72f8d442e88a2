import random

import pytest

from planetpack import PlanetPackError, PlanetPackWarning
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
        ("load times rv.txt error=3 time=1 as=c planet=c", "'c' is taken; planet= must name a planet"),
        ("option epoch=1e308", "too large for a date"),
        ("predict rv -1e308:1e308", "too large for a date"),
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


@pytest.mark.parametrize("line", ["noise remove red,rde", "noise modulate red,x* P=90", "planet remove b,c"])
def test_a_slip_in_a_list_is_not_passed_over(line, fitted):
    fitted.run("noise add exp sigma=1 tau=3")
    with pytest.raises(PlanetPackError, match=r"'(rde|x\*|c)'"):
        fitted.run(line)


def test_lists_take_each_name_once(session, rv_file):
    rv_file(), rv_file(name="more", seed=1)
    session.run("load rv rv.txt more.txt; planet add P=3 K=1; planet add P=7 K=1; noise add exp separate sigma=1 tau=3")
    assert str(session.run("planet remove b,c b")) == "removed b and c"
    assert str(session.run("noise add exp as=star2 sigma=1 tau=3; noise remove red,star2")).startswith("removed red_rv")
    assert not session.model.noise


def test_the_history_comes_back_with_the_session_that_open_replaced(session, folder):
    session.run("let a = 1; save a.ppk; reset; let b = 2")
    before = session.run("history").data["commands"]
    (folder / "broken.pp").write_text("open a.ppk\nnonsense\n")
    with pytest.raises(PlanetPackError):
        session.run("source broken.pp")
    after = session.run("open a.ppk; undo; undo; history").data["commands"]
    assert after == [*before, "history", "open a.ppk", "undo", "undo"]


@pytest.mark.parametrize("line", ["predict rv {0}:{0}+9", "predict transits {0}:{0}+9", "option epoch={0}"])
def test_a_date_on_another_offset_is_noticed(line, fitted, recwarn):
    fitted.run(line.format("rv.last"))
    assert not recwarn
    with pytest.warns(PlanetPackWarning, match="over 1000 years from the data"):
        fitted.run(line.format("rv.last-2450000"))


def test_an_angle_is_made_of_angles(fitted):
    with pytest.raises(PlanetPackError, match=r"b\.P is no angle"):
        fitted.run("integrate 1 angle=b.P")


def test_help_knows_the_aliases(session):
    assert str(session.run("help exit")) == str(session.run("help quit"))
