# A sample of mission format 2: a graph that is made from a map.
version: 2
formula: "!(spill | stairs) U lab"
world:
  type: graph
  map_file: rooms.v2.yaml
  places:
    dock: [0, 0]
    lab: [4, 0, 3.1]
  regions:
    stairs: {box: [1.5, -1, 2.5, 0.6]}
    north: {polygon: [[1, 1], [3, 1], [3, 3], [1, 3]], labels: {spill: 0}}
  start: [0.2, 0.1]
robot:
  radius: 0.25
