"""The colours that tell propositions apart, in every picture."""

Colour = tuple[float, float, float]

# Okabe and Ito's colours, which people with colour blindness can tell apart.
PALETTE: list[Colour] = [
    (0.84, 0.37, 0.0),
    (0.0, 0.45, 0.7),
    (0.0, 0.62, 0.45),
    (0.94, 0.89, 0.26),
    (0.8, 0.47, 0.65),
    (0.34, 0.71, 0.91),
    (0.9, 0.62, 0.0),
]
