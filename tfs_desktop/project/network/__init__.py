"""What a network's routes share, and the question that they make together."""
