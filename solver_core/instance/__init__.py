"""A problem made ready to solve: its period, candidate trips, flows and scenarios."""
