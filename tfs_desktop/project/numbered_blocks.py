"""Tells the blocks that this program wrote into today's timetable from an agency's own."""

import pandas as pd

from tfs_desktop.project import schema, tables


def numbered_blocks(timetable: pd.DataFrame) -> int | None:
    """How many, if every trip has one of 1, 2, 3 and so on. A feed's blocks may work other routes too."""
    blocks = set(timetable["Block"][tables.used_rows(timetable, schema.TIMETABLE)])
    return len(blocks) if blocks == {str(number + 1) for number in range(len(blocks))} else None
