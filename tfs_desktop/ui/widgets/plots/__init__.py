"""The plots that every page builds on."""
