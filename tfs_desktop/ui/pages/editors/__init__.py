"""The pages on which the planner describes the line, the fleet, the demand and the rules."""
