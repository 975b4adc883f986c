"""Estimation: from the steps that were seen to a world's probabilities."""
