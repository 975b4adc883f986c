"""The `model` learner, in its batch and its online form."""
