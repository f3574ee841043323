"""The polyphase decision-feedback loop (US 3,806,815)."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .. import kernels
from .._native import ArrayKernel, Status
from ._burst_marks import BurstMarks
from ._carrier_loop import CarrierLoop
from ._offset_loop import OffsetLoop
from ._psk_detector import PskDetector
from ._samplers import make_sampler


class PolyphaseLoop(CarrierLoop):
    """Integrate, decide, take the decision off: what is left in quadrature is the phase error."""

    _config_type = kernels.PolyphaseLoop._config_type
    _settings = kernels.PolyphaseLoop._settings

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        config = self._config
        staggered = config.offset and (config.phases == 4 or config.bt)
        self._start(
            config.samp_rate / config.symbol_rate, harmonic=2 if staggered else config.phases
        )
        self._sampler: Any = (
            OffsetLoop(config, self._carrier) if staggered else make_sampler(config)
        )
        timed = config.symbol_rate == config.samp_rate
        self._detector = PskDetector(config.phases, config.decisions == "soft", timed)
        self._locked, self._snr, self._bursts = False, 0.0, BurstMarks()

    def status(self) -> Status:
        """The loop's present estimates."""
        return self._status(self._sampler.period, self._snr, self._locked)

    def _set(self, name: str, value: Any) -> None:
        if name == "symbol_time":
            ArrayKernel(self._config).set(name, value)  # for its checks
            self._bursts.add(self._window.end + value)
            return
        super()._set(name, value)
        if name in ("frequency", "retune"):
            self._bursts.frequency = None

    def _plan_for_bursts(self) -> int:
        """Symbols before the next marked burst. At one after a pause, every loop starts afresh."""
        bursts, sampler = self._bursts, self._sampler
        while bursts.centres:
            if (ahead := (bursts.centres[0] - sampler.start) / sampler.period) >= 1:
                return int(ahead)
            if not self._locked or bursts.paused:  # or it is a sync word in a signal that goes on
                sampler.realign(bursts.centres[0])
                self._carrier.restart(sampler.start, bursts.frequency)
                self._detector.restart()
            bursts.take()
        return sys.maxsize

    def _step(self, ending: bool) -> bool:
        sampler, detector, carrier = self._sampler, self._detector, self._carrier
        most = self._plan_for_bursts()
        start, period = sampler.start, sampler.period
        wanted = min(self._plan(start, period, sampler.clock_bandwidth), most)
        planned = self._available(max(wanted, 1), ending)
        if planned == 0:
            return False
        if isinstance(sampler, OffsetLoop):
            output = sampler.step(self._window, planned)
            self._snr, self._locked = sampler.snr, carrier.lock.locked
            self._emit(*output, self._snr, self._locked)
            return True
        duration = planned * period
        middle = start + duration / 2
        applied = carrier.oscillator(middle)

        received = sampler.take(self._window, applied, planned)
        detector.decide(received, carrier.lock.locked)

        times = start + (np.arange(len(received)) + 0.5) * period
        if carrier.wants_observations and not detector.level.silent:
            carrier.observe(applied, times, detector.unmodulated())
        carrier.lock.update(*detector.alignment())
        clock_jumped = sampler.steer(detector, carrier.lock.locked)
        step, jumped = carrier.update(middle, duration, detector.phase_error())
        detector.follow(step)
        if jumped or clock_jumped:
            detector.forget()

        # A long run of one symbol hides the clock, which coasts through it; lock holds.
        timed = sampler.clock_found or detector.curve.slope(detector.snr) > 0.998  # an open eye
        self._locked = carrier.lock.locked and (self._locked or timed)
        if self._bursts.in_use:
            self._bursts.watch(detector, self._locked, carrier.state.frequency)
        self._snr = detector.measured_snr
        self._emit(detector.symbols, times, applied, self._snr, self._locked)
        return True

    def _available(self, wanted: int, ending: bool) -> int:
        """All of `wanted` or none; at the ending, every symbol whose centre has come in."""
        if self._sampler.needs(wanted) <= self._window.end:
            return wanted
        centres = (self._window.end - 0.5 - self._sampler.start) / self._sampler.period + 0.5
        return min(wanted, int(max(centres, 0))) if ending else 0
