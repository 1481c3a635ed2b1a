"""A folder of routes that share their vehicles and hours."""
