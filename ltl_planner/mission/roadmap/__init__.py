"""Makes a graph from a Nav2 map. `make` has the steps in order."""
