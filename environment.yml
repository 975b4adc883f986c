# Spot's own build. `./run` adds the rest with pip, from setup.py.
name: ltl_planner
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - spot=2.16
