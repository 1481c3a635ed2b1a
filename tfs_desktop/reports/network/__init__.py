"""A network and its plan as figures, words, tables and drawings, for the window, `tfs` and the summary."""
