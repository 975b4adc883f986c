"""What the executive and the drivers share: messages, time, and where the robot is."""
