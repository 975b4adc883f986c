# A sample of mission format 2: a graph of Nav2's route server, on its map.
version: 2
formula: "!spill U lab"
world:
  type: graph
  map_file: rooms.v2.yaml
  graph_file: route.v2.geojson
  places:
    dock: {node: 0}
    door: {node: 7, labels: {spill: 0.2}}
  start: dock
