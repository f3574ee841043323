"""Numbers as people write them."""

import math
import re

_EXPONENTS = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9}  # no "m": it could be milli or mega
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))? ?([kKMG]?)(?:[Hh]z)?")


def parse_number(text: str) -> float:
    """The value of 2400000, 2.4e6, 2.4M or 2400kHz."""
    if match := _NUMBER.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-")):
        digits, exponent, prefix = match.groups()
        value = float(f"{digits}e{int(exponent or 0) + _EXPONENTS[prefix]}")
        if math.isfinite(value):
            return value
    raise ValueError(f"{text[:40]!r} is not a number such as 48000, 48k, 2.4M or 2.4e6")
