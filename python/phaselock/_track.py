"""What a loop puts out."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

PER_SYMBOL = ("symbols", "time", "phase", "frequency", "locked", "es_n0")


@dataclass(frozen=True, eq=False)
class Track:
    """Arrays with one entry per symbol, and what a particular loop adds."""

    symbols: np.ndarray
    """Soft symbols of nominal amplitude 1; binary data on the real axis, positive for a 1."""
    time: np.ndarray
    """Each symbol's centre, in input samples since the start."""
    phase: np.ndarray
    """The unwrapped phase that the loop applied at `time`, in radians."""
    frequency: np.ndarray
    """Hz."""
    locked: np.ndarray
    es_n0: np.ndarray
    """The running estimate, in dB."""
    other_symbols: tuple[np.ndarray, ...] = ()
    """The soft symbols of the second and later channels, each at its own rate."""
    signals: np.ndarray | None = None
    """GenericLoop: the nine feedback signals, a row per symbol."""
    reference: np.ndarray | None = None
    """DigitalPll: the regenerated waveform."""
    marks: dict[str, np.ndarray] = field(default_factory=dict)
    """For each kind of event, such as word sync, the indices of the symbols that have it."""

    def __len__(self) -> int:
        return len(self.symbols)

    @staticmethod
    def join(tracks: Iterable[Track]) -> Track:
        """Successive tracks of one loop, end to end."""
        parts = list(tracks)
        fields: dict = {}
        for name in (*PER_SYMBOL, "signals", "reference"):
            arrays = [getattr(part, name) for part in parts if getattr(part, name) is not None]
            fields[name] = np.concatenate(arrays) if arrays else None
        channels = zip(*(part.other_symbols for part in parts if part.other_symbols), strict=True)
        marks: dict[str, list[np.ndarray]] = {}
        start = 0
        for part in parts:
            for key, indices in part.marks.items():
                marks.setdefault(key, []).append(indices + start)
            start += len(part)
        return Track(
            **fields,
            other_symbols=tuple(np.concatenate(channel) for channel in channels),
            marks={key: np.concatenate(indices) for key, indices in marks.items()},
        )
