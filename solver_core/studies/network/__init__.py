"""Shares one fleet and one total of vehicle-hours among routes."""
