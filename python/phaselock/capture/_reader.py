"""The one reader."""

from __future__ import annotations

import gzip
import lzma
import math
import os
import tarfile
import warnings
import zipfile
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from .._checks import require_range, require_rate
from ._formats import STANDARD_INPUT, find_layout
from ._layout import Segment

_PIECE = 1 << 17  # samples: 1 MiB once decoded, which stays in the cache
_BROKEN_PACKING = (
    EOFError,
    NotImplementedError,  # a zip method
    gzip.BadGzipFile,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)


class Capture:
    """A recording, read from front to back: `for samples in Capture(path)`.

    path: a WAV, SigMF, Ogg, FLAC or raw file, or "-" for standard input.
    samp_rate: Hz. It overrides the file's own.
    format: of a raw file whose name does not tell: cf32, cs16, cs8, cu8, f32, s16 or a SigMF type.

    What cannot be read raises ValueError or OSError; what can be read in spite of damage warns.
    """

    samp_rate: float
    real: bool
    """Whether the samples are float32 rather than complex64."""
    format: str
    """How the samples are stored, as SigMF would spell it."""
    length: int | None
    """In samples; None for a pipe."""
    segments: list[Segment]
    """Tuning and time, as far as they are known. The first starts at sample 0."""
    position: int
    """How many samples have been read."""

    def __init__(
        self, path: str | os.PathLike, samp_rate: float | None = None, format: str | None = None
    ) -> None:
        name = os.fspath(path)
        if not name:
            raise ValueError("path must name a capture, or be - for standard input")
        if samp_rate is not None:
            require_rate("samp_rate", samp_rate)
        label = "standard input" if name == STANDARD_INPUT else name
        with ExitStack() as files:
            try:
                self._layout = find_layout(name, format, files)
                self._describe(samp_rate)
            except _BROKEN_PACKING as error:
                cause = str(error).partition("\n")[0].rstrip(":")
                raise ValueError(
                    f"{label}: the archive is damaged ({cause}); copy it again"
                ) from None
            except ValueError as error:
                raise ValueError(f"{label}: {error}") from None
            self._files = files.pop_all()
        self._extents = deque(self._layout.extents or [])
        self._left = math.inf if self._layout.extents is None else 0  # bytes in this extent
        self.position = 0

    def read(self, count: int) -> np.ndarray:
        """The next `count` samples, with the integers' full scale at 1; fewer only at the end."""
        require_range("count", count, 0, 2**31)
        data = self._read_bytes(int(count) * self._frame_size)
        if spare := len(data) % self._frame_size:
            warnings.warn(
                f"dropping a last partial sample ({spare} of {self._frame_size} bytes): "
                f"the capture was cut short, or is not {self.format}",
                stacklevel=1,
            )
            data = data[:-spare]
        samples = self._layout.sample_type.decode(data)[:: self._layout.channels]
        self.position += len(samples)
        return np.ascontiguousarray(samples)

    def close(self) -> None:
        self._end()
        self._files.close()

    def __iter__(self) -> Iterator[np.ndarray]:
        while len(samples := self.read(_PIECE)):
            yield samples
        self.close()

    def __enter__(self) -> Capture:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _describe(self, samp_rate: float | None) -> None:
        layout = self._layout
        if samp_rate and layout.samp_rate and not math.isclose(samp_rate, layout.samp_rate):
            own = f"{layout.samp_rate:.10g}"
            warnings.warn(f"using {samp_rate:.10g} Hz, not the file's rate of {own}", stacklevel=1)
        samp_rate = samp_rate or layout.samp_rate
        if samp_rate is None:
            raise ValueError("it does not state its sample rate; give --samp-rate")
        require_rate("its sample rate", samp_rate)
        self.samp_rate = float(samp_rate)
        self.real, self.format = layout.sample_type.real, str(layout.sample_type)
        self._frame_size = layout.sample_type.size * layout.channels
        self.length = None
        if layout.extents is not None:
            self.length = sum(size for _, size in layout.extents) // self._frame_size
            if not self.length:
                raise ValueError("it holds no samples; check that the recorder wrote any")
        self.segments = _carry_forward(layout.segments, self.samp_rate)

    def _read_bytes(self, size: int) -> bytes:
        parts = []
        try:
            while size and (self._left or self._extents):
                if not self._left:
                    offset, self._left = self._extents.popleft()
                    self._layout.stream.seek(offset)
                parts.append(self._layout.stream.read(int(min(size, self._left))))
                size -= len(parts[-1])
                self._left -= len(parts[-1])
                if not parts[-1]:
                    self._end()
        except _BROKEN_PACKING as error:
            warnings.warn(f"stopping where the file is damaged ({error})", stacklevel=1)
            self._end()
        return b"".join(parts)

    def _end(self) -> None:
        self._left = 0
        self._extents.clear()


def _carry_forward(stated: list[Segment], samp_rate: float) -> list[Segment]:
    """Fills in what a segment leaves out from the one before."""
    segments = [Segment()]
    for segment in stated:
        last = segments[-1]
        time = segment.time_ns
        if time is None and last.time_ns is not None:
            time = last.time_ns + round((segment.start - last.start) / samp_rate * 1e9)
        frequency = last.frequency if segment.frequency is None else segment.frequency
        if segment.start == last.start:
            segments.pop()
        segments.append(Segment(segment.start, frequency, time))
    return segments
