"""Which of the services that run on a date make today's timetable. Feeds leave some on by mistake."""

from collections import Counter
from collections.abc import Sequence

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.calendar import Calendar
from tfs_desktop.files.gtfs.timed_trips import PublishedTrip
from tfs_desktop.project.values import counted, listed, name_matcher


def choose_services(
    journeys: Sequence[PublishedTrip], asked: Sequence[str], calendar: Calendar
) -> tuple[list[str], list[str]]:
    """Those asked for, or else all but any that mostly repeat another's trips; and notes that name them."""
    trips = Counter(journey.trip.service for journey in journeys)

    def named(services: Sequence[str]) -> str:
        return listed((f"{service} ({counted(trips[service], 'trip')})" for service in services), 12)

    if asked:
        chosen = list(dict.fromkeys(map(name_matcher(trips), asked)))
        if unknown := [service for service in chosen if service not in trips]:
            raise BadFile(
                f"Service {listed(unknown)} has no trips of this route on that date. "
                f"Choose from {named(list(trips))}."
            )
        others = [service for service in trips if service not in chosen]
        return chosen, [f"Left out the service {named(others)}."] if others else []

    def weekdays(service: str) -> int:
        return len({day for weekly in calendar.weekly.get(service, ()) for day in weekly.weekdays})

    chosen, repeats = [], []
    seen: set[tuple[object, ...]] = set()
    # Of two alike, the one made for fewer days of the week is meant for this one.
    for service in sorted(trips, key=lambda service: (-trips[service], weekdays(service), service)):
        own = {(j.stops, j.seconds[0]) for j in journeys if j.trip.service == service}
        if 2 * len(own & seen) > len(own):
            repeats.append(service)
        else:
            chosen.append(service)
            seen |= own
    notes = []
    if repeats:
        notes.append(
            f"Left out the service {named(repeats)}, which repeats trips of {named(chosen)} on this date. "
            "You can choose the services yourself (--service ID)."
        )
    elif len(chosen) > 1:
        notes.append(
            f"Today's timetable adds up the services {named(chosen)}. "
            "If one does not really run on this date, choose the others (--service ID)."
        )
    return chosen, notes
