"""What the pages share: the open document, background work and the user's settings."""
