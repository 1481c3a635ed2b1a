"""The Results page: looking at runs, editing their trips, comparing them and handing them on."""
