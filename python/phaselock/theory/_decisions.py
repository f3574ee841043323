"""How often N-PSK decisions go wrong, given the phase error."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, owens_t

from .._checks import ratio, require_phases


def _beyond(angle: np.ndarray, snr: np.ndarray) -> np.ndarray:
    """The chance that noise turns a symbol by more than `angle`, less one for each whole turn."""
    turns = np.rint(angle / (2 * np.pi))
    angle = angle - 2 * np.pi * turns
    size = np.clip(np.abs(angle), np.finfo(float).eps, np.pi)
    distance = np.sqrt(2 * snr) * np.sin(size)  # to the boundary, in standard deviations
    tail = ndtr(-distance) / 2 + owens_t(distance, 1 / np.tan(size))
    return np.where(angle >= 0, tail, 1 - tail) - turns


def decision_probabilities(
    phases: int, es_n0: ArrayLike, phase_error: ArrayLike = 0.0
) -> np.ndarray:
    """Equation 7 of US 3,806,815, along a new last axis.

    Entry j is the chance that the decision lies j points anticlockwise of the point sent.
    """
    require_phases(phases)
    edges = (2 * np.arange(phases + 1) - 1) * np.pi / phases
    beyond = _beyond(edges - np.asarray(phase_error)[..., None], ratio("es_n0", es_n0)[..., None])
    return np.clip(-np.diff(beyond), 0, 1)


def symbol_error_rate(phases: int, es_n0: ArrayLike, phase_error: ArrayLike = 0.0) -> np.ndarray:
    """Coherent detection with a fixed phase error. For a noisy reference see `LoopModel`."""
    require_phases(phases)
    snr, edge = ratio("es_n0", es_n0), np.pi / phases
    offset = np.angle(np.exp(1j * np.asarray(phase_error)))
    return np.clip(_beyond(edge - offset, snr) + _beyond(edge + offset, snr), 0, 1)
