"""Reading and validating a mission file."""
