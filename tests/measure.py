"""Measurements of the carrier loops, shared by the tests and the manual's figures."""

from dataclasses import dataclass, field, replace

import links
import numpy as np
from gnuradio.phaselock import Channel, kernels, theory
from links import db, run

RATE = 1000.0  # symbols a second, in every bench
WEAK_CARRIER = float(np.arccos(0.1**0.5))  # the index at which m^2 = 0.1


@dataclass(frozen=True)
class Psk:
    """An N-PSK link with its loop and its theory. `options` go to both."""

    phases: int
    es_n0: float
    options: dict = field(default_factory=dict)
    samples_per_symbol: float = 1
    rolloff: float | None = None

    def link(self, symbols, **faults):
        samp_rate = RATE * self.samples_per_symbol
        return links.psk(
            symbols, samp_rate, RATE, self.phases, self.es_n0, rolloff=self.rolloff, **faults
        )

    def loop(self, loop_bw, family=kernels, **more):
        samp_rate = RATE * self.samples_per_symbol
        return family.PolyphaseLoop(
            samp_rate, RATE, self.phases, loop_bw, rolloff=self.rolloff, **self.options, **more
        )

    def model(self):
        return theory.PolyphaseLoop(RATE, self.phases, es_n0=self.es_n0, **self.options)


@dataclass(frozen=True)
class DataAided:
    """A PM link with its loop and its theory. `es_n0` is the first channel's, beside the others."""

    channels: list
    es_n0: float
    options: dict = field(default_factory=dict)
    samples_per_symbol: float = 8
    phases = 2

    def link(self, symbols, **faults):
        samp_rate = RATE * self.samples_per_symbol
        return links.pm(symbols, samp_rate, self.channels, p_n0=self.pll().p_n0, **faults)

    def loop(self, loop_bw, family=kernels, **more):
        samp_rate = RATE * self.samples_per_symbol
        return family.DataAidedLoop(samp_rate, self.channels, loop_bw, **self.options, **more)

    def model(self):
        return theory.DataAidedLoop(self.channels, p_n0=self.pll().p_n0, **self.options)

    def pll(self):
        if self.channels[0].mod_index == 0:  # as if all the power were in the data
            return theory.Pll(self.channels, p_n0=self.es_n0 + db(RATE))
        return theory.Pll(self.channels, es_n0=self.es_n0)


class Generic(DataAided):
    def loop(self, loop_bw, family=kernels, **more):
        samp_rate = RATE * self.samples_per_symbol
        return family.GenericLoop(samp_rate, self.channels[0], loop_bw, **self.options, **more)

    def model(self):
        return theory.GenericLoop(self.channels[0], p_n0=self.pll().p_n0, **self.options)


def channel(waveform="biphase", mod_index=WEAK_CARRIER):
    return Channel(RATE, mod_index, waveform, 2 * RATE if waveform in ("square", "sine") else 0)


def with_options(bench, **options):
    return replace(bench, options=options)


def settled(track):
    """The part of a track after acquisition."""
    return slice(min(len(track) // 4, 20_000), None)


def phase_errors(bench, link, loop_bw, **more):
    track = run(bench.loop(loop_bw, **more), link.samples)
    return links.phase_error(link, track, bench.model().lock_points)[settled(track)]


def jitter(bench, link, loop_bw, **more):
    """The mean square phase error, in dB over a square radian."""
    return db(np.mean(phase_errors(bench, link, loop_bw, **more) ** 2))


def loss(bench, link, loop_bw, **more):
    """The jitter over that of an ideal PLL on the whole power, to set beside `model().loss`."""
    return jitter(bench, link, loop_bw, **more) - db(link.n0 * loop_bw)


def noise_bandwidth(bench, link, loop_bw, level=1.0, **more):
    """B_L in Hz: half the integral of the squared impulse response.

    The link runs twice with the same noise, the second time with small steps in its phase, so the
    difference between the tracks is the step response. Two halves of the steps are averaged apart
    and multiplied, so that what noise is left adds nothing.
    """
    cell = max(round(RATE / loop_bw / 20), 1)  # symbols
    hold = cell * round(8 * RATE / loop_bw / cell)
    size = 0.15 / bench.phases
    samples = link.samples * np.float32(level)
    plain = run(bench.loop(loop_bw, **more), samples)
    # Steps fall between symbols, and at every place in the loop's update interval in turn.
    starts = np.arange(settled(plain).start, len(plain) - hold - 10, hold + 1)
    edges = (plain.time[starts - 1] + plain.time[starts]) / 2
    raised = np.searchsorted(edges, np.arange(len(samples))) % 2
    stepped = run(bench.loop(loop_bw, **more), samples * np.exp(1j * size * raised, dtype="c8"))
    difference = np.interp(plain.time, stepped.time, stepped.phase) - plain.phase
    responses = np.diff(difference[starts[:, None] + np.arange(0, hold + 1, cell)]) / size
    responses[1::2] *= -1
    first, second = (half.mean(0) for half in np.array_split(responses, 2))
    return first @ second * RATE / cell / 2


def detection_loss(bench, link, loop_bw, **more):
    """How much less Es/N0 ideal coherent detection needs for the same error rate, in dB."""
    track = run(bench.loop(loop_bw, **more), link.samples)
    rate = links.symbol_errors(link, track, bench.phases, settled(track)).mean()
    levels = bench.es_n0 + np.linspace(1, -6, 141)
    ideal = theory.symbol_error_rate(bench.phases, levels)
    return bench.es_n0 - np.interp(np.log(rate), np.log(ideal), levels)


def held_open(bench, link, phase_error, loop_bw=1e-5):
    """The track of a first-order loop too narrow to move, with this error from early on."""
    samples = link.samples.copy()
    samples[len(samples) // 5 :] *= np.exp(1j * phase_error)
    return run(bench.loop(loop_bw, loop_order=1), samples)


def s_curve(bench, link, phase_errors, loop_bw=1e-5):
    """The rate at which each error pulls a first-order loop, over its gain of 4 B_L."""
    pulls = []
    for phase_error in phase_errors:
        phase = held_open(bench, link, phase_error, loop_bw).phase
        start = len(phase) // 3
        pulls.append((phase[-1] - phase[start]) * RATE / (len(phase) - start) / (4 * loop_bw))
    return np.array(pulls)


def slips(bench, link, loop_bw):
    """How often a first-order loop reaches another lock point, and the seconds that it ran."""
    track = run(bench.loop(loop_bw, loop_order=1), link.samples)
    keep = settled(track)
    points = (link.carrier(track.time) - track.phase)[keep] * bench.model().lock_points / 2 / np.pi
    below = np.floor(points)
    reached = np.maximum(below[1:], below[:-1])[np.diff(below) != 0]
    return np.count_nonzero(np.diff(reached)), len(points) / RATE
