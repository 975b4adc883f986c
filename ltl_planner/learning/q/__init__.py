"""The `q` learner: model-free Q-learning with the frontier reward."""
