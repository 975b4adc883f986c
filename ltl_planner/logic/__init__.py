"""Formulas, their automata, and the frontier."""
