"""Carrier, subcarrier, symbol and PN synchronisation, in Hz, seconds, radians and dB."""

from . import kernels, prototypes
from ._native import Channel, Status
from ._track import Track

__all__ = [
    "Channel",
    "Status",
    "Track",
    "kernels",
    "prototypes",
]
