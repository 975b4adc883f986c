image: rooms.v2.png
resolution: 0.2
origin: [-1.0, -1.0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
