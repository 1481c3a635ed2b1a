"""Stop names for where there is little room."""

from collections.abc import Sequence


def short_names(names: Sequence[str]) -> list[str]:
    """Without the last words that all of them share, such as "Station"."""
    words = [name.split(" ") for name in names]
    while len(set(names)) > 2 and all(name[1:] and name[-1] == words[0][-1] for name in words):
        words = [name[:-1] for name in words]
    return [" ".join(name) for name in words]
