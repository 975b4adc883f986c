"""A grid mission as a Gazebo world, and stepping it."""
