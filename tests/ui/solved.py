"""A line and a route small enough to work out by hand, and ways to solve it in tests."""

from solver_core import Options
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project, new_project
from tfs_desktop.project.runs.solving import solve_project


def three_stops():
    """Riders reach A at 7:10, 7:30 and 7:50. Today's buses leave five minutes after them."""
    demand = [
        {"Day": day, "Origin": "A", "Destination": "C", "Time": time, "Riders": riders}
        for day, riders in (("Mon", 8), ("Tue", 12))
        for time in ("7:10", "7:30", "7:50")
    ]
    tables = {
        schema.STOPS: [{"Stop ID": stop, "Name": name} for stop, name in zip("ABC", NAMES, strict=True)],
        schema.PATTERNS: [
            {"Stop ID": "A", "Local": 0, "Express": 0},
            {"Stop ID": "B", "Local": 5, "Express": ""},
            {"Stop ID": "C", "Local": 10, "Express": 9},
        ],
        schema.VEHICLES: [
            {"Vehicle": "Bus", "Seats": 9, "Capacity": 40},
            {"Vehicle": "Van", "Seats": 5, "Capacity": 5},
        ],
        schema.COSTS: [
            {"Pattern": "Local", "Vehicle": "Bus", "Cost": 1},
            {"Pattern": "Local", "Vehicle": "Van", "Cost": 1},
            {"Pattern": "Express", "Vehicle": "Bus", "Cost": 2},
        ],
        schema.DEMAND: demand,
        schema.TIMETABLE: [
            {"Departure": time, "Pattern": "Local", "Vehicle": "Bus"}
            for time in ("6:00", "7:15", "7:35", "7:55")
        ],
    }
    project = Project().with_settings(
        {**schema.PAPER_SETTING, schema.START: "7:00", schema.END: "8:00", schema.EDGES: "closed"}
    )
    for sheet, rows in tables.items():
        project = project.with_table(sheet, rows)
    return project


def two_ways():
    """A trip takes 10 minutes and a layover 5. Two buses can meet all four groups of riders as they come."""
    stops = [("Out", stop, 5 * at) for at, stop in enumerate("ABC")]
    stops += [("Back", stop, 5 * at) for at, stop in enumerate("CBA")]
    today = {"Out": ("7:00", "7:20", "7:40", "8:00"), "Back": ("7:15", "7:35", "7:55", "8:15")}
    riders = [("A", "C", "7:10", 10), ("A", "C", "7:45", 10), ("C", "A", "7:25", 10), ("C", "B", "8:00", 10)]
    tables = {
        schema.STOPS: [
            {"Direction": way, "Stop ID": stop, "Latitude": 60 + at / 100, "Longitude": at / 50}
            for way, stop, _ in stops
            for at in ["ABC".index(stop)]
        ],
        schema.PATTERNS: [{"Direction": way, "Stop ID": stop, "Local": time} for way, stop, time in stops],
        schema.VEHICLES: [{"Vehicle": "Bus", "Seats": 30, "Capacity": 40}],
        schema.DEMAND: [
            dict(zip(("Origin", "Destination", "Time", "Riders"), row, strict=True)) for row in riders
        ],
        schema.TIMETABLE: [
            {"Direction": way, "Departure": time, "Pattern": "Local", "Vehicle": "Bus"}
            for way, times in today.items()
            for time in times
        ],
    }
    project = new_project()
    for sheet, rows in tables.items():
        project = project.with_table(sheet, rows)
    return project


SOLVE = "tfs_desktop.ui.pages.solving.page.solve_project"
NAMES = ("Alder", "<b>Birch</b>", "Cedar")


def with_solved_run(project, name="Run 1", **options):
    return project.with_run(solve_project(project, Options(**options), name=name))


def opened(results, title):
    """Brings a tab of the Results page to the front, and paints it."""
    tabs = results.view.tabs
    tabs.setCurrentIndex([tabs.tabText(at) for at in range(tabs.count())].index(title))
    results.grab()
    return results.view.tab


def hold_next_solve(monkeypatch):
    """The real solver waits at its first timetable until it is stopped, so that no test races it."""

    def held(project, options, *, progress, stop, **more):
        monkeypatch.setattr(SOLVE, solve_project)

        def report(step):
            progress(step)
            if step.iterations:
                assert stop.wait(30), "Stop never reached the solver"

        return solve_project(project, options, progress=report, stop=stop, **more)

    monkeypatch.setattr(SOLVE, held)
