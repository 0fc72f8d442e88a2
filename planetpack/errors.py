"""The error that bad input raises, and help in wording it."""

from collections.abc import Iterable


class PlanetPackError(Exception):
    """A request that cannot be met. The message names the cause and the remedy."""


def listing(names: Iterable[object], limit: int = 8, last: str = "and") -> str:
    """Join names as in a sentence: "a, b and c", or "a, b and 7 more" past the limit."""
    words = [str(name) for name in names]
    if len(words) > limit:
        words = [*words[: limit - 1], f"{len(words) - limit + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    """As in "1 row" and "2 rows"."""
    return f"{number} {noun}{'s' * (number != 1)}"


def _distance(a: str, b: str) -> int:
    """Edits that turn a into b, where swapping two neighbours is one edit."""
    before, above = [0], list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        row = [i]
        for j, y in enumerate(b, 1):
            cost = min(above[j] + 1, row[-1] + 1, above[j - 1] + (x != y))
            if i > 1 and j > 1 and x == b[j - 2] and y == a[i - 2]:
                cost = min(cost, before[j - 2] + 1)
            row.append(cost)
        before, above = above, row
    return above[-1]


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` most likely misspells, if any is close."""
    typed = word.lower()[:80]

    def badness(choice: str) -> float:
        right = choice.lower()
        edits = float(_distance(typed, right))
        if typed and right != typed and (right.startswith(typed) or typed.startswith(right)):
            edits = min(edits, 1.5 - 0.4 * min(len(typed), len(right)) / max(len(typed), len(right)))
        return edits

    best = min(choices, key=lambda choice: (badness(choice), _distance(word[:80], choice)), default=None)
    return best if best is not None and badness(best) <= (len(typed) + 2) / 3 else None


def unknown(what: str, word: str, choices: Iterable[str], otherwise: str = "") -> PlanetPackError:
    """The error for a name that is not among `choices`: it offers the nearest one, or else all of them."""
    known = list(dict.fromkeys(choices))
    if close := nearest(word, known):
        remedy = f"did you mean '{close}'?"
    else:
        remedy = otherwise or (f"choose from {listing(known, 24, 'or')}" if known else "there is none yet")
    return PlanetPackError(f"unknown {what} '{word}'; {remedy}")
