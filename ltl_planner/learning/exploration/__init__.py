"""Exploration: which step to take next, and whether enough have been taken."""
