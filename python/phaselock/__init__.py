"""Carrier, subcarrier, symbol and PN synchronisation, in Hz, seconds, radians and dB."""

import importlib
from typing import Any

try:
    from ._native import Channel, Status
except ImportError as error:
    from ._diagnosis import explain

    raise ImportError(explain(error)) from error

from . import kernels, prototypes
from ._track import Track

__all__ = [
    "Channel",
    "Status",
    "Track",
    "kernels",
    "prototypes",
]


def __getattr__(name: str) -> Any:
    if name == "theory":  # it needs SciPy, which a flowgraph should not wait for
        return importlib.import_module(".theory", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
