"""The `paper` learner: Algorithm 1 of Hasanbeig et al., as a baseline."""
