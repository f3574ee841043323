"""Taking a channel's waveform off (lib/dsp/subcarrier_loop, chip_pairing)."""

from __future__ import annotations

import numpy as np

from ._integrator import EDGE_WIDTH, Dump, Integrator
from ._symbol_clock import CLOCK_TOLERANCE, SymbolClock, automatic_bandwidth, dot
from ._tracker import Tracker

_ENOUGH_DOUBT = 8


class SubcarrierLoop:
    """A Costas loop on a square or sine subcarrier. It needs no carrier lock."""

    def __init__(
        self, square: bool, frequency: float, period: float, bandwidth: float | None
    ) -> None:
        self._square, self._automatic = square, bandwidth is None
        bandwidth = bandwidth or automatic_bandwidth(0) / period
        limit = CLOCK_TOLERANCE * frequency
        self.tracker = Tracker(2, bandwidth, frequency, limit, 2, period, period, 11)
        self._dump = Dump()

    def generate(self, start: int, count: int) -> np.ndarray:
        """The local subcarrier over an interval."""
        turns = self.tracker.state.phase_at(start + np.arange(count))
        self._quadrature = self._wave(turns + 0.25)
        return self._wave(turns)

    def update(
        self,
        samples: np.ndarray,
        integrator: Integrator,
        clock: SymbolClock,
        amplitude: float,
        snr: float,
        quadrature_only: bool,
    ) -> bool:
        """Steers by the symbols that `integrator` took. Says whether it jumped."""
        i = integrator.readings.on / amplitude
        q = self._dump.run(samples * self._quadrature, integrator.symbol_edges)
        q, count = (1j * q.imag if quadrature_only else q) / (amplitude * clock.period), len(i)
        if count == 0:
            return False
        line = abs(i) ** 2 - abs(q) ** 2 + 2j * dot(i, q)  # at twice the phase error
        if self.tracker.wants_observations:
            times = clock.time_of(np.arange(count) + 0.5)
            self.tracker.observe(self.tracker.state, times[line != 0], line[line != 0])
        share = snr / (1 + snr) / 2**0.5
        self.tracker.lock.update(line.real.sum() * share, count, share)
        if self._automatic:
            self.tracker.set_bandwidth = automatic_bandwidth(snr) / clock.period
        error = line.imag.mean() / 2 / (4 if self._square else 2 * np.pi)
        return self.tracker.update(clock.time_of(count / 2), count * clock.period, error)[1]

    def _wave(self, turns: np.ndarray) -> np.ndarray:
        """Of unit power."""
        if not self._square:
            return 2**0.5 * np.sin(2 * np.pi * turns)
        triangle = 0.25 - abs((turns + 0.25) % 1 - 0.5)
        return np.clip(2 * triangle / (EDGE_WIDTH * self.tracker.state.frequency), -1, 1)


class ChipPairing:
    """Pairs the halves of bi-phase symbols: there is always a transition inside a symbol."""

    def __init__(self) -> None:
        self.pending = 0  # chips of the next symbol already in; -1 while one is to be skipped
        self.previous, self._between, self._doubt = 0j, 0.0, 0.0

    def pair(self, chips: np.ndarray, amplitude: float, snr: float) -> np.ndarray:
        share, symbols = snr / (2 + snr), []
        for chip in chips:
            step, self.previous = self.previous - chip, chip
            self.pending += 1
            if self.pending == 1:
                self._between = abs(step) ** 2
            elif self.pending == 2:
                self.pending = 0
                symbols.append(step / 2)
                # With random data this has a mean of share / 2, positive if paired wrongly.
                difference = (self._between - abs(step) ** 2) * share / (4 * amplitude**2)
                difference = min(max(difference, -4), 4)
                self._doubt = max(self._doubt + share * (difference - share / 4), 0)
        if self._doubt > _ENOUGH_DOUBT:
            self._doubt, self.pending = 0, 0 if self.pending == 1 else -1
        return np.array(symbols, complex)
