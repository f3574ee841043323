"""What the subcommands' arguments share."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from .._numbers import parse_number


class Parser(argparse.ArgumentParser):
    """Raises ValueError where the stock parser prints its usage and exits."""

    def __init__(self, **kwargs: Any) -> None:
        # An abbreviation that works today would break when a later release adds an option.
        super().__init__(allow_abbrev=False, **kwargs)
        # The stock pattern takes -3.5k and -1e3 for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def number(text: str) -> float:
    """An argument such as 2.4M, 48k or 2.4e6."""
    try:
        return parse_number(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def whole_number(text: str) -> int:
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)
