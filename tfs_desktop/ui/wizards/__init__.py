"""The wizards that import demand and GTFS, and the dialog that exports GTFS."""
