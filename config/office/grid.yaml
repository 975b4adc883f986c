# The patrol of patrol.yaml on a grid that is cut from the same map, as Gazebo needs one.
version: 1
formula: "G F kitchen & G F lab & G !stairs & G (intruder -> F lobby)"
world:
  type: grid
  map_file: map.yaml
  regions:
    lobby: {box: [-2, -3, 1, -1]}
    stairs: {box: [1, -3, 3, 0]}
    kitchen: {box: [-2, 1, 1, 3]}
    lab: {polygon: [[5, 1], [8, 1], [8, 3], [5, 3]]}
  start: lobby
robot:
  classes: {intruder: [person]}
  range: 3
