"""The editable project: its schema, its checks, and the problem that it puts to the solver. No Qt."""
