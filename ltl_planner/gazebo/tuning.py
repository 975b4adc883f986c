"""How fast the Gazebo world and its robot go. The launch file reads this too."""

PHYSICS_STEP = 0.025
# Simulated seconds that pass for each velocity command.
CONTROL_PERIOD = 0.1

# In m/s. At less than the least, a driver would take the robot to have stalled.
LEAST_SPEED, MOST_SPEED = 0.05, 3.0

# What the driver may ask of this robot. In lock-step it reacts within one period.
DRIVER_PARAMETERS = {
    "max_speed": MOST_SPEED,
    "max_acceleration": 10.0,
    "max_turn_speed": 8.0,
    "max_turn_acceleration": 50.0,
    "reaction_time": CONTROL_PERIOD,
    "may_reverse": True,
    "pose_timeout": 10.0,  # Simulated time waits for a busy machine, and so can the driver.
}
# The bridge passes each motion command on under this name, once it has drawn how it turns out.
SLIPPED_COMMAND = "slipped_command"
