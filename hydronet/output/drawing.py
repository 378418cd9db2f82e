"""What plots and pages have in common."""

from typing import Literal, NamedTuple

PRESSURE_COLOURS = ("#d7301f", "#fc9d4f", "#f2dc6b", "#74c476", "#2b8cbe", "#1b3f8b")
AMOUNT_COLOURS = ("#e3cf3f", "#9bcb4e", "#41b27c", "#218f8d", "#35608d", "#46246f")
VELOCITY_COLOURS = ("#c9c9d6", "#a79fc9", "#9370b8", "#92369b", "#6e016b")

Family = Literal["node", "link"]


class Element(NamedTuple):
    family: Family
    id: str
    is_removed: bool = False  # from an older model; another element may have its ID now
