"""Rows that are no ordinary trip's: cancelled, added, or not in service."""

import re
from enum import StrEnum

from tfs_desktop.files.demand_import import words


class TripStatus(StrEnum):
    USUAL = ""
    CANCELLED = "cancelled"
    NOT_IN_SERVICE = "not in service"
    ADDED = "added"
    OTHER_EVENT = "other event"
    """In a table of events: one that is neither a rider nor a call."""


_WORDS = {
    TripStatus.CANCELLED: "cancel+(?:ed|ation)?|not operated|missed trip|"
    "annulee?|ausfall|ausgefallen|cancelad[oa]",
    TripStatus.NOT_IN_SERVICE: "(?:extra )?(?:dead ?(?:head|run).*|pull ?(?:in|out))|(?:.* )?not in service"
    "|out of service|non ?revenue|layover|leerfahrt",
    TripStatus.ADDED: "added|unscheduled|duplicated",
    TripStatus.OTHER_EVENT: "other event",
}


def status_named(text: str, heading: str = "") -> TripStatus:
    """Under a heading such as "Is cancelled", a yes or a 1 says what the heading does."""
    found = re.findall(
        "[a-z]+", words.plain(heading if text.lower() in ("1", "true", "yes", "y", "x") else text)
    )
    said = " ".join(word for word in found if word not in ("is", "was", "flag")).removeprefix("trip ")
    return next((status for status, names in _WORDS.items() if re.fullmatch(names, said)), TripStatus.USUAL)
