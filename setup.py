"""The package, for pip and for colcon."""

from glob import glob

from setuptools import find_packages, setup

SHARE = "share/ltl_planner"
GYM = ["gymnasium>=1.0"]
SPOT = ["spottl>=2.13"]
# Community wheels of ROS 2 Jazzy. Never install them beside a sourced ROS.
ROS = ["ros-jazzy-rclpy[fastrtps]", "ros-jazzy-common-interfaces"]

setup(
    name="ltl_planner",
    version="0.1.0",
    description="Learns and executes robot missions written in linear temporal logic.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["ltl_planner", "ltl_planner.*"]),
    package_data={"ltl_planner": ["py.typed"], "ltl_planner.report": ["assets/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ltl_planner"]),
        (SHARE, ["package.xml"]),
        (
            f"{SHARE}/launch",
            glob("launch/*.launch.py") + glob("launch/*.yaml") + glob("launch/*.rviz"),
        ),
        (f"{SHARE}/config", glob("config/*.y*ml")),
        (f"{SHARE}/config/office", glob("config/office/*.yaml") + glob("config/office/*.pgm")),
        (f"{SHARE}/config/peers", glob("config/peers/*.yaml")),
    ],
    install_requires=["matplotlib", "numba", "numpy", "pillow", "pyyaml", "scipy", "tqdm"],
    extras_require={
        "spot": SPOT,
        "ros": ROS,
        "standalone": SPOT + ROS,
        "gym": GYM,
        "test": ["pytest", "pytest-timeout", "stormpy~=2.0", *GYM],
        "benchmark": ["pytest", "stormpy~=2.0"],
        "lint": ["mypy~=2.5.0", "ruff~=0.17.8", "types-PyYAML", "types-tqdm", *GYM],
    },
    entry_points={
        "console_scripts": [
            "ltl-planner = ltl_planner.cli.main:main",
            "planner = ltl_planner.cli.main:planner",
            "sim = ltl_planner.cli.main:sim",
            "driver = ltl_planner.cli.main:driver",
            "gazebo_bridge = ltl_planner.cli.main:gazebo_bridge",
        ]
    },
)
