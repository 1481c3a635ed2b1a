import numpy as np
import pytest

from tfs_desktop.files.xlsx.formulas import followed, renamed
from tfs_desktop.files.xlsx.moves import RowMoves, SheetMoves
from tfs_desktop.project.source import Place


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("B3+$B$4*B$5", "#REF!+$B$3*B$6"),
        ("SUM(B2:B5)+SUM(B:B)+SUM(2:5)", "SUM(B2:B6)+SUM(B:B)+SUM(2:6)"),
        ("SUM(B2:B100)+SUM(B2:B1048576)+B7", "SUM(B2:B101)+SUM(B2:B1048576)+B8"),
        ("H3+SUM(H2:H5)+SUM(G4:H4)", "H3+SUM(H2:H5)+SUM(G3:H4)"),
        ("SUM(B3:B4)", "SUM(B3:B3)"),
        ("'Rider''s'!B4+Other!B4+'An B4 sheet'!B4", "'Rider''s'!B3+Other!B4+'An B4 sheet'!B4"),
        ("[1]Other!B4+Other!B4:B5", "[1]Other!B4+Other!B4:B5"),
        ('LOG10(B4)&"B4 ""B4"""&Table[B4]&my_B4&1E4', 'LOG10(B3)&"B4 ""B4"""&Table[B4]&my_B4&1E4'),
    ],
)
def test_references_follow_when_row_3_goes_and_two_come_before_row_5(formula, expected):
    place = Place(title="Rider's", columns={}, width=2, rows=np.arange(2, 6))
    moves = SheetMoves(rows=RowMoves(place, np.array([2, 4, 0, 0, 5])), still=frozenset({8}))
    assert followed(formula, moves, {"rider's": moves}) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("MAX(Pat[Local])+pat[LOCAL]+Other[Local]", "MAX(Pat[All stops])+pat[All stops]+Other[Local]"),
        (
            "Pat[[#This Row],[Local]]+[Local]+[@Local]",
            "Pat[[#This Row],[All stops]]+[All stops]+[@[All stops]]",
        ),
        ("Pat[[Local]:[Fast]]+Pat[Fast]", "Pat[[All stops]:[No. '#1 '[x']]]+Pat[[No. '#1 '[x']]]"),
        ("Pat[Rider''s]+Pat[#All]", "Pat[Theirs]+Pat[#All]"),
        ("Pat[Old]+Gone[A]+SUM(Gone)+Gone!A1+GONE(1)", "#REF!+#REF!+SUM(#REF!)+Gone!A1+GONE(1)"),
        (""" "Pat[Local]"&[1]!Pat[Local]&'Pat[Local]'!A1&[Local]Sheet!A1""", None),
    ],
)
def test_references_to_the_columns_of_a_table_follow_their_names(formula, expected):
    columns = {"local": "All stops", "fast": "No. #1 [x]", "rider's": "Theirs", "old": None}
    assert renamed(formula, {"pat": columns, "gone": None}, within="Pat") == (expected or formula)
