# A sample of mission format 1 that uses every key of a grid.
version: 1
formula: "!cat U (shelf & X F[0:6] dock)"
finite: true
world:
  type: grid
  map: |
    d...
    ....
    .#.s
  legend:
    d: {dock: 1}
    s: [{props: [shelf], p: 0.7}, {props: [], p: 0.3}]
  start: [0, 0]
  slip: 0.1
  camera: [shelf]
  agents:
    - {label: cat, start: [3, 1], chase: 0.1}
robot:
  frame: map
  cell_size: 0.5
  origin: [-1, 2]
  radius: 0.2
  from_map: [dock]
  classes: {cat: [cat, kitten]}
  range: 0.4
  letters: threshold
  threshold: {cat: 0.3}
  silence: pause
learning: {seed: 3, steps: 40000, episode_steps: 200, discount: 0.95}
