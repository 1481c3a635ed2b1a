"""Every released command takes every released flag, with each of its values. Flags are only ever added."""

import importlib
import tomllib
from pathlib import Path

import pytest

from tfs_desktop.cli.main import _parser, main

MODEL = "--model nominal|crowding|stochastic|robust|robust-static"
BOOK = "--budget 12.5, --json, --out result.xlsx"
SEARCH = (
    "--method auto|benders|direct, --gap 0.01, --time-limit 0.5, --consolidate 20, --boarding-weight 2, "
    "--alighting-weight 0"
)
MODELS = f"{MODEL}, --model nominal --model robust"
FLEET = "--fleet 15|any"
COMPARED = f"{MODELS}, {FLEET}, --run A, --run A --run B, --today"
ONE_MODEL = f"{BOOK}, {SEARCH}, {MODEL}, --day Monday, {FLEET}"

RELEASED = {
    "solve BOOK": f"{ONE_MODEL}, --name Autumn, --margins",
    "evaluate BOOK": f"{BOOK}, {MODEL}, --day Monday, --time-limit 5, {FLEET}",
    "check BOOK": "--json",
    "simulate BOOK": f"{BOOK}, {SEARCH}, {COMPARED}",
    "holdout BOOK": f"{BOOK}, {SEARCH}, {MODELS}, --folds 4, {FLEET}",
    "stress BOOK": f"{BOOK}, {SEARCH}, {COMPARED}, --scale 0.5 --scale 2",
    "frontier BOOK": f"{ONE_MODEL}, --points 4, --lowest 0.5, --highest 2",
    "fleet-frontier BOOK": f"{ONE_MODEL}, --points 4, --fewest 12, --most 18",
    "suggest-patterns BOOK": f"{ONE_MODEL}, --stop-minutes 0.4, --add",
    "new BOOK": (
        "--synthetic bus|rail, --stops 9, --days 3, --hours 1.5, --patterns 2, --slot-minutes 2.5, "
        "--headway 7.5, --load 0.8, --seed 3, --both-ways"
    ),
    "upgrade BOOK --out BOOK2": "--out BOOK3",
    "join BOOK OTHER --out BOOK2": "--names North South",
    "import-gtfs FEED": (
        "--route A --route B, --direction 0|1|both, --date 2024-03-06, --out line.xlsx, --branch 2, "
        "--own-trips, --all-routes, --service Weekday, "
        "--run-times exact|hourly|single, --start 7:00, --end 25:30, --seats 40, --capacity 80"
    ),
    "import-demand BOOK FILE --out BOOK2": (
        "--add, --json, --mapping M, --save-mapping M, --sheet A --sheet B, --header-row 0|3, "
        "--layout long|matrix|ons-offs, --stop Main=S1|Depot=, --filter Route=7|Route=*, --days mon-fri, "
        "--column ignore=A|origin=A|destination=A|riders=A|stop=A|ons=A|offs=A|day=A|date=A|time=A|minute=A"
        "|end=A|minutes=A|trip=A|movement=A, --rows origins|destinations, --dates day-first|month-first, "
        "--decimal point|comma, --time-unit hours|hours-ending|hhmm|minutes|seconds|days|periods, "
        "--tables days|parts, --period AM=5:00-9:00|5:00-9:00, --time-zone Europe/Paris, --span 15, "
        "--day-starts 3:00, --spread-back, --no-spread-back, --headway 10, --divide-by 20, "
        "--sample-days 20, --seed 2, --as-days Season, --counts one-way|both-ways, --fill-trips, "
        "--no-fill-trips"
    ),
    "import-demand BOOK FILE FILE2 --out BOOK2": "--add",
    "import-run-times BOOK FILE --out BOOK2": (
        "--add, --json, --sheet A, --header-row 0|3, --column ignore=A|day=A|trip=A|stop=A|time=A|arrival=A, "
        "--stop Main=S1, --filter Route=7, --days mon-fri, --dates day-first|month-first, "
        "--time-unit seconds|hhmm, --time-zone Europe/Paris, --day-starts 3:00"
    ),
    "export-gtfs BOOK --out FEED.zip": (
        "--run A, --today, --period-only, --agency A, --url https://example.com, --time-zone Europe/Paris, "
        "--route 7, --route-type 0|1|2|3|4|5|6|7|11|12, --direction 0|1, --first-date 2024-03-06, "
        "--last-date 2024-12-31, --days sat, --invent-positions, --into FEED, --date 2024-03-06, "
        "--from 2024-09-02"
    ),
    "export-schedule BOOK --out SCHEDULE.pdf": "--run A",
    "batch FOLDER": f"{ONE_MODEL}, --jobs 2, --cluster ADDRESS",
    "network FOLDER": (
        "--fleet 40|any, --hours 1200|95%, --freeze A --freeze B, --gap 0.01, --time-limit 60, "
        "--out FOLDER2, --into FEED, --from 2024-09-02, --json, --jobs 2, --cluster ADDRESS"
    ),
    "report BOOK --out REPORT.pdf": "--run A",
}


def calls(command):
    yield command
    for use in RELEASED[command].split(", "):
        flag, _, values = use.partition(" ")
        yield from (f"{command} {flag} {value}" for value in values.split("|"))


def is_taken(parser, call):
    try:
        return callable(parser.parse_args(call.split()).run)
    except SystemExit:
        return False


@pytest.mark.parametrize("command", RELEASED)
def test_a_command_takes_its_released_flags_and_no_part_of_one(command):
    parser = _parser()
    assert [call for call in calls(command) if not is_taken(parser, call)] == []
    # Were part of a flag taken, a longer name could pass for the released one.
    flag, *values = list(calls(command))[1].removeprefix(command).split()
    assert not is_taken(parser, " ".join([command, flag[:-1], *values]))


def test_the_version_is_printed(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.startswith("tfs ")


@pytest.mark.parametrize(("group", "program"), [("scripts", "tfs"), ("gui-scripts", "tfs-desktop")])
def test_the_programs_are_installed_under_their_names(group, program):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    module, _, function = project["project"][group][program].partition(":")
    assert callable(getattr(importlib.import_module(module), function))
