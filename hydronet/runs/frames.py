"""What results with several tables share, for pandas."""

from abc import ABC, abstractmethod

from hydronet.arrays import pd
from hydronet.errors import InputError


class NodeAndLinkFrames(ABC):
    @abstractmethod
    def node_frame(self) -> "pd.DataFrame": ...

    @abstractmethod
    def link_frame(self) -> "pd.DataFrame": ...

    def to_frame(self, table: str = "nodes") -> "pd.DataFrame":
        """The "nodes", as `node_frame` gives them, or the "links"."""
        if table not in ("nodes", "links"):
            raise InputError(f"There is no table {table!r}. Use nodes or links.")
        return self.node_frame() if table == "nodes" else self.link_frame()
