"""The sheets of the workbook that sums up a network."""

from tfs_desktop.reports.network import figures, hubs, tables, trunks, wording
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.sheet import Column, Format, Heading, Paragraph, ReportSheet, Table

FIRST_SHEET = "Network summary"


def sheets(plan: NetworkPlan) -> list[ReportSheet]:
    asked = [f"Asked for: at most {wording.resources(plan, plan.totals)}."] * plan.is_planned
    first: list[Heading | Paragraph | Table] = [
        Heading("Network plan" if plan.is_planned else "Today's network"),
        *map(Paragraph, [*wording.summary(plan), *asked]),
        _totals(plan),
        *map(Paragraph, [*wording.problems(plan), *wording.notes(plan)]),
    ]
    made = [
        ReportSheet(FIRST_SHEET, first),
        ReportSheet("Routes", [tables.routes(plan), Paragraph(tables.ABOUT_ROUTES)], 1),
    ]
    if plan.more_vehicles:
        about = Paragraph(tables.ABOUT_MORE_VEHICLES)
        made.append(ReportSheet("More vehicles", [tables.more_vehicles(plan), about]))
    if links := [link for own in hubs.by_hub(plan).values() for link in own]:
        made.append(ReportSheet("Hubs", [hubs.hubs(plan), Paragraph(hubs.ABOUT)], 1))
        made.append(ReportSheet("Connections", [hubs.connections(plan, links)]))
    if shared := trunks.find(plan):
        made.append(ReportSheet("Trunks", [trunks.table(plan, shared), Paragraph(trunks.ABOUT)]))
    return [
        *made,
        ReportSheet("Blocks", [tables.blocks(plan.latest)], 1),
        ReportSheet("Departures", [tables.departures(plan.latest)]),
    ]


def _totals(plan: NetworkPlan) -> Table:
    """A row for each timetable, with every figure that a planner's formulas may read there."""
    measures = dict.fromkeys([*figures.measures(plan), figures.IN_SERVICE, figures.UNSERVED])
    columns = [*(each.column for each in measures), Column("Cost to riders (min)", Format.WHOLE)]
    rows = {name: [*(each.of(one) for each in measures), one.objective] for name, one in plan.sides.items()}
    if plan.is_planned:
        rows["Change"] = [new - today for today, new in zip(*rows.values(), strict=True)]
    return Table([Column("Network"), *columns], [(name, *values) for name, values in rows.items()])
