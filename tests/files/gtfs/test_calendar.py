import datetime as dt

import pytest

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.catalogue import read_catalogue

TODAY = dt.date(2024, 12, 25)
EXCEPTIONS = "service_id,date,exception_type\n"
CHRISTMAS = f"{EXCEPTIONS}W,20241225,2\nS,20241225,1\n"


def trips(service, count, minute=0):
    return [f"service_id={service} A@{6 + n}:{minute:02} B@{6 + n}:{minute + 5:02}" for n in range(count)]


def ordinary(feeds, files):
    catalogue = read_catalogue(feeds.zipped(files))
    return catalogue.calendar.ordinary_date(catalogue.services(catalogue.trips["01"]), TODAY).isoformat()


@pytest.mark.parametrize("sundays_trips", [2, 4, 6])
def test_a_holiday_is_not_ordinary_however_many_trips_it_has(feeds, sundays_trips):
    files = feeds.files(*trips("W", 4), *trips("S", sundays_trips))
    files |= {"calendar": feeds.calendar(W="1111100", S="0000001"), "calendar_dates": CHRISTMAS}
    assert ordinary(feeds, files) == "2024-12-24"


def test_headways_count_as_the_trips_that_they_make(feeds):
    files = feeds.files(*trips("W", 1), *trips("S", 3)) | {
        "calendar": None,
        "calendar_dates": f"{EXCEPTIONS}S,20241225,1\nW,20241226,1",
        "frequencies": "trip_id,start_time,end_time,headway_secs\nt0,6:00:00,9:00:00,600",
    }
    assert ordinary(feeds, files) == "2024-12-26"


def test_a_weekend_route_is_not_imported_from_a_holiday(feeds):
    files = feeds.files(*trips("S", 2)) | {
        "calendar": feeds.calendar(S="0000011"),
        "calendar_dates": CHRISTMAS,
    }
    assert ordinary(feeds, files) == "2024-12-28"
    with pytest.raises(BadFile, match="try Saturday 2024-03-09"):
        feeds.line(files)


def test_a_stray_service_that_never_expires_does_not_outvote_the_timetable(feeds):
    calendar = feeds.calendar(W="1111100 20190101 20190430", S="1111100 20190101 99991231")
    assert (
        ordinary(feeds, feeds.files(*trips("W", 12), *trips("S", 1, 30)) | {"calendar": calendar})
        == "2019-04-30"
    )


@pytest.mark.parametrize("span", ["19700101 20991231", "00010101 99991231"])
def test_a_calendar_may_be_of_any_length(feeds, span):
    files = feeds.files(*trips("W", 3)) | {"calendar": feeds.calendar(W=f"1111100 {span}")}
    assert len(feeds.line(files, date=dt.date(2026, 12, 23)).directions["0"].trips) == 3
    assert ordinary(feeds, files) == TODAY.isoformat()


def test_a_service_that_repeats_another_is_left_out_and_named(feeds):
    files = feeds.files(*trips("HOL", 3), *trips("W", 3)) | {
        "calendar": feeds.calendar(W="1111100", HOL="1111111")
    }
    line = feeds.line(files)
    assert (line.services, len(line.directions["0"].trips)) == (["W"], 3)
    assert "HOL (3 trips), which repeats trips of W (3 trips)" in line.notes[0]
    assert feeds.line(files, services=["hol"]).services == ["HOL"]
    assert len(feeds.line(files, services=["HOL", "W"]).directions["0"].trips) == 6
    with pytest.raises(BadFile, match=r"Service X .* Choose from HOL \(3 trips\), W"):
        feeds.line(files, services=["X"])


def test_services_with_trips_of_their_own_add_up_and_are_named(feeds):
    line = feeds.line(
        feeds.files(*trips("W", 3), *trips("S", 2, 30))
        | {"calendar": feeds.calendar(W="1111100", S="0010000")}
    )
    assert len(line.directions["0"].trips) == 5
    assert "W (3 trips), S (2 trips)" in line.notes[0]
