"""Worlds as factored MDPs: their structure, their probabilities, and reset and step.

Begin at `structure`. Only `grid`, `graph` and `mdp` know a kind of world.
"""
