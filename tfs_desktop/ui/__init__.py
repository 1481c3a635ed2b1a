"""The window. Qt is used nowhere else."""
