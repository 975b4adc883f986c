"""Explanations and pictures: what a mission means, and what was learned."""
