"""The policy, its file, and running it in a world."""
