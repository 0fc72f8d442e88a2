"""The commands that are installed."""

from collections.abc import Iterable, Sequence
from functools import cache

from planetpack import notices
from planetpack.errors import PlanetPackError, listing, unknown
from planetpack.shell.declaration import Command, Family
from planetpack.shell.plugins import entry_points, load
from planetpack.shell.syntax import Word

ALIASES = {"exit": "quit", "?": "help"}


class Registry:
    def __init__(self, families: Iterable[Family]) -> None:
        self.families = list(families)
        self.commands = {command.name: command for family in self.families for command in family.commands}

    def first_words(self) -> list[str]:
        return list(dict.fromkeys(name.split()[0] for name in self.commands))

    def under(self, first: str) -> dict[str, Command]:
        """The two-word commands that begin with a word, by their second."""
        return {name.split()[1]: command for name, command in self.commands.items() if name.startswith(first + " ")}

    def find(self, words: Sequence[Word]) -> tuple[Command, Sequence[Word]]:
        """The command that the words begin with, and the words after its name."""
        first = ALIASES.get(words[0].text, words[0].text)
        actions = self.under(first)
        if words[1:] and words[1].text in actions:
            return actions[words[1].text], words[2:]
        if first in self.commands and " " not in first:
            return self.commands[first], words[1:]
        if not actions:
            raise unknown("command", first, self.first_words(), "help lists the commands")
        remedy = f"{first} must be followed by {listing(actions, last='or')}"
        if not words[1:]:
            raise PlanetPackError(remedy)
        raise unknown("command", f"{first} {words[1].text}", [command.name for command in actions.values()], remedy)


@cache
def installed() -> Registry:
    """The built-in commands and those of any plug-in, all found through the same entry-point group."""
    families: list[Family] = []
    for name, target in sorted(entry_points("planetpack.commands"), key=lambda entry: entry[0] != "builtin"):
        try:
            families += load(target)
        except Exception as error:
            if name == "builtin":
                raise
            notices.warn(f"the plug-in {name} did not load, and its commands are missing: {error}")
    return Registry(families)
