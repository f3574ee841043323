"""Checks the installation, and says how to mend what is wrong."""

import argparse

from .._diagnosis import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command takes none."""


def run(arguments: argparse.Namespace) -> int:
    return report()
