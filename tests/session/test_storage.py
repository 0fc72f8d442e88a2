import errno
import json
import os
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

import planetpack
from planetpack import PlanetPackError
from planetpack.session import storage
from tests.simulated import PLANET

SAVED = Path(__file__).parent / "saved"
QUANTITIES = (
    "b.P",
    "b.K",
    "b.e",
    "b.tc",
    "b.msini",
    "red.tau",
    "rv.jitter",
    "fit.lnLt",
    "fit.d",
    "peak.P",
    "rv.N",
    "x",
)


@pytest.fixture
def rich(session, data):
    session.run(f"""
        option seed=77; load rv rv.txt; exclude "line == 5"
        planet add b P={PLANET.P}; fit; store plain; periodogram min=2; let x = 1/0
        trend 1; noise add exp as=red sigma=1 tau=5; fix red.tau red.sigma
        prior star.mass normal 0.9 0.05; constrain b.e = b.K/80; fit
    """)
    return session


def rewritten(path, change=None, members=None):
    with zipfile.ZipFile(path) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()} | (members or {})
    document = json.loads(contents["session.json"])
    if change:
        change(document)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (contents | {"session.json": json.dumps(document)}).items():
            archive.writestr(name, content)


def test_a_session_opens_as_it_was_saved_without_its_data_files(rich, folder):
    rich.run("save s.ppk")
    for path in folder.iterdir():
        if path.name != "s.ppk":
            path.unlink()
    other = planetpack.Session()
    other.run("open s.ppk")
    assert [other[name] for name in QUANTITIES] == [rich[name] for name in QUANTITIES]
    for command in ("show", "compare plain", "option"):
        assert other.run(command).data == rich.run(command).data
    assert other.run("history").data["commands"][:3] == rich.run("history").data["commands"][:3]
    assert other.run("fit").data["steps"] == 0


def test_stored_models_share_their_data_in_the_file(rich):
    rich.run("store one; store two; trend 2; store three; save s.ppk")
    document = json.loads(zipfile.ZipFile("s.ppk").read("session.json"))
    assert len(document["datasets"]) == 1 and len(document["models"]) == 3


def test_open_can_be_undone(rich):
    rich.run("save s.ppk; reset; let y = 2; open s.ppk; undo")
    assert rich["y"].value == 2 and not rich.model.series


def test_a_file_never_chooses_the_cluster_or_the_threads(rich):
    rich.run("save s.ppk")
    rewritten("s.ppk", lambda document: document["state"].update(cluster="tcp://127.0.0.1:9", threads=999))
    state = storage.read(Path("s.ppk")).state
    assert (state.cluster, state.threads) == ("", None)


@pytest.mark.parametrize("version", range(1, storage.VERSION + 1))
def test_a_file_of_every_format_version_opens_whole(version, session):
    session.run(f"open {SAVED}/version{version}.ppk")
    session.run(f"source {SAVED}/version{version}.pp")
    assert session.model.series


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document.update(version=2), "newer PlanetPack.*version 2"),
        (lambda document: document["models"][0].update(rings=True), "newer PlanetPack.*rings"),
        (lambda document: document.update(format="other"), "another format"),
        (lambda document: document["models"][0]["values"].pop("b.P"), "damaged.*b.P"),
        (lambda document: document["models"][0].update(trend="os.system"), "damaged"),
        (lambda document: document["state"].update(model=40), "damaged"),
        (lambda document: document["datasets"][0].update(kind="spectrum"), "damaged"),
        (lambda document: document["datasets"][0].update(used={"$array": 0}), "do not make a dataset"),
    ],
)
def test_a_newer_or_inconsistent_file_is_refused(rich, change, message):
    rich.run("save s.ppk")
    rewritten("s.ppk", change)
    before = rich.model
    with pytest.raises(PlanetPackError, match=message):
        rich.run("open s.ppk")
    assert rich.model is before


def test_an_array_of_objects_is_refused_unread(rich):
    rich.run("save s.ppk")
    np.save("objects.npy", np.array([{}], dtype=object))
    rewritten("s.ppk", members={"arrays/0.npy": Path("objects.npy").read_bytes()})
    with pytest.raises(PlanetPackError, match="not a plain array"):
        rich.run("open s.ppk")


def test_a_file_past_the_limit_is_refused(rich, monkeypatch):
    rich.run("save s.ppk")
    monkeypatch.setattr(storage, "MAX_BYTES", 1000)
    with pytest.raises(PlanetPackError, match="more than the limit"):
        rich.run("open s.ppk")


def test_damage_anywhere_is_refused_or_harmless(rich):
    rich.run("save s.ppk")
    whole, random, refused = Path("s.ppk").read_bytes(), np.random.default_rng(5), 0
    for trial in range(150):
        broken, place = bytearray(whole), int(random.integers(len(whole)))
        broken[place] ^= 1 << int(random.integers(8))
        Path("broken.ppk").write_bytes(whole[:place] if trial % 5 == 0 else broken)
        other = planetpack.Session()
        try:
            other.run("open broken.ppk")
        except PlanetPackError as error:
            assert "fault in PlanetPack" not in str(error)
            refused += 1
        else:
            assert other["fit.lnL"] == rich["fit.lnL"]
    assert refused > 100


def test_a_full_disk_leaves_the_old_file_whole(rich, folder, monkeypatch):
    rich.run("save s.ppk")
    old, present = Path("s.ppk").read_bytes(), set(folder.iterdir())

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(PlanetPackError, match="No space left"):
        rich.run("let y = 1; save s.ppk")
    assert Path("s.ppk").read_bytes() == old and set(folder.iterdir()) == present


def test_a_kill_during_save_leaves_a_file_that_opens(session, folder):
    rows = np.column_stack([np.arange(100_000) / 10, np.zeros(100_000), np.linspace(1, 2, 100_000)])
    np.savetxt("big.txt", rows, "%g")
    session.run("load rv big.txt; let n = 0; save s.ppk")
    script, caught = "open s.ppk\n" + "let n = n + 1; save s.ppk\n" * 5000, 0
    Path("loop.pp").write_text(script)
    while caught < 2:
        process = subprocess.Popen([sys.executable, "-m", "planetpack", "loop.pp"], stdout=subprocess.DEVNULL)
        while process.poll() is None and not list(folder.glob(f".{process.pid}.*")):
            time.sleep(0.001)
        process.kill()
        assert process.wait() != 0
        caught += len(list(folder.glob(f".{process.pid}.*")))
        session.run("open s.ppk")
        assert session["big.N"].value == 100_000


def test_save_does_not_overwrite_loaded_data(session, data):
    with pytest.raises(PlanetPackError, match="holds the data"):
        session.run("load rv rv.txt; save rv.txt")
