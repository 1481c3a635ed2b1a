"""A small route whose stops have the same IDs in both directions."""

from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import new_project


def cells(project, sheet):
    table = project.table(sheet)
    return [{name: sheet.field(name).format(row[name]) for name in row} for row in table.to_dict("records")]


def with_rows(project, sheet, columns, *rows):
    names = columns.split(",")
    return project.with_table(sheet, [dict(zip(names, row, strict=True)) for row in rows])


def small_route():
    project = with_rows(new_project(), schema.VEHICLES, "Vehicle,Seats,Capacity", ("Bus", 30, 60))
    stops = [("Out", "A"), ("Out", "B"), ("Out", "C"), ("Back", "C"), ("Back", "B"), ("Back", "A")]
    project = with_rows(project, schema.STOPS, "Direction,Stop ID", *stops)
    minutes = zip(stops, (0, 4, 10, 0, 7, 12), (0, "", 8, "", "", ""), strict=True)
    project = with_rows(
        project, schema.PATTERNS, "Direction,Stop ID,Local,Express", *((*stop, *m) for stop, *m in minutes)
    )
    trips = [(way, time, "Local", "Bus") for time in ("7:00", "7:20", "7:40") for way in ("Out", "Back")]
    project = with_rows(project, schema.TIMETABLE, "Direction,Departure,Pattern,Vehicle", *trips)
    rides = [("", "A", "C", "7:05", 5), ("", "C", "B", "7:10", 7), ("Out", "B", "C", "7:30", 2)]
    rides.append(("Back", "B", "A", "7:30", 1))
    return with_rows(project, schema.DEMAND, "Direction,Origin,Destination,Time,Riders", *rides)


def problem_of(project):
    """Of a line whose stops name no direction."""
    return to_route(project).directions[""]
