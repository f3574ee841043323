"""Test signals written from the definitions, with none of the product's modulators.

Sample n is taken at time n and stands for [n - 0.5, n + 0.5).
"""

from dataclasses import dataclass

import numpy as np
from gnuradio.phaselock import Track, prototypes
from scipy.ndimage import gaussian_filter1d
from scipy.special import j1


@dataclass
class Link:
    samples: np.ndarray
    data: list  # per channel: the points sent
    centres: list  # per channel: the symbols' centres, in samples
    n0: float  # noise density, for a signal of unit power
    carrier: object  # time in samples -> phase

    def sent(self, time, channel=0):
        """The points that were sent at these times."""
        centres = self.centres[channel]
        index = np.rint((time - centres[0]) / (centres[1] - centres[0])).astype(int)
        return self.data[channel][np.clip(index, 0, len(centres) - 1)]


def run(loop, samples):
    return Track.join([loop.process(samples), loop.flush()])


def assert_repeats(values, expected, family):
    """A kernel's output repeats bit for bit, and a prototype's to within rounding.

    NumPy chooses between its vector and scalar loops by where the arrays lie in memory, and the
    two round differently.
    """
    values, expected = np.asarray(values), np.asarray(expected)
    assert values.shape == expected.shape
    if family is prototypes and expected.dtype.kind in "fc":
        rounding = 1e-6 if np.finfo(expected.dtype).bits == 32 else 1e-11
        np.testing.assert_allclose(values, expected, rtol=rounding, atol=rounding)
    else:
        np.testing.assert_array_equal(values, expected)


def noise(rng, count, power=1.0):
    pairs = rng.standard_normal(2 * count, dtype=np.float32)
    return pairs.view(np.complex64) * np.float32(np.sqrt(power / 2))


def points(phases):
    if phases == 2:
        return np.array([1, -1], complex)
    return np.exp(1j * np.pi * (2 * np.arange(phases) + 1) / phases)


def root_raised_cosine(t, rolloff):
    inner = (1 - rolloff) * np.sinc((1 - rolloff) * t)
    edges = sum(np.sinc(rolloff * t + s / 4) * np.cos(np.pi * (t + s / 4)) for s in (1, -1))
    return inner + rolloff * edges


def _through_channel(rng, baseband, data, centres, samp_rate, n0, offset, rate, phase):
    def carrier(time):
        t = time / samp_rate
        return phase + 2 * np.pi * (offset * t + rate * t * t / 2)

    samples = (baseband * np.exp(1j * carrier(np.arange(len(baseband))))).astype(np.complex64)
    return Link(samples + noise(rng, len(samples), n0 * samp_rate), data, centres, n0, carrier)


def _clock(count, period, delay):
    """Each sample's position in symbols, and the symbols' centres."""
    position = (np.arange(count) + 0.5) / period + delay
    return position, (np.arange(int(position[-1]) + 2) + 0.5 - delay) * period - 0.5


def _pulse_train(data, position, rolloff):
    current = position.astype(int)
    if rolloff is None:
        return data[current]
    span, steps = 16, 2048
    shape = root_raised_cosine(np.arange(-span * steps, (span + 1) * steps) / steps, rolloff)
    fraction = ((position - current + span - 0.5) * steps + 0.5).astype(int)
    padded = np.pad(data, span)
    return sum(
        padded[current + span + k] * shape[fraction - k * steps] for k in range(1 - span, span)
    )


def _gmsk(data, position, bt):
    """Frequency modulation of index 1/2 by Gaussian-filtered NRZ, high between equal symbols."""
    steps = 32
    frequency = np.repeat(data * np.append(1, data[:-1]), steps)  # from half a symbol before 0
    phase = np.append(0, np.cumsum(frequency)) * np.pi / 2 / steps
    phase += np.angle(data[0]) - phase[steps]
    if np.isfinite(bt):
        phase = gaussian_filter1d(
            phase, steps * np.log(2) ** 0.5 / (2 * np.pi * bt), mode="nearest"
        )
    return np.exp(1j * np.interp((position + 0.5) * steps, np.arange(len(phase)), phase))


def psk(
    symbols, samp_rate, symbol_rate, phases, es_n0, *, rolloff=None, clock_error=0.0, delay=0.0,
    offset=0.0, rate=0.0, phase=0.0, seed=1, pattern=None, staggered=False, bt=None,
):  # fmt: skip
    """N-PSK of unit power. `pattern(indices)` may overwrite some of the random symbols.

    `staggered` makes it OQPSK or pi/2-BPSK, and `bt` GMSK. `offset` is the carrier's, in Hz.
    """
    rng = np.random.default_rng(seed)
    period = samp_rate / symbol_rate / (1 + clock_error)
    position, centres = _clock(int(symbols * period), period, delay)
    indices = rng.integers(phases, size=len(centres))
    if pattern:
        pattern(indices)
    data = points(phases)[indices]
    if bt is not None:
        baseband = _gmsk(data.real, position, bt)
    elif staggered and phases == 4:
        late = _pulse_train(np.append(0, data.imag), position + 0.5, rolloff)
        baseband = _pulse_train(data.real, position, rolloff) + 1j * late
    else:
        turns = 1j ** (np.arange(len(data)) % 4) if staggered else 1
        baseband = _pulse_train(data * turns, position, rolloff)
    n0 = 10 ** (-es_n0 / 10) / symbol_rate / (1 + clock_error)
    return _through_channel(rng, baseband, [data], [centres], samp_rate, n0, offset, rate, phase)


def pm(
    symbols, samp_rate, channels, es_n0=None, *, p_n0=None, clock_error=0.0, delay=0.0,
    offset=0.0, rate=0.0, phase=0.0, seed=1, pattern=None,
):  # fmt: skip
    """PM of unit power. `symbols` and `es_n0` are the first channel's, as if it were alone."""
    rng = np.random.default_rng(seed)
    first = channels[0]
    count = int(symbols * samp_rate / first.symbol_rate / (1 + clock_error))
    deviation, data, all_centres = 0, [], []
    for channel in channels:
        period = samp_rate / channel.symbol_rate / (1 + clock_error)
        position, centres = _clock(count, period, delay)
        indices = rng.integers(2, size=len(centres))
        if pattern:
            pattern(indices)
        data.append(points(2)[indices].real)
        all_centres.append(centres)
        cycles = position * (channel.subcarrier_freq / channel.symbol_rate or 1)
        if channel.waveform == "sine":
            wave = np.sin(2 * np.pi * cycles)
        else:
            wave = 1 if channel.waveform == "nrz" else np.where(cycles % 1 < 0.5, 1, -1)
        deviation = deviation + channel.mod_index * data[-1][position.astype(int)] * wave
    if p_n0 is None:
        sine = first.waveform == "sine"
        power = 2 * j1(first.mod_index) ** 2 if sine else np.sin(first.mod_index) ** 2
        n0 = power * 10 ** (-es_n0 / 10) / first.symbol_rate / (1 + clock_error)
    else:
        n0 = 10 ** (-p_n0 / 10)
    baseband = np.exp(1j * deviation)
    return _through_channel(rng, baseband, data, all_centres, samp_rate, n0, offset, rate, phase)


def phase_error(link, track, ambiguity=1):
    """True less applied phase, modulo 2 pi / ambiguity."""
    return np.angle(np.exp(1j * ambiguity * (link.carrier(track.time) - track.phase))) / ambiguity


def symbol_errors(link, track, phases=2, keep=slice(None)):
    """Which symbols are decided wrongly, once the N-fold ambiguity is taken out."""
    turned = track.symbols[keep] * np.conj(link.sent(track.time[keep]))
    steps = np.rint(np.angle(turned) * phases / (2 * np.pi)).astype(int) % phases
    return steps != np.bincount(steps).argmax()


def wrong_bits(link, track, keep=slice(None)):
    """Of an offset modulation: the share decided wrongly, on the one branch that fits best."""
    symbols, time = track.symbols[keep], track.time[keep]
    half = (link.centres[0][1] - link.centres[0][0]) / 2
    if not link.data[0].imag.any():
        wrong = [symbols.real * link.sent(time).real < 0]
    else:  # the loop may take the Q arm for I; its Q is then the next I, inverted
        crossed = link.sent(time - half).imag - 1j * link.sent(time + half).real
        wrong = [
            np.append(symbols.real * sent.real, symbols.imag * sent.imag) < 0
            for sent in (link.sent(time), crossed)
        ]
    return min(min(each.mean(), 1 - each.mean()) for each in wrong)


def db(ratio):
    return 10 * np.log10(ratio)
