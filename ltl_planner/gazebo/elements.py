"""The few pieces of SDF that a world is made of."""

from xml.etree.ElementTree import Element, SubElement

from ltl_planner.common.colours import Colour


def add(parent: Element, tag: str, name: str | None = None, /, **children: object) -> Element:
    """A new child. A dict among its own children nests, and a tuple is a list of numbers."""
    element = SubElement(parent, tag, {} if name is None else {"name": name})
    for key, value in children.items():
        if isinstance(value, dict):
            add(element, key, **value)
        else:
            words = value if isinstance(value, tuple) else [value]
            SubElement(element, key).text = " ".join(map(_word, words))
    return element


def add_solid(
    link: Element,
    geometry: dict[str, object],
    position: tuple[float, float, float],
    colour: Colour | None,
    friction: float | None = None,
    yaw: float = 0,
) -> None:
    """A shape that is seen if it has a colour, and is hit if it has friction."""
    pose, number = (*position, 0, 0, yaw), len(link)
    if colour is not None:
        material = {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
        add(link, "visual", f"visual_{number}", pose=pose, geometry=geometry, material=material)
    if friction is not None:
        surface = {"friction": {"ode": {"mu": friction, "mu2": friction}}}
        add(link, "collision", f"collision_{number}", pose=pose, geometry=geometry, surface=surface)


def add_plugin(parent: Element, name: str, filename: str, **settings: object) -> Element:
    """A system of the server's, or a part of the GUI."""
    plugin = add(parent, "plugin", name, **settings)
    plugin.set("filename", filename)
    return plugin


def box(x: float, y: float, z: float) -> dict[str, object]:
    return {"box": {"size": (x, y, z)}}


def sphere(radius: float) -> dict[str, object]:
    return {"sphere": {"radius": radius}}


def cylinder(radius: float, length: float) -> dict[str, object]:
    return {"cylinder": {"radius": radius, "length": length}}


def _word(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
