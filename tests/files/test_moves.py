import numpy as np
import pytest

from tfs_desktop.files.xlsx.moves import RowMoves, followed
from tfs_desktop.project.source import Place


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("B3+$B$4*B$5", "#REF!+$B$3*B$6"),
        ("SUM(B2:B5)+SUM(B:B)+SUM(2:5)", "SUM(B2:B6)+SUM(B:B)+SUM(2:6)"),
        ("SUM(B2:B100)+SUM(B2:B1048576)+B7", "SUM(B2:B101)+SUM(B2:B1048576)+B8"),
        ("SUM(B3:B4)", "SUM(B3:B3)"),
        ("'Rider''s'!B4+Other!B4+'An B4 sheet'!B4", "'Rider''s'!B3+Other!B4+'An B4 sheet'!B4"),
        ("[1]Other!B4+Other!B4:B5", "[1]Other!B4+Other!B4:B5"),
        ('LOG10(B4)&"B4 ""B4"""&Table[B4]&my_B4&1E4', 'LOG10(B3)&"B4 ""B4"""&Table[B4]&my_B4&1E4'),
    ],
)
def test_references_follow_when_row_3_goes_and_two_come_before_row_5(formula, expected):
    place = Place(title="Rider's", columns={}, width=2, rows=np.arange(2, 6))
    moves = RowMoves(place, np.array([2, 4, 0, 0, 5]))
    assert followed(formula, moves, {"rider's": moves}) == expected
