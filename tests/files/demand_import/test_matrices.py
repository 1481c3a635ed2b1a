import pytest

FORWARDS = {"A>B 07:00+60": 1, "A>C 07:00+60": 2, "B>C 07:00+60": 3}
BACKWARDS = {"A>B 07:00+60": 4, "A>C 07:00+60": 5, "B>C 07:00+60": 6}


def matrix(corner="From\\To", stops="ABC", scale=1):
    cells = [[None, 1, 2], [4, None, 3], [5, 6, None]]
    return [
        [corner, *stops],
        *([s, *(n and n * scale for n in row)] for s, row in zip(stops, cells, strict=True)),
    ]


def with_totals(rows, across, down):
    return [[*rows[0], across], *([*row, 99] for row in rows[1:]), [down, 99, 99, 99, 297]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (matrix("From\\To"), FORWARDS),
        (matrix("Destination / Origin"), BACKWARDS),
        (matrix("Origin stop"), FORWARDS),
        (matrix("To ↓ From →"), BACKWARDS),
        ([["Origin-destination matrix"], [None, "Origin"], *matrix(None)], BACKWARDS),
        ([["Rows are exits"], [], *matrix(None)], BACKWARDS),
        (with_totals(matrix(None), "Total boardings", "Total alightings"), FORWARDS),
        (with_totals(matrix(None), "Exits", "Entries"), BACKWARDS),
        (
            [
                [],
                *([None, *row] for row in with_totals(matrix(), "Total", "Grand total")),
                [],
                ["Source: us"],
            ],
            FORWARDS,
        ),
        ([[None, "A", "B", "C"], ["A", "-", 1, 2], ["B", "-", "-", 3]], FORWARDS),
    ],
)
def test_the_words_around_a_matrix_say_which_way_it_runs(importer, rows, expected):
    assert importer.flows({"7-8": rows}) == expected


@pytest.mark.parametrize(
    "rows", [matrix(None), [["Boardings"], *matrix("Stop")], with_totals(matrix(), "Exits", "")]
)
def test_without_such_words_the_planner_is_asked(importer, rows):
    assert "Which way" in importer.question({"7-8": rows}).text
    assert importer.flows({"7-8": rows}, rows="destinations") == BACKWARDS


def test_stops_numbered_like_the_counts(importer):
    importer.on_line("1234")
    assert list(importer.flows({"7-8": matrix(stops=[1, 2, 3])}).values()) == [1, 2, 3]


def test_a_matrix_for_each_period_or_day(importer):
    later = {flow.replace("07:", "08:"): 10 * riders for flow, riders in FORWARDS.items()}
    first, second = [["07:00-08:00"], *matrix()], [["08:00-09:00"], *matrix(scale=10)]
    beside = [[*a, *[None] * (5 - len(a)), *b] for a, b in zip(first, second, strict=True)]
    keyed = [
        ["Hour", *matrix()[0]],
        *([h, *row] for h, n in ((7, 1), (8, 10)) for row in matrix(scale=n)[1:]),
    ]
    for sheets in (
        {
            "0700": matrix(),
            "0800": matrix(scale=10),
            "Total": matrix(scale=11),
            "Notes": [["Counted in May"]],
        },
        {"One": first, "Two": second},
        {"Stacked": [*first, [], *second]},
        {"Beside": beside},
        {"Keyed": keyed},
    ):
        assert importer.flows(sheets) == FORWARDS | later
    days = importer.flows({"2024-03-04": first, "2024-03-05": first})
    assert days == {f"2024-03-0{day} {flow}": riders for day in "45" for flow, riders in FORWARDS.items()}


def test_matrices_below_each_other_may_order_their_stops_differently(importer):
    flows = importer.flows({"S": [["7-8 AM"], *matrix(), ["8-9 AM"], *matrix(stops="CBA")]})
    assert flows == FORWARDS | {"A>B 08:00+60": 6, "A>C 08:00+60": 5, "B>C 08:00+60": 4}


def test_a_column_of_errors_does_not_hide_the_columns_after_it(importer):
    rows = [["From\\To", *"ABCD"], *([stop, 1, "#N/A", 1, 1] for stop in "ABCD")]
    outcome = importer({"7-8": rows})
    assert (outcome.read, outcome.left_out[0].rows) == (12, 4)


def test_no_time_of_day_is_asked_for(importer):
    assert "no time of day" in importer.question({"S": matrix()}).text
    assert importer.flows({"S": matrix(scale=20)}, periods={"": (420, 480)}, divide_by=20) == FORWARDS


def test_an_average_weekday_and_saturday_are_not_two_days(importer):
    sheets = {"Weekday": [["7:00-8:00"], *matrix()], "Saturday": [["7:00-8:00"], *matrix(scale=10)]}
    assert "types of day" in importer.question(sheets).text
    assert importer(sheets, sheets=("saturday",)).kept == 60
    importer.from_feed()
    assert importer(sheets).kept == 6
