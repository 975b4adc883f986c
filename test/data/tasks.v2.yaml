version: 2
formula: "F (desk & drop) & F keys"
world:
  type: graph
  places: {desk: [0, 0], near: [5, 0], far: [15, 0]}
  edges: [[desk, near], {between: [near, far], needs: holding}]
  start: desk
  facts:
    holding: false
    box: {p: 0.9, seen_at: near}
    keys: {in: {near: 0.1, far: 0.9}}
  actions:
    pick: {at: near, needs: box & !holding, sets: {holding: true, box: false}, succeeds: 0.8}
    drop: {at: desk, needs: holding, sets: {holding: false}, takes: 5s}
robot:
  signals:
    bump: {topic: bumper}
  actions:
    pick: {service: gripper/close}
  errors:
    keys: {miss: 0.2, false_alarm: 0.05}
  confidence: 0.999
