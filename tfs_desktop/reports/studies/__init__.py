"""Each study's outcome as sentences, tables and JSON: one telling for the window, `tfs` and Excel."""
