"""The Solve page: what to plan for, and the search as it goes."""
