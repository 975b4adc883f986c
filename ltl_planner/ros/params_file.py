"""A ROS parameter file, less what launch arguments override."""

from collections.abc import Collection
from pathlib import Path

import yaml


def without_parameters(path: Path, names: Collection[str]) -> str | None:
    """The file's text without these parameters. None if it has none of them, or is no YAML."""
    try:  # As nodes, since ROS reads some values otherwise than PyYAML would write them.
        document = yaml.compose(path.read_bytes(), yaml.SafeLoader)
    except yaml.YAMLError:  # ROS will say what is wrong with it.
        return None
    return str(yaml.serialize(document)) if document and _remove(document, names) else None


def _remove(node: yaml.Node, names: Collection[str]) -> bool:
    """Whether anything was removed. A heading that is left empty goes too."""
    if not isinstance(node, yaml.MappingNode):
        return False
    has_removed = False
    for key, value in list(node.value):
        if key.value == "ros__parameters" and isinstance(value, yaml.MappingNode):
            kept = [pair for pair in value.value if pair[0].value not in names]
            has_removed |= len(kept) < len(value.value)
            value.value = kept
        else:
            has_removed |= _remove(value, names)
        if isinstance(value, yaml.MappingNode) and not value.value:
            node.value.remove((key, value))
    return has_removed
