"""The generic loop's presets, for the theory and the prototype.

A preset gives each signal a share of the carrier's weight or of the sidebands'. The loop multiplies
that share by the signal's measured slope over its noise.
"""

import numpy as np

PRESETS: dict[str, dict[int, float]] = {
    "pll": {2: 1},
    "costas": {1: 1},
    "data_aided": {2: 1, 6: 1},
    "modified_data_aided": {2: 0.5, 6: 1, 8: 0.5},
    "hybrid": {2: 1, 4: 1},
    "combined": {2: 0.5, 4: 0.25, 6: 0.75, 8: 0.5},
    "suppressed": {4: 0.2, 5: 0.4, 6: 0.4},
    "adaptive": {2: 1, 5: 0.5, 6: 0.5},
}


def shares_of(preset: str) -> np.ndarray:
    """Nine numbers; signal n is at index n - 1."""
    return np.array([PRESETS[preset].get(n, 0) for n in range(1, 10)], float)
