"""The PN synchronizer's clock, search and flywheel. Their C++ twins explain the constants."""

from __future__ import annotations

from collections import deque

import numpy as np

_FIT_BANDWIDTH = 1.375  # B_L times n, at the end of a straight-line fit to n points


class SquaringClock:
    """Finds the line that squaring makes of the data subcarrier, then tracks it with a PLL."""

    def __init__(self) -> None:
        self.locked = False
        self.frequency = 0.0  # turns of the line a bit, from nominal
        self.bandwidth = 0.0  # B_L over the bit rate
        self._recent: deque[complex] = deque(maxlen=128)
        self._searched = 0
        self._fitted = self._level = 0.0
        self._coherence = 0j

    @property
    def faded(self) -> bool:
        return abs(self._coherence) < 0.12

    def update(self, line: complex, bandwidth: float) -> float:
        """How many turns of the line to advance the clock by."""
        limited = line / abs(line) if line else 0j
        return self._track(line, limited, bandwidth) if self.locked else self._search(line, limited)

    def _search(self, line: complex, limited: complex) -> float:
        self._recent.appendleft(limited)  # newest first, so that a bin's angle is the phase now
        self._searched += 1
        self._level += (abs(line) - self._level) / min(self._searched, 48)
        if self._searched % 8:
            return 0
        spectrum = np.fft.fft(np.array(self._recent), 1024)
        peak = np.abs(spectrum).argmax()
        if abs(spectrum[peak]) ** 2 <= 12 * len(self._recent):
            return 0
        self.locked, self.frequency = True, -np.fft.fftfreq(1024, 1.0)[peak]
        self._fitted = abs(spectrum[peak])
        self._coherence = self._fitted / len(self._recent)
        self.bandwidth = _FIT_BANDWIDTH / self._fitted
        return np.angle(spectrum[peak]) / (2 * np.pi) + self.frequency

    def _track(self, line: complex, limited: complex, bandwidth: float) -> float:
        self._coherence += (limited - self._coherence) / 48
        if abs(self._coherence) > max(0.35, 2 * self._coherence.real):
            self.locked = False  # a clear line 60 degrees off: the input has skipped
        if not self.locked or self.faded:
            return 0
        self._level += (line.real - self._level) / 48
        self._fitted = min(self._fitted + 1, _FIT_BANDWIDTH / bandwidth)
        self.bandwidth = _FIT_BANDWIDTH / self._fitted
        share = 1 / (self._fitted * (self._fitted + 1))  # the fit, as a recursion
        slope = max(self._level, abs(line.imag) / 3)
        error = line.imag / slope / (2 * np.pi) if slope > 0 else 0
        self.frequency = np.clip(self.frequency + 6 * share * error, -1, 1)
        return (4 * self._fitted - 2) * share * error


class CodeSearch:
    """Folds code periods on one another until one quarter-chip offset is confirmed."""

    def __init__(self, code: np.ndarray, stepping: bool, false_lock: float) -> None:
        self._code, self._stepping = code, stepping
        self._threshold = np.sqrt(2 * np.log(4 * len(code) / false_lock))
        self.offset = 0
        self._clear()

    def _clear(self) -> None:
        self._folded, self._energy = np.zeros(4 * len(self._code)), np.zeros(4)
        self._weight = self.level = 0.0
        self.periods = 0

    def add(self, offsets: np.ndarray, values: np.ndarray) -> None:
        """Takes the chip filter's outputs for chips that start at these quarters of the period."""
        self._folded[offsets] += values
        self._energy += np.bincount(offsets % 4, values**2)

    def decide(self) -> str:
        """After each period: undecided, stepped or confirmed."""
        self._weight, self.periods = self._weight + 1, self.periods + 1
        chips = self._folded.reshape(-1, 4)
        spectra = np.fft.fft(chips, axis=0) * np.fft.fft(self._code).conj()[:, None]
        correlation = np.fft.ifft(spectra, axis=0).real.ravel()
        best = int(correlation.argmax())
        if not self._stepping:
            self.offset = best
        found, energy = correlation[self.offset], self._energy[self.offset % 4]
        significance = found / np.sqrt(energy) if energy else 0
        if self._stepping and significance < 1.5 * np.sqrt(self.periods):
            return self._step()
        repeating = np.sum(chips[:, best % 4] ** 2) - energy
        explained = found**2 > 0.5 * len(self._code) * repeating  # another code would not be
        if best == self.offset and significance > self._threshold and explained:
            self.level = found / self._weight
            return "confirmed"
        if correlation[best] - found > 2 * np.sqrt(energy):  # a sidelobe
            return self._step()
        keep = 15 / 16
        self._folded *= keep
        self._energy *= keep**2
        self._weight *= keep
        return "undecided"

    def _step(self) -> str:
        self._clear()
        self.offset = (self.offset + 1) % len(self._folded)
        return "stepped"


class Flywheel:
    """Holds code lock through `count` misses in a row."""

    def __init__(self, count: int, level: float, periods_to_confirm: int) -> None:
        self._count, self._level, self._misses = count, level, 0
        self._periods_per_check = (periods_to_confirm + 3) // 4
        self._correlations: list[float] = []

    def holds(self, correlation: float) -> bool:
        self._correlations.append(correlation)
        if len(self._correlations) == self._periods_per_check:
            mean, self._correlations = float(np.mean(self._correlations)), []
            if mean > self._level / 2:
                self._level, self._misses = self._level + (mean - self._level) / 8, 0
            else:
                self._misses += 1
        return self._misses <= self._count
