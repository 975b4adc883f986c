"""Matplotlib's figures as SVG for a page whose policy allows no `style` attribute."""

import io
import re
from collections.abc import Callable
from xml.etree import ElementTree

import matplotlib.style
from matplotlib.figure import Figure

from ltl_planner.report.markup import Markup

INK, FAINT = "#1d2733", "#e3e7ec"
LEGEND_INCHES = 0.32
_STYLE = {
    "svg.fonttype": "none",  # Text stays text.
    "svg.hashsalt": "ltl_planner",  # The same figure gives the same bytes.
    "font.size": 10,
    "text.color": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": FAINT,
    "legend.frameon": False,
}


def chart(title: str, inches: tuple[float, float], draw: Callable[[Figure], None]) -> Markup:
    """What `draw` puts in a figure, under its legend, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]):
        draw(figure := Figure(figsize=inches))
        # Before matplotlib 3.7, no layout makes room for a figure's legend.
        figure.legend(loc="upper center", ncol=3, fontsize=9, columnspacing=1.2)
        figure.tight_layout(pad=0.4, rect=(0, 0, 1, 1 - LEGEND_INCHES / inches[1]))
        figure.savefig(stream := io.BytesIO(), format="svg", transparent=True)
    drawn = ElementTree.fromstring(stream.getvalue())
    svg = ElementTree.Element("svg", {"role": "img", "aria-label": title})
    svg.set("viewBox", drawn.attrib["viewBox"])
    svg.extend(part for part in drawn if not part.tag.endswith("metadata"))
    for element in svg.iter():
        _make_plain(element)
    for definitions in svg.findall("defs[style]"):  # Matplotlib's style sheet
        svg.remove(definitions)
    return Markup(ElementTree.tostring(svg, "unicode"))


def _make_plain(element: ElementTree.Element) -> None:
    """No namespaces, no group names that another chart has too, and attributes for styles."""
    element.tag = _local(element.tag)
    element.attrib = {_local(name): value for name, value in element.attrib.items()}
    if element.tag == "g":
        element.attrib.pop("id", None)
    for name, value in re.findall(r"([\w-]+): ([^;]+)", element.attrib.pop("style", "")):
        if name == "font":  # Older releases write this shorthand, which is no attribute.
            name, value = "font-size", re.findall(r"[\d.]+px", value)[0]
        if name != "font-family":  # The page's own is used.
            element.set(name, value)


def _local(name: str) -> str:
    return name.rpartition("}")[2]
