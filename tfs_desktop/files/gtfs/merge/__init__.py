"""Writes an agency's whole feed, with new timetables for some of its routes."""
