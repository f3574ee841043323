"""Finds the signal in a recording, locks on, and writes its symbols, track and report."""

from __future__ import annotations

import argparse
import json
from contextlib import closing
from pathlib import Path

import numpy as np

from .._checks import require_range
from .._loop import Kernel
from ..capture import Capture
from ._arguments import number, whole_number
from ._console import describe, progress_bar
from ._files import Interrupts, clear_the_way, write_whole
from ._mode import Mode
from ._modes import add_link_arguments, make_framing, make_mode
from ._overview import Spectrogram
from ._report import draw_report
from ._results import FRAMES, SYMBOLS, TRACK, Results
from ._summary import in_words, summarise
from ._survey import survey

_SUMMARY, _REPORT = "summary.json", "report.png"
_NEVER_LOCKED = 1
_PIECE_SECONDS = 0.1  # how often the receiver's estimates are read
_PIECE_SAMPLES = (1 << 12, 1 << 17)  # enough to hide Python's overhead; few enough for the cache


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="WAV, SigMF, Ogg, FLAC, raw, or - for a pipe")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results")
    parser.add_argument(
        "--track-step",
        type=number,
        default=0.01,
        metavar="S",
        help="seconds between rows of track.csv (default %(default)s; 0 for every symbol)",
    )
    add_link_arguments(parser)
    add = parser.add_argument_group("the capture, where the file does not say").add_argument
    add("--samp-rate", type=number, metavar="HZ")
    add("--format", help="cf32, cs16, cs8, cu8 (I/Q), f32, s16 (real), or a SigMF type")
    add = parser.add_argument_group("the receiver, which otherwise chooses").add_argument
    add("--carrier", type=number, metavar="HZ", help="centre of the search, within the capture")
    add("--search", type=number, metavar="HZ", help="how far to search on either side")
    add("--loop-bw", type=number, metavar="HZ", help="one-sided noise bandwidth")
    add("--loop-order", type=whole_number, metavar="N", help="1, 2 or 3")
    add("--decisions", metavar="KIND", help="soft or hard")


def run(arguments: argparse.Namespace) -> int:
    mode, framing = make_mode(arguments), make_framing(arguments)
    require_range("--track-step", arguments.track_step, 0, 3600, "s")
    with Capture(arguments.file, arguments.samp_rate, arguments.format) as capture:
        if mode.real and not capture.real:
            raise ValueError(f"--mode {arguments.mode} needs real samples, and these are I/Q")
        receiver = mode.receiver(capture.samp_rate, capture.real)
        spectrogram = Spectrogram(capture.samp_rate, mode.symbol_rate, capture.real, capture.length)
        with Interrupts() as interrupts:
            _prepare_folder(arguments)
            results = Results(arguments.out, capture, mode, framing, arguments.track_step)
            with closing(results):
                stop = _receive(capture, receiver, spectrogram, results, interrupts)
            _conclude(capture, mode, spectrogram, results, stop)
    if stop:
        raise stop
    return 0 if results.spans else _NEVER_LOCKED


def _prepare_folder(arguments: argparse.Namespace) -> None:
    paths = [arguments.out / name for name in (SYMBOLS, TRACK, FRAMES, _SUMMARY, _REPORT)]
    if Path(arguments.file).resolve() in [path.resolve() for path in paths]:
        raise ValueError(f"the results would replace {arguments.file}; choose another --out")
    clear_the_way(paths, arguments.overwrite)


def _receive(
    capture: Capture,
    receiver: Kernel,
    spectrogram: Spectrogram,
    results: Results,
    interrupts: Interrupts,
) -> KeyboardInterrupt | OSError | None:
    """Returns what stopped it short of the end, if anything did."""
    piece = max(int(np.clip(capture.samp_rate * _PIECE_SECONDS, *_PIECE_SAMPLES)), spectrogram.size)
    stop: KeyboardInterrupt | OSError | None = None
    try:
        with progress_bar(capture.length) as bar:
            while True:
                try:
                    with interrupts.allowed():
                        samples = capture.read(piece)
                except (KeyboardInterrupt, OSError) as cause:  # what is held back is still good
                    stop = cause
                if stop or not len(samples):
                    break
                spectrogram.add(samples)
                results.add(receiver.process(samples), receiver.status())
                bar.update(len(samples))
        results.add(receiver.flush(), receiver.status())
        results.flush()
    except OSError as cause:
        return cause
    return stop


def _conclude(
    capture: Capture,
    mode: Mode,
    spectrogram: Spectrogram,
    results: Results,
    stop: KeyboardInterrupt | OSError | None,
) -> None:
    arguments = mode.arguments
    ending = "complete" if not stop else "failed" if isinstance(stop, OSError) else "interrupted"
    summary = summarise(capture, mode, results, ending)
    summary.update(error=describe(stop) if isinstance(stop, OSError) else None, seen=[], advice=[])
    if not results.spans and ending != "failed":
        from_receiver = [f"The receiver: {results.note}."] if results.note else []
        summary["seen"] = [*from_receiver, *survey(spectrogram)]
        summary["advice"] = mode.advice()
    elif results.frame_count == 0:
        summary["advice"] = [
            "No frame was found: check --sync-word and --frame-bits. The word must be in the "
            "symbols as sent, not under a scrambler or a differential or convolutional code."
        ]
    text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    write_whole(arguments.out / _SUMMARY, text.encode())
    name = "standard input" if arguments.file == "-" else Path(arguments.file).name
    title = f"{_printable(name)}: {arguments.mode} at {mode.symbol_rate:g} baud"
    if start := summary["capture"]["start_utc"]:
        title += f", from {start[:19].replace('T', ' ')} UTC"
    spans = [(span["start_s"], span["end_s"]) for span in summary["lock_spans"]]
    picture = draw_report(title, spectrogram, results.sample.track(), spans, mode.bandwidth())
    write_whole(arguments.out / _REPORT, picture)
    print(in_words(summary))
    print(f"Results are in {_printable(str(arguments.out))}; see {_REPORT}.")


def _printable(name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return name.encode(errors="replace").decode()
