import pytest

from planetpack import PlanetPackWarning
from planetpack.shell.registry import installed

PLUG_IN = """
from planetpack.output.reply import Reply
from planetpack.shell.declaration import Family

family = Family("Greetings")
family.command("hello", example="hello")(lambda call: Reply(["hello"]))
COMMANDS = [family]
"""


def test_plug_ins_add_commands_and_a_broken_one_is_only_a_warning(tmp_path, monkeypatch):
    (tmp_path / "greetings.py").write_text(PLUG_IN)
    (info := tmp_path / "greetings-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: greetings\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[planetpack.commands]\ngood = greetings:COMMANDS\nbad = greetings:ABSENT\n\n[other]\nx = y:z\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(PlanetPackWarning, match="the plug-in bad did not load") as warned:
        registry = installed.__wrapped__()
    assert list(registry.commands) == [*installed().commands, "hello"] and len(warned) == 1
