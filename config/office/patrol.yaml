# A patrol on a saved map, with a stock detector. docs/patrol.md walks through it.
version: 2
formula: "G F kitchen & G F lab & G !stairs & G (intruder -> F lobby)"
world:
  type: graph
  map_file: map.yaml
  places:
    lobby: [-1, -2, 1.57]
    kitchen: [-0.5, 1.7]
    lab: [6, 2]
  regions:
    stairs: {box: [1, -3, 3, -0.5]}
  start: lobby
robot:
  classes: {intruder: [person]}
  range: 3
