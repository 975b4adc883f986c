"""A mission as a Gazebo world, and stepping it."""
