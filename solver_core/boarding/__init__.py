"""What a timetable costs its riders."""
