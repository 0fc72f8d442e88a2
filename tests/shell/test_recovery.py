import signal

import pytest

from planetpack import PlanetPackError
from tests.shell.test_prompt import CONTROL_D, Terminal


@pytest.fixture
def terminal(folder):
    started = []

    def start():
        started.append(Terminal(PLANETPACK_CACHE=str(folder / "cache")))
        return started[-1]

    yield start
    for one in started:
        one.child.close(force=True)


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGHUP])
def test_a_shell_that_dies_is_recovered_at_the_next_start(terminal, death):
    first = terminal()
    first.enter("planet add b P=12.5 K=3; let answer = 42")
    first.child.kill(death)
    first.child.wait()
    second = terminal()
    assert "was cut off" in second.child.before
    assert "planets: b" in second.enter("recover")
    assert "525" in second.enter("print answer*b.P")
    second.child.send(CONTROL_D)
    second.child.wait()
    assert "was cut off" not in terminal().child.before


def test_a_running_shell_is_not_taken_for_a_dead_one(terminal):
    terminal().enter("let answer = 42")
    second = terminal()
    assert "was cut off" not in second.child.before
    assert "no earlier interactive session" in second.enter("recover")


def test_a_shell_that_was_quit_by_mistake_can_be_recovered_too(terminal):
    first = terminal()
    first.enter("let answer = 42")
    first.child.send("quit\r")
    first.child.wait()
    assert "answer = 42" in terminal().enter("recover; print answer")


def test_with_nothing_to_recover_the_remedy_is_named(session, folder, monkeypatch):
    monkeypatch.setenv("PLANETPACK_CACHE", str(folder / "empty"))
    with pytest.raises(PlanetPackError, match="open FILE"):
        session.run("recover")
