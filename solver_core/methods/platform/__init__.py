"""A long day on platform hours: a smoothed Lagrangian relaxation, and a beam search that it guides."""
