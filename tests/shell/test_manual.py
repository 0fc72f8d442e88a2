import inspect
from pathlib import Path

import pytest

from planetpack.shell import manual
from planetpack.shell.binding import bind
from planetpack.shell.registry import installed
from planetpack.shell.syntax import statements

COMMANDS = installed().commands


def test_the_reference_page_is_up_to_date():
    page = Path(__file__).parents[2] / "docs" / "commands.md"
    assert page.read_text(encoding="utf-8") == manual.reference(installed()), "run: make docs"


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_parses_and_suits_the_handler(name):
    """The values are left as text, since an example's files and planets do not exist here."""
    statement = next(statements([COMMANDS[name].example]))
    command, words = installed().find(statement.words)
    assert command.name == name and not statement.fault
    lenient = [p._replace(kind=p.kind._replace(convert=lambda text, call: text)) for p in command.parameters]
    inspect.signature(command.handler).bind(None, **bind(command._replace(parameters=lenient), words, None))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_a_terminal_and_has_the_example(name, session):
    page = session.run(f"help {name}").lines()
    assert max(map(len, page)) <= 80
    assert COMMANDS[name].example in " ".join(" ".join(page).split())
    assert f"  {name} " in str(session.run("help"))
