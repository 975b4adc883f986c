"""`explain`: a mission in words, and what stands in its way. Begin at `explanation`."""
