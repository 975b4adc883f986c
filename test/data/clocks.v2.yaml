# The mission of graph.v2.checkpoint: two clocks and a request, on a graph.
version: 2
formula: "G F lab & G F[0:5min] dock & G (smoke -> F[0:60s] dock)"
world:
  type: graph
  places: {dock: [0, 0], hall: [5, 0], lab: {at: [10, 0], labels: {smoke: 1}}}
  edges: [[dock, hall], [hall, lab]]
  start: dock
