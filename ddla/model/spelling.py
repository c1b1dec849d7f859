"""Help with names that are nearly right."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 30


def suggestion(name: object, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, and the others."""
    names = {each.lower(): each for each in known}
    if not names:
        return "There are none to choose from."
    listed = ", ".join(list(names.values())[:_MOST_LISTED]) + ", ..." * (len(names) > _MOST_LISTED)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    return (f"Did you mean '{names[nearest[0]]}'? " if nearest else "") + f"Choose from: {listed}."
