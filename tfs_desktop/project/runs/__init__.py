"""Results that a project keeps, and how they are made."""
