"""Plays the planner against a robot, and finds the rules of the step protocol that it breaks."""
