# A sample for policy format 2: the best policy counts the clock.
version: 2
formula: "!fall U ward & F[0:1min] ward"
world:
  type: graph
  places:
    dock: [0, 0]
    ramp: {at: [5, 5], labels: {fall: 0.05}}
    ward: [10, 0]
  edges:
    - {between: [dock, ward], takes: 25s, fails: 0.4}
    - {between: [dock, ramp], takes: 30s}
    - {between: [ramp, ward], takes: 30s}
  start: dock
