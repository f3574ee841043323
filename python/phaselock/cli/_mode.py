"""What `demod` and `simulate` need to know about a kind of link."""

from __future__ import annotations

import argparse
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from .._loop import Kernel

Supply = Callable[[int], np.ndarray]
"""Gives the next so many bits, or samples."""


class Mode(ABC):
    """A kind of link, as the command line states it. List each subclass in _modes.py."""

    names: ClassVar[tuple[str, ...]]
    """Its values of --mode."""
    options: ClassVar[tuple[str, ...]]
    """The arguments that it reads. They default to None, so that a stray one can be noticed."""
    real: ClassVar[bool] = False
    """Whether the signal is real by nature, with no carrier to move."""

    symbol_rate: float
    """Hz; a subclass's __init__ sets it."""
    phases: int = 2
    data_share: float = 1.0
    """The part of the power that Es/N0 counts. It need only be right once `transmitter` has run."""
    power: float = 1.0
    """The transmitter's mean power."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments

    @staticmethod
    @abstractmethod
    def add_arguments(parser: argparse._ArgumentGroup) -> None:
        """Adds the options that no other mode has."""

    @abstractmethod
    def bandwidth(self) -> float:
        """How far the bulk of the signal reaches to either side of its carrier, in Hz."""

    @abstractmethod
    def receiver(self, samp_rate: float, real_input: bool) -> Kernel: ...

    @abstractmethod
    def transmitter(self, samp_rate: float, bits: Supply) -> Supply: ...

    @abstractmethod
    def advice(self) -> list[str]:
        """What to try when nothing locks."""

    def default_samp_rate(self) -> float:
        """For `simulate`."""
        return 8 * self.bandwidth()

    def need(self, option: str) -> Any:
        value = getattr(self.arguments, option)
        if value is None:
            raise ValueError(f"--mode {self.arguments.mode} needs {flag(option)}")
        return value

    def given(self, *options: str) -> dict[str, Any]:
        """Those that the user gave, so that the rest keep the kernel's defaults."""
        values = {option: getattr(self.arguments, option, None) for option in options}
        return {option: value for option, value in values.items() if value is not None}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")
