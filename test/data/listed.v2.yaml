# A sample of mission format 2: a graph of listed places and edges.
version: 2
formula: "!(spill | stairs) U lab"
world:
  type: graph
  places:
    dock: [0, 0, 1.5]
    hall: {at: [4, 3], labels: {spill: 0.1}}
    lab: [8, 0]
    store: {at: [4, -3, 0], labels: {spill: 0.25}}
  edges:
    - [dock, lab]
    - {between: [dock, hall], takes: 1.5min, fails: 0.5}
    - {between: [hall, lab]}
    - {from: dock, to: store, takes: 20s}
    - {from: store, to: lab, takes: 20}
  regions:
    stairs: {box: [3, -1, 5, 1]}
  start: dock
  wait: 5s
robot:
  speed: 0.5
