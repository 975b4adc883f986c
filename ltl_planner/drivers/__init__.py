"""The robot's side of the step protocol, as plain objects that are handed a clock."""
