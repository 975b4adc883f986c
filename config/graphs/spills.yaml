# Nothing on the map tells the three ways apart, and the shortest is the worst.
version: 2
formula: "!spill U ward"
world:
  type: graph
  places:
    dock: [0, 0, 1.57]
    kitchen: {at: [1, 0], labels: {spill: 0.7}}
    laundry: {at: [1, -1], labels: {spill: 0.6}}
    hall: {at: [1, 1.2], labels: {spill: 0.1}}
    ward: [2, 0]
  edges:
    - [dock, kitchen]
    - [kitchen, ward]
    - [dock, laundry]
    - [laundry, ward]
    - {between: [dock, hall], takes: 1.5s, fails: 0.2}
    - [hall, ward]
  wait: 1s
  start: dock
robot:
  speed: 2
