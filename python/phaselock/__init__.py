"""Carrier, subcarrier, symbol and PN synchronisation, in Hz, seconds, radians and dB."""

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
