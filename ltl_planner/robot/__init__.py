"""The step protocol as plain objects that are handed a clock. Nothing here needs ROS."""
