"""What the static map and the report's map have in common."""

import numpy as np

PRESSURE_COLOURS = ("#d7301f", "#fc9d4f", "#f2dc6b", "#74c476", "#2b8cbe", "#1b3f8b")
VELOCITY_COLOURS = ("#c9c9d6", "#a79fc9", "#9370b8", "#92369b", "#6e016b")
CUT_OFF_COLOUR = "#000000"
EDIT_COLOURS = {"changed": "#e69f00", "added": "#009e73", "removed": "#cc79a7"}
KINDS_OF_A_LINK = ("pipe", "pump", "valve", "control")  # of the differences whose ID is a link's


def node_size(count: int) -> float:
    return float(np.clip(90 / count**0.42, 2.0, 11.0))
