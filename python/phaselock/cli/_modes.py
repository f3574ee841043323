"""The table of modes, and the arguments that state a link."""

from __future__ import annotations

import argparse
import warnings

from ._arguments import number, whole_number
from ._bits import Framing
from ._carrier_modes import PmMode, PskMode
from ._digital_modes import PnMode, SubcarrierMode
from ._mode import Mode, flag

_MODES: list[type[Mode]] = [
    PskMode,
    PmMode,
    SubcarrierMode,
    PnMode,
]
_BY_NAME = {name: mode for mode in _MODES for name in mode.names}


def add_link_arguments(parser: argparse.ArgumentParser) -> None:
    link = parser.add_argument_group("the link (numbers may be written 48k, 2.4M or 2.4e6)")
    link.add_argument("--mode", required=True, type=str.lower, choices=list(_BY_NAME))
    link.add_argument("--symbol-rate", type=number, metavar="HZ", help="symbols a second")
    for mode in _MODES:
        mode.add_arguments(link)
    link.add_argument("--sync-word", metavar="HEX", help="what each frame starts with")
    link.add_argument("--frame-bits", type=whole_number, metavar="N", help="sync word included")


def make_mode(arguments: argparse.Namespace) -> Mode:
    chosen = _BY_NAME[arguments.mode]
    mode = chosen(arguments)
    foreign = {option for other in _MODES for option in other.options} - set(chosen.options)
    for option in mode.given(*sorted(foreign)):
        warnings.warn(f"--mode {arguments.mode} has no use for {flag(option)}", stacklevel=1)
    return mode


def make_framing(arguments: argparse.Namespace) -> Framing | None:
    if (arguments.sync_word is None) != (arguments.frame_bits is None):
        raise ValueError("--sync-word and --frame-bits go together; give both")
    return (
        None if arguments.sync_word is None else Framing(arguments.sync_word, arguments.frame_bits)
    )
