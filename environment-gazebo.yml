# environment.yml, and Gazebo with its Python bindings.
name: ltl_planner_gazebo
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - spot=2.16
  - gz-sim=10
  - gz-math-python
  - gz-msgs-python
  - gz-transport-python
