"""The base of the blocks that are written in Python."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

# A flowgraph does not own the Python half of a block, and crashes if that is collected, as it is
# after `connect(source, link_channel(...), sink)`.
_connected: set[PythonBlock] = set()


class PythonBlock(gr.basic_block):
    def __init__(self, in_types: list[type], out_types: list[type]) -> None:
        super().__init__(type(self).__name__, in_types, out_types)

    def to_basic_block(self) -> Any:
        _connected.add(self)
        return super().to_basic_block()
