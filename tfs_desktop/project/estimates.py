"""What is estimated about a project's riders, as its data notes say, and whether a gain rests on that."""

from collections.abc import Collection, Mapping

from solver_core.data.demand import Estimated
from tfs_desktop.project.project import Project

ORIGINS, DESTINATIONS, TIMES = "Estimated boarding stops", "Estimated destinations", "Estimated times"
"""Topics of the data notes."""
OTHER_ESTIMATES = "other plausible estimates"
_TOPICS = {ORIGINS: Estimated.ORIGINS, DESTINATIONS: Estimated.DESTINATIONS, TIMES: Estimated.TIMES}
_NOTICEABLE = 0.005
"""Minutes a rider. Less is shown as 0.00."""


def estimated_in(project: Project) -> frozenset[Estimated]:
    """Joining two directions adds the second one's name to its topics."""
    return frozenset(
        kind for topic, kind in _TOPICS.items() if any(own.startswith(topic) for own in project.notes)
    )


def caveat(estimated: Collection[Estimated]) -> str:
    if not (kinds := [str(kind) for kind in Estimated if kind in estimated]):
        return ""
    *first, last = kinds
    return (
        f"The riders are an estimate: nobody counted {' or '.join(filter(None, (', '.join(first), last)))}."
    )


def survival(gain: float, others: Mapping[str, float]) -> str:
    """From the minutes that a plan saves a rider: as planned, and on each other estimate."""
    if not others:
        return ""
    worst = min(others, key=others.__getitem__)
    least, most, count = others[worst], max(others.values()), f"{len(others)} {OTHER_ESTIMATES}"
    if least >= _NOTICEABLE:
        return (
            f"The gain of {gain:.2f} min a rider survives all {count}: it is {least:.2f} to {most:.2f}, "
            f"and least with {worst}."
        )
    if gain >= _NOTICEABLE:
        failed = sum(each < _NOTICEABLE for each in others.values())
        loss = f"costs {-least:.2f} more than today's" if least <= -_NOTICEABLE else "saves nothing"
        return (
            f"The gain of {gain:.2f} min a rider does not survive {failed} of {count}. "
            f"With {worst}, this timetable {loss}."
        )
    return (
        f"Against today, a rider's cost changes by {-gain:+.2f} min, "
        f"and by {-most:+.2f} to {-least:+.2f} on {count}."
    )
