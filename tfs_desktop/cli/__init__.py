"""The `tfs` command. No Qt."""
