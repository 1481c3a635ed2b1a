"""Ways to find the best timetable and prove it."""
