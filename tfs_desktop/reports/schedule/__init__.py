"""A run as operations read it: numbered trips at timepoints, headways, blocks, changes and costs."""
