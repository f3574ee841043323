"""Telling the formats apart."""

from __future__ import annotations

import io
import os
import stat
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import cast

from . import _audio, _names, _sigmf, _wav
from ._layout import Layout
from ._samples import RAW_FORMATS, SampleType, require_sample_type, sample_type

STANDARD_INPUT = "-"


def find_layout(name: str, format: str | None, files: ExitStack) -> Layout:
    """Opens the capture; `files` closes it."""
    given = None if format is None else require_sample_type(format)
    if name == STANDARD_INPUT:
        layout = _from_stream(cast(io.BufferedReader, sys.stdin.buffer), Path(), None, given, files)
    else:
        layout = _from_path(Path(name), given, files)
    if given and str(given) != str(layout.sample_type):
        warnings.warn(f"ignoring format {format}: the file says {layout.sample_type}", stacklevel=1)
    return layout


def _from_path(path: Path, given: SampleType | None, files: ExitStack) -> Layout:
    if metadata := _sigmf.find_metadata(path):
        return _sigmf.open_pair(metadata, files)
    stream = files.enter_context(path.open("rb"))
    facts = os.fstat(stream.fileno())
    size = facts.st_size if stat.S_ISREG(facts.st_mode) else None
    layout = _from_stream(stream, path, size, given, files)
    if not layout.segments:
        layout.segments = [_names.segment_from(path.name, layout.sample_type.real)]
    return layout


def _from_stream(
    stream: io.BufferedReader,
    path: Path,
    size: int | None,
    given: SampleType | None,
    files: ExitStack,
) -> Layout:
    magic = stream.peek(4)[:4]
    if not magic:
        raise ValueError("it is empty; check that the recorder wrote to it")
    if _sigmf.is_archive(path):
        return _sigmf.open_archive(stream, files)
    if magic in _wav.MAGICS:
        try:
            return _wav.read_header(stream, size)
        except _wav.CompressedWav:
            if size is None:
                raise
            return _audio.open_audio(path, files)
    if magic in _audio.MAGICS:
        if size is None:
            raise ValueError("compressed sound cannot come through a pipe; name the file")
        return _audio.open_audio(path, files)
    stored = given or sample_type(_names.format_from(path.name) or "")
    if stored is None:
        cause = {
            ".wav": "it has no WAV header",
            ".sigmf-data": "there is no .sigmf-meta beside it",
        }.get(path.suffix.lower(), "its format is unknown")
        raise ValueError(f"{cause}; give --format {RAW_FORMATS}")
    extents = None if size is None else [(0, size)]
    return Layout(stream, stored, _names.samp_rate_from(path.name), extents)
