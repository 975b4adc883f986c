"""Draws map.pgm, an office of our own: python config/office/draw.py"""

from pathlib import Path

from PIL import Image, ImageDraw

RESOLUTION, LEFT, TOP = 0.05, -3.0, 4.0
UNKNOWN, FREE, OCCUPIED = 205, 254, 0
# In metres: x0, y0, x1, y1.
BUILDING = (-2.1, -3.1, 8.1, 3.1)
FLOOR = (-2, -3, 8, 3)
WALLS = [
    *[(-2, 0.95, 8, 1.05), (-2, -1.05, 8, -0.95)],  # along the corridor
    *[(x - 0.05, 1, x + 0.05, 3) for x in (1, 5)],
    *[(x - 0.05, -3, x + 0.05, -1) for x in (1, 3)],
]
DOORS = [(x, y - 0.1, x + 1, y + 0.1) for x, y in [(0, 1), (3, 1), (5, 1), (0, -1), (6, -1)]]
STAIRHEAD = (1.05, -1.1, 2.95, -0.9)
FURNITURE = [(-2, 2.4, -0.4, 3), (1.3, 2.1, 2.9, 2.8), (7.1, 1.3, 8, 3), (3.3, -2.9, 4.9, -2.2)]

image = Image.new("L", (240, 160), UNKNOWN)
layers = [([BUILDING], OCCUPIED), ([FLOOR], FREE), (WALLS + FURNITURE, OCCUPIED)]
for boxes, shade in [*layers, ([*DOORS, STAIRHEAD], FREE)]:
    for x0, y0, x1, y1 in boxes:
        box = [round(side / RESOLUTION) for side in (x0 - LEFT, TOP - y1, x1 - LEFT, TOP - y0)]
        ImageDraw.Draw(image).rectangle((*box[:2], box[2] - 1, box[3] - 1), shade)
image.save(Path(__file__).with_name("map.pgm"))
