# A sample of mission format 1 with a map file and regions.
version: 1
formula: "!(stairs | spill) U lab"
world:
  type: grid
  map_file: floor.v1.yaml
  regions:
    lobby: {box: [-2, -3, 1, -1]}
    stairs: {box: [1, -3, 3, 0]}
    lab: {polygon: [[5, 1], [8, 1], [8, 3], [5, 3]], labels: {spill: 0.1}}
  start: lobby
  slip: 0.1
