"""Rating a policy: exactly, by trial, and by export to other checkers."""
