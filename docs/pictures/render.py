"""Has Gazebo render a mission's world. Run it in Gazebo's environment, activated.

python docs/pictures/render.py config/survey.yaml docs/pictures/survey.png
"""

import sys
import tempfile
import time
from pathlib import Path

from gz import transport

from ltl_planner import load_mission
from ltl_planner.gazebo.elements import add, add_plugin
from ltl_planner.gazebo.physics import Physics, private_topic
from ltl_planner.gazebo.scenery import Scenery
from ltl_planner.gazebo.world import GazeboWorld

SECONDS = 30


def render(mission_path: str, out: Path, frames: Path) -> None:
    mission, topic = load_mission(mission_path), private_topic()
    scenery = Scenery(mission)
    root, view = scenery.sdf(topic, is_watched=True), scenery.view
    world = root[0]
    add_plugin(world, "gz::sim::systems::Sensors", "gz-sim-sensors-system", render_engine="ogre2")
    pose = (*view.position, 0, view.pitch, view.yaw)
    tripod = add(add(world, "model", "tripod", static=True, pose=pose), "link", "link")
    sensor = add(tripod, "sensor", "picture", update_rate=1, topic="/picture")
    sensor.set("type", "camera")
    image = {"width": 1000, "height": 620, "anti_aliasing": 8}
    camera = add(sensor, "camera", horizontal_fov=1.05, image=image)
    add(camera, "save", path=frames).set("enabled", "true")

    physics = Physics(root, topic)
    GazeboWorld(mission, scenery, physics, seed=0, noise=0)
    viewer = transport.Node()  # A camera that nobody hears renders nothing.
    viewer.subscribe_raw("/picture", lambda *_: None, "gz.msgs.Image", transport.SubscribeOptions())
    deadline = time.monotonic() + SECONDS
    # The first frames are from before the models were placed, and the last may be half written.
    while len(saved := sorted(frames.glob("*.png"))) < 4:
        if time.monotonic() > deadline:
            sys.exit("Gazebo rendered nothing. It needs a screen, such as Xvfb's.")
        physics.advance()
    out.write_bytes(saved[-2].read_bytes())
    viewer.unsubscribe("/picture")
    physics.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        render(sys.argv[1], Path(sys.argv[2]), Path(folder))
