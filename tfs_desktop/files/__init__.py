"""Workbooks, imports and exports. No Qt."""
