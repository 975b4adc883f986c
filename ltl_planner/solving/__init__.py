"""Exact values and plans on an explicit product of a world and an automaton."""
