"""The files of `demod` that grow as it reads."""

from __future__ import annotations

import math
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from .._native import Status
from .._track import Track
from ..capture import Capture
from ._bits import Framing
from ._clock import CaptureClock
from ._files import GrowingFile
from ._frames import FrameFinder
from ._mode import Mode
from ._overview import TrackSample
from ._spans import Run, RunSplitter, Span

SYMBOLS, TRACK, FRAMES = "symbols.c64", "track.csv", "frames.bin"
_COLUMNS = "symbol,time_s,utc,frequency_hz,radio_frequency_hz,phase_rad,es_n0_db,locked\n"
_RESERVE = 1 << 20  # bytes kept back, so that the summary and the report fit on a full disk


class Results:
    """Takes the receiver's tracks, writes them out, and keeps what the summary and report need."""

    def __init__(
        self, folder: Path, capture: Capture, mode: Mode, framing: Framing | None, step: float
    ) -> None:
        self.clock = CaptureClock(capture.samp_rate, capture.segments)
        self.spans: list[Span] = []
        self.sample = TrackSample()
        self.symbol_count = 0
        self.frame_count = 0 if framing else None
        self.note = ""
        self._samp_rate = capture.samp_rate
        self._symbols_per_row = max(round(step * mode.symbol_rate), 1)
        self._splitter = RunSplitter(capture.samp_rate / mode.symbol_rate)
        self._finder = FrameFinder(framing, mode.phases) if framing else None
        with ExitStack() as stack:
            self._files = {
                name: stack.enter_context(closing(GrowingFile(folder / name)))
                for name in (SYMBOLS, TRACK, FRAMES)
                if framing or name != FRAMES
            }
            self._files[TRACK].append(_COLUMNS.encode())
            with suppress(OSError):
                reserve = stack.enter_context(tempfile.TemporaryFile(buffering=0, dir=folder))
                reserve.write(bytes(_RESERVE))
            self.close = stack.pop_all().close

    def add(self, track: Track, status: Status) -> None:
        if len(track):
            self._files[SYMBOLS].append(track.symbols.astype("<c8", copy=False).tobytes())
            self.symbol_count += len(track)
            self.sample.add(track)
        for run in self._splitter.split(track):
            if run.locked:
                if run.is_new:
                    start = float(track.time[run.part.start])
                    self.spans.append(Span(run.first_symbol, start, self._samp_rate))
                self.spans[-1].add(track, run.part)
            self._write_rows(track, run)
            if self._finder:
                self._write_frames(self._finder.flush() if run.after_gap else [])
                self._write_frames(self._finder.push(track.symbols[run.part]))
        if status.locked and self.spans:
            self.spans[-1].read(status)
        self.note = status.note or self.note

    def flush(self) -> None:
        if self._finder:
            self._write_frames(self._finder.flush())

    def _write_frames(self, frames: list[bytes]) -> None:
        self._files[FRAMES].append(b"".join(frames))
        self.frame_count = (self.frame_count or 0) + len(frames)

    def _write_rows(self, track: Track, run: Run) -> None:
        """One every step, and one wherever the lock changes or a gap ends."""
        first = -run.first_symbol % self._symbols_per_row
        offsets = np.arange(first, run.part.stop - run.part.start, self._symbols_per_row)
        if run.is_new and first:
            offsets = np.append(0, offsets)
        picked = run.part.start + offsets
        time, frequency = track.time[picked], track.frequency[picked]
        radio = (self.clock.tuning(time) + frequency).tolist()
        rows = map(
            f"{{}},{{:.9f}},{{}},{{:.4f}},{{}},{{:.4f}},{{:.2f}},{run.locked:d}\n".format,
            (run.first_symbol + offsets).tolist(),
            (time / self._samp_rate).tolist(),
            [utc or "" for utc in self.clock.utc(time)],
            frequency.tolist(),
            ["" if math.isnan(value) else f"{value:.4f}" for value in radio],
            track.phase[picked].tolist(),
            track.es_n0[picked].tolist(),
        )
        self._files[TRACK].append("".join(rows).encode())
