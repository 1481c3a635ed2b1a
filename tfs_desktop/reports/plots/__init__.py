"""What the plots of a run draw, as plain arrays."""
