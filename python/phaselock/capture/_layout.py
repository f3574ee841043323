"""What each format's parser hands to the reader."""

from __future__ import annotations

import calendar
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ._samples import SampleType


@dataclass(frozen=True)
class Segment:
    """A stretch of a capture with one tuning and unbroken time."""

    start: int = 0
    """Its first sample."""
    frequency: float | None = None
    """The radio frequency of 0 Hz in the samples."""
    time_ns: int | None = None
    """The time of its first sample, in nanoseconds since 1970 UTC."""


@dataclass
class Layout:
    stream: Any  # it has read(), and seek() where there are extents
    sample_type: SampleType
    samp_rate: float | None
    extents: list[tuple[int, int]] | None  # offset and size in bytes; None: all that is left
    segments: list[Segment] = field(default_factory=list)
    channels: int = 1  # interleaved; the first is read


def utc_ns(*fields: Any) -> int | None:
    """The time from year, month, day, hour, minute and second, if they make one."""
    try:
        moment = datetime(*map(int, fields))  # type: ignore[arg-type]
    except ValueError:
        return None
    # Earlier is a clock that was never set; later does not fit 64 bits of nanoseconds.
    return calendar.timegm(moment.timetuple()) * 10**9 if 1970 <= moment.year < 2200 else None
