"""`learn`: from the simulator, logs and bags, for so many steps or until a bound."""
