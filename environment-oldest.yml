# The oldest Python that we support. `./run` adds the oldest libraries with pip, from setup.py.
name: ltl_planner_oldest
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.10
  - pip
