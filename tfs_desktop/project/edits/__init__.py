"""Changes to a project that carry along whatever refers to what they change."""
