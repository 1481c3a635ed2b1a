"""GTFS: a line and its timetable from a feed, and a feed from a timetable."""
