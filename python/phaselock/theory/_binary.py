"""Averages over the noise on one binary symbol, in units of that noise's standard deviation."""

from __future__ import annotations

import numpy as np

_STEP = 0.04
_OFFSETS = (np.arange(-200, 200) + 0.5) * _STEP


def gaussian_grid(mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values and their probabilities, along a new last axis. No cell straddles zero."""
    mean = np.asarray(mean)[..., None]
    values = np.rint(mean / _STEP) * _STEP + _OFFSETS
    weights = np.exp(-((values - mean) ** 2) / 2)
    return values, weights / weights.sum(-1, keepdims=True)


def decide(values: np.ndarray, amplitude: float | np.ndarray, form: str) -> np.ndarray:
    """The data estimate Q for symbols of this amplitude: linear, sign or tanh."""
    if form == "linear":
        return values / amplitude
    return np.sign(values) if form == "sign" else np.tanh(amplitude * values)
