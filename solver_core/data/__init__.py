"""What callers give and get. Values are checked when they are made."""
