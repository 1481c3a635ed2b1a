"""One schedule for all of a network's routes, with the blocks that run across them."""

from collections.abc import Mapping
from functools import partial

from tfs_desktop.files.schedule.sheets import ABOUT_BLOCKS, day_type, timetables, titled_sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.network import tables, wording
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.schedule.headways import headway_table
from tfs_desktop.reports.schedule.trips import Trips, block_table
from tfs_desktop.reports.sheet import Column, Format, Heading, Paragraph, ReportSheet, Table


def network_subject(plan: NetworkPlan, runs: Mapping[str, tuple[Project, Run]]) -> str:
    days = dict.fromkeys(filter(None, (day_type(project) for project, _ in runs.values())))
    which = "New timetable" if plan.is_planned else "Today's timetable"
    return f"All routes · {', '.join(days) or 'type of day not given'} · {which}"


def network_sheets(plan: NetworkPlan, runs: Mapping[str, tuple[Project, Run]]) -> list[ReportSheet]:
    """`runs` are by route, with the network's blocks."""
    about, routes = Paragraph(network_subject(plan, runs)), {name: Trips(*own) for name, own in runs.items()}
    sheet = partial(titled_sheet, about)
    summary: list[Heading | Paragraph | Table] = [Heading("Schedule"), about, tables.overview(plan)]
    summary += map(Paragraph, wording.problems(plan))
    changed = {name: own for name, own in routes.items() if own.run.today and own.changed()}
    if plan.is_planned:
        tallies = [(name, own.tally()) for name, own in routes.items() if own.run.today]
        summary.append(Table([Column("Route", Format.TEXT), Column("Against today")], tallies))
    blocks = block_table(plan.latest.blocks, lambda leg: routes[leg.route])
    sheets = [
        ReportSheet("Summary", summary),
        sheet("Vehicles", "Vehicles", tables.blocks(plan.latest)),
        sheet("Blocks", "Blocks", blocks, ABOUT_BLOCKS),
    ]
    for name, own in routes.items():
        pages = [("Headways", headway_table(own.run), list[str]()), *timetables(own)]
        pages += [("Changes", own.changes(), [own.tally()])] if name in changed else []
        sheets += (
            sheet(f"{name} {title}", f"Route {name}: {title}", table, *notes) for title, table, notes in pages
        )
    return sheets
