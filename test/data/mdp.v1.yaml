# A sample of mission format 1 that uses every key of an mdp. Its policies jump.
version: 1
formula: F G docked
world:
  type: mdp
  start: hall
  states:
    hall: {pose: [0, 0], actions: {wait: {hall: 1}, dock: {dock: 3/4, stuck: 1/4}}}
    dock: {pose: [2, 0], labels: {docked: 1}, actions: {leave: {hall: 1}, stay: {dock: 1}}}
    stuck: {pose: [1, 1], actions: {wait: {stuck: 1}}}
learning: {seed: 1, steps: 40000, episode_steps: 20}
