"""Starting values for a route's turns and layovers, under which today's timetable needs a plausible fleet."""

from collections.abc import Sequence
from dataclasses import replace

from solver_core import Fleet, Problem, Route, Rules, Turn
from solver_core.instance.instance import Instance
from solver_core.instance.stations import places_of
from solver_core.rules.blocks import vehicles_needed
from tfs_desktop.files.gtfs import turning
from tfs_desktop.files.gtfs.lines import FeedDirection
from tfs_desktop.project import reading, schema
from tfs_desktop.project.problem import to_demand, to_fleet, to_line
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed


class TodaysVehicles:
    """Counts the vehicles of today's timetable by the solver's rules, before there is any demand."""

    def __init__(self, project: Project) -> None:
        self._problems = {}
        stations = reading.stations(project)
        for name in project.directions:
            line = project.direction(name)
            self._problems[name] = Problem(
                line=replace(
                    to_line(line), stations={s: stations[s] for s in line.stop_ids if s in stations}
                ),
                demand=to_demand(line),
                rules=Rules(start=None, end=None),
                today=reading.todays_trips(line),
            )
        self.places = places_of([problem.line for problem in self._problems.values()])

    def vehicles(self, fleet: Fleet) -> int:
        instance = Instance(Route(directions=self._problems, fleet=fleet))
        return sum(vehicles_needed(instance, instance.today).values())


def with_fleet(project: Project, lines: Sequence[FeedDirection]) -> tuple[Project, int, list[str]]:
    """With Turns, and layovers unless it has its own; today's vehicles; and notes on what was assumed."""
    today, notes = TodaysVehicles(project), []
    fleet = replace(to_fleet(project), turns=tuple(turning.deadheads(lines, today.places)))
    blocks = {trip.trip.block for line in lines for trip in line.trips}
    is_given = any(field.name in project.settings for field in (schema.LAYOVER_MINUTES, schema.LAYOVER_SHARE))
    if not is_given and "" not in blocks and (usual := today.vehicles(fleet)) > len(blocks):
        tight = next((its for its in _shorter_layovers(fleet) if today.vehicles(its) <= len(blocks)), None)
        if tight:
            fleet = tight
            layovers = {
                schema.LAYOVER_MINUTES: fleet.layover_minutes,
                schema.LAYOVER_SHARE: fleet.layover_share,
            }
            project = project.with_settings(layovers)
            notes.append(
                f"The feed's blocks run the route with {counted(len(blocks), 'vehicle')}, where the usual "
                f"layovers would need {usual}. So the layovers were set shorter."
            )
    vehicles = today.vehicles(fleet)
    # Every empty run makes the search longer. One direction alone needs its way back in any case.
    for turn in reversed(fleet.turns if len(lines) > 1 else ()):
        without = replace(fleet, turns=tuple(other for other in fleet.turns if other != turn))
        if today.vehicles(without) == vehicles:
            fleet = without
    if fleet.turns:
        rows = [{"From stop": t.from_stop, "To stop": t.to_stop, "Minutes": t.minutes} for t in fleet.turns]
        project = project.with_table(schema.TURNS, rows)
        notes.append(_about_turns(project, fleet.turns))
    return project, vehicles, notes


def _shorter_layovers(fleet: Fleet) -> list[Fleet]:
    """A minute less each, down to none, with the share in proportion."""
    return [
        replace(
            fleet,
            layover_minutes=minutes,
            layover_share=round(fleet.layover_share * minutes / fleet.layover_minutes, 2),
        )
        for minutes in reversed(range(round(fleet.layover_minutes)))
    ]


def _about_turns(project: Project, turns: Sequence[Turn]) -> str:
    name = dict(zip(project.stop_ids, project.stop_names, strict=True))
    runs = listed(f"from {name[t.from_stop]} to {name[t.to_stop]} in {t.minutes:g} min" for t in turns)
    return f"To reach their next trip, vehicles may run empty {runs}. That is an estimate: check it in Turns."
