"""Worlds: what a learner may know of one, its probabilities, and reset and step."""
