image: floor.v1.png
resolution: 0.05
origin: [-3.0, -4.0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
