"""Periods that a file only names. Agencies differ on their hours, so these are only ever offered."""

import re
from collections.abc import Collection

from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.mapping import WHOLE_FILE

_USUAL_HOURS = {
    "(?:early|pre) ?(?:am|morning)?|am early|ea|xam|aam": (4, 6),
    "am|morning": (6, 9),
    "mid ?(?:day)?|inter|base|md": (9, 15),
    "pm|afternoon": (15, 19),
    "eve(?:ning)?|x?ev": (19, 22),
    "(?:late )?night|late|owl|x?nt": (22, 28),
}
_WHOLE_DAY = (5, 24)


def is_name(text: str) -> bool:
    return any(re.fullmatch(pattern, word) for pattern in _USUAL_HOURS for word in words.words(text))


def usual_times(names: Collection[str]) -> dict[str, tuple[float, float]]:
    """For all, or for none: an agency with periods of its own also divides the day in its own way."""
    hours = [_usual_hours(name) for name in names]
    if None in hours or len(set(hours)) < len(hours):
        return {}
    return {name: (60.0 * span[0], 60.0 * span[1]) for name, span in zip(names, hours, strict=True) if span}


def _usual_hours(name: str) -> tuple[int, int] | None:
    if name == WHOLE_FILE:
        return _WHOLE_DAY
    rest = " ".join(word for word in words.words(name) if word not in ("peak", "period") and word.isalpha())
    return next((hours for pattern, hours in _USUAL_HOURS.items() if re.fullmatch(pattern, rest)), None)
