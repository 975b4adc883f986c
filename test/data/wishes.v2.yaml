version: 2
formula: "G F dock & G F ward & G !fall"
prefer: {G F store: 2, F lab: 1, G !hall: 1, F cellar: 1}
risk: 0.01
otherwise: "F dock"
world:
  type: graph
  places:
    dock: [0, 0]
    ward: [4, 0]
    store: [8, 0]
    lab: [0, 4]
    hall: [4, 4]
    cellar: {at: [0, -4], labels: {fall: 0.5}}
  edges:
    - {between: [dock, ward], takes: 32s}
    - [ward, store]
    - [dock, lab]
    - [dock, cellar]
    - {between: [dock, hall], takes: 5s}
    - {between: [hall, ward], takes: 5s}
  start: dock
