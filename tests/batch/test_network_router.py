"""From a real feed and its riders to a merged feed, which an independent router then judges."""

import datetime as dt
import zipfile

import pandas as pd
import pytest

from tests.batch.networks import change_shared, opened, tfs
from tests.files.gtfs.conftest import Feeds
from tfs_desktop.batch.network.planning import saved_plan
from tfs_desktop.project.network import schema

router = pytest.importorskip("tests.batch.router", reason="pynigiri has no wheel for this system")


def journeys_in(path):
    """A part of them, so that there is room for all and the router is soon done."""
    with zipfile.ZipFile(path).open("journeys.csv") if path.suffix == ".zip" else path.open() as file:
        rows = pd.read_csv(file, dtype={"Origin": str, "Destination": str})
    pair = rows.groupby(["Origin", "Destination"]).ngroup()
    return rows[pair % (pair.max() // 300) == 0].drop(columns="Date")


@pytest.mark.parametrize(
    ("town", "date", "riders", "more"),
    [
        ("bart", dt.date(2018, 6, 13), "bart-journeys.csv", ("--fleet=76", "--hours=104%")),
        ("saginaw", dt.date(2024, 2, 15), "saginaw-synthetic.zip", ("--fleet=15", "--hours=120%")),
    ],
)
def test_the_gain_that_is_stated_is_in_the_feed(shared, tmp_path, town, date, riders, more):
    feed, folder, out = shared / "inputs" / f"gtfs-{town}.zip", tmp_path / "routes", tmp_path / "plan"
    (journeys := journeys_in(shared / "inputs" / riders)).to_csv(tmp_path / "riders.csv", index=False)
    tfs("import-gtfs", feed, "--all-routes", "--date", date, "--out", folder)
    tfs("import-demand", folder, tmp_path / "riders.csv", "--out", folder)
    change_shared(folder, lambda own: own.with_setting(schema.WALK_METRES, 0))
    plan = tfs("network", folder, *more, "--time-limit=8", "--out", out, "--into", feed, "--json")
    merged = out / f"gtfs-{town} planned.zip"

    result = saved_plan(opened(out))
    places = {key: stop.station for key, stop in result.network.stops.items()}
    routers = [
        router.Router(each, date, places, tmp_path / str(at)) for at, each in enumerate((feed, merged))
    ]
    today, new = router.mean_costs(routers, journeys)
    stated = [side["objective"] / side["riders"] for side in (plan["today"], plan)]
    assert stated[0] == pytest.approx(today, rel=0.002)
    assert stated[0] - stated[1] == pytest.approx(today - new, rel=0.02, abs=0.01) and new < today
    if town == "saginaw":  # The validator takes long over BART.
        assert Feeds(tmp_path).errors(merged) <= Feeds(tmp_path).errors(feed)

    blocks = result.latest.blocks
    running = router.trips_on(merged, date).groupby("block_id").size()
    assert sorted(running) == sorted(len(block.trips) for block in blocks) and len(running) == plan["fleet"]
