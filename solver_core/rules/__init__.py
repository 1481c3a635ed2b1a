"""What a timetable must keep to: a module for each rule."""
