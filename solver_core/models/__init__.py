"""The programs: the rules of a timetable, and each model's cost."""
