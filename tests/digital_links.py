"""The two real-valued links, written from their definitions with none of the product's code.

Sample n is the waveform's value at time n. Rates are in cycles or chips a sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import max_len_seq

CODE = [int(chip) for chip in max_len_seq(6)[0]]


@dataclass
class RealLink:
    samples: np.ndarray
    bits: np.ndarray  # +1 and -1
    rate: float  # of the subcarrier or the chips, as received
    nominal: float
    start: float  # cycles or chips at time 0
    per_bit: int

    def position(self, time):
        """In bits."""
        return (self.start + self.rate * time) / self.per_bit

    def sent(self, time):
        return self.bits[np.minimum(self.position(time).astype(int), len(self.bits) - 1)]

    def wrong(self, track):
        return np.sign(track.symbols) != self.sent(track.time)

    def phase_error(self, track, ambiguity=1):
        """True less applied phase in degrees, modulo 360 / ambiguity."""
        true = 2 * np.pi * (self.start + (self.rate - self.nominal) * track.time)
        return np.angle(np.exp(1j * ambiguity * (true - track.phase)), deg=True) / ambiguity

    def timing_error(self, track):
        """Of the symbols' centres, in bits."""
        return self.position(track.time) % 1 - 0.5


def random_bits(count, seed=1):
    return np.random.default_rng([seed, 1]).choice([-1, 1], count)


def alternating(count):
    return (-1) ** np.arange(1, count + 1)


def white(count, sigma, seed=1):
    return np.random.default_rng(seed).standard_normal(count, np.float32) * np.float32(sigma)


def sigma_for(eb_n0, samples_per_bit, power=1.0):
    return np.sqrt(power * samples_per_bit / 2 / 10 ** (eb_n0 / 10))


def _render(bits, shape, per_bit, nominal, error, start, sigma, seed):
    """`shape(cycles, data)` is the clean waveform."""
    rate = nominal * (1 + error)
    samples = white(int((len(bits) * per_bit - start) / rate), sigma, seed)
    data = np.asarray(bits, np.float32)
    for first in range(0, len(samples), 1 << 15):
        piece = samples[first : first + (1 << 15)]
        cycles = start + rate * np.arange(first, first + len(piece))
        piece += shape(cycles, data[(cycles / per_bit).astype(np.intp)])
    return RealLink(samples, np.asarray(bits), rate, nominal, start, per_bit)


def _square(cycles):
    return np.array([1, -1], np.float32)[(2 * cycles).astype(np.intp) & 1]


def _sine(cycles):
    return np.sin((2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32))


def subcarrier(
    bits, cycles_per_bit=64, samples_per_cycle=40, waveform="sine", *, sigma=0.0, eb_n0=None,
    doppler=0.0, start=0.0, seed=1,
):  # fmt: skip
    """Bits on a subcarrier of unit amplitude, with a rising edge at the start of a 1."""
    wave, power = {"sine": (_sine, 0.5), "square": (_square, 1.0)}[waveform]
    if eb_n0 is not None:
        sigma = sigma_for(eb_n0, cycles_per_bit * samples_per_cycle, power)

    def shape(cycles, data):
        return data * wave(cycles)

    return _render(bits, shape, cycles_per_bit, 1 / samples_per_cycle, doppler, start, sigma, seed)


def pn(
    bits, samples_per_chip=32, code=CODE, chips_per_bit=9, *, code_amplitude=0.7, eb_n0=None,
    clock_error=0.0, start=0.0, seed=1,
):  # fmt: skip
    """Data of unit amplitude at twice the chip rate, plus the code at the chip rate."""
    sigma = 0 if eb_n0 is None else sigma_for(eb_n0, chips_per_bit * samples_per_chip)
    signs = code_amplitude * (2 * np.array(code, np.float32) - 1)

    def shape(chips, data):
        return data * _square(2 * chips) + signs[chips.astype(np.intp) % len(code)] * _square(chips)

    return _render(
        bits, shape, chips_per_bit, 1 / samples_per_chip, clock_error, start, sigma, seed
    )
