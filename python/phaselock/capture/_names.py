"""What a file's name says about it."""

from __future__ import annotations

import re
from pathlib import Path

from ._layout import Segment, utc_ns

_EXTENSIONS = {
    "cf32": ("cf32", "fc32", "c64", "cfile", "complex"),
    "cf64": ("cf64", "fc64"),
    "cs16": ("cs16", "sc16", "ci16", "c16", "complex32s"),
    "cs8": ("cs8", "sc8", "ci8", "c8", "complex16s"),
    "cu8": ("cu8", "uc8", "complex16u"),
}
_TIME = r"(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)"
_GQRX_IQ = re.compile(rf"gqrx_{_TIME}_(\d+)_(\d+)_fc", re.IGNORECASE)
# Gqrx keeps UTC; HDSDR and SDR# mark it with a Z.
_UTC_TIME = re.compile(rf"(?:(?<=gqrx_)|(?=\d{{8}}_\d{{6}}z)){_TIME}", re.IGNORECASE)
_TUNING = re.compile(r"_(\d{4,})(k?)hz", re.IGNORECASE)


def format_from(name: str) -> str | None:
    extension = Path(name).suffix[1:].lower()
    for format, extensions in _EXTENSIONS.items():
        if extension in extensions:
            return format
    return "cf32" if _GQRX_IQ.search(name) else None


def samp_rate_from(name: str) -> float | None:
    match = _GQRX_IQ.search(name)
    return float(match[8]) if match else None


def segment_from(name: str, real: bool) -> Segment:
    time = _UTC_TIME.search(name)
    frequency = None
    if gqrx := _GQRX_IQ.search(name):
        frequency = float(gqrx[7])
    # The dial frequency of audio is no use without the sideband, which the name leaves out.
    elif not real and (tuning := _TUNING.search(name)):
        frequency = float(tuning[1]) * (1e3 if tuning[2] else 1)
    return Segment(0, frequency, utc_ns(*time.groups()) if time else None)
