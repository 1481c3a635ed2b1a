"""Figures, tables and sentences about results, once for the window, the command and the files."""
