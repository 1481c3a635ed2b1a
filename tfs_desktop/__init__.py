"""Transit Frequency Setting: the project, its files, the command line and the window."""
