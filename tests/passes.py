"""Random simulated passes with the faults of real captures, and how a receiver did."""

from dataclasses import dataclass, field

import links
import numpy as np
from gnuradio.phaselock import Channel, kernels
from scipy.special import erfc

SYMBOL_RATE = 1200.0
ES_N0 = {"bpsk": 3, "qpsk": 7, "8psk": 13, "nrz": 3, "biphase": 3, "square": 3, "sine": 3}
PHASES = {"qpsk": 4, "8psk": 8}
FAULTS = ("none", "burst", "step", "run", "carrier", "spike", "interferer", "fade", "zero")


@dataclass
class Pass:
    samples: np.ndarray
    link: links.Link
    make_receiver: object
    phases: int
    es_n0: float
    start: int  # of the signal, in samples
    pieces: list  # ranges of symbols, each of which must come out whole
    frequency: object  # samples since the signal's start -> Hz
    about: dict = field(default_factory=dict)


def simulate(seed, kind=None, fault=None, es_n0=None):
    rng = np.random.default_rng(seed)
    kind = kind or list(ES_N0)[seed % len(ES_N0)]
    fault = fault or FAULTS[seed % len(FAULTS)]
    es_n0 = ES_N0[kind] if es_n0 is None else es_n0
    phases = PHASES.get(kind, 2)
    count = int(rng.integers(400, 600)) if fault == "burst" else 2400
    samp_rate = SYMBOL_RATE * (rng.uniform(8, 20) if "psk" in kind else rng.uniform(30, 40))
    offset = 0.0 if fault == "zero" else rng.uniform(-0.2, 0.2) * samp_rate
    if fault == "spike":
        offset = rng.choice([-1, 1]) * rng.uniform(0.25, 1) * SYMBOL_RATE
    rate = 0.0 if fault == "zero" else rng.uniform(-110, 110)
    event = int(rng.integers(900, 1500))
    pieces = {
        "step": [(0, event - 40), (event + 40, count)],
        "fade": [(0, event - 20), (event + 120, count)],
        "carrier": [(500, count)],
    }.get(fault, [(0, count)])

    def pattern(indices):
        if fault == "run":
            indices[event : event + 400] = (np.arange(400) % rng.integers(1, 3)) * (phases // 2)

    common = {
        "clock_error": rng.uniform(-0.02, 0.02),
        "offset": offset,
        "rate": rate,
        "phase": rng.uniform(0, 2 * np.pi),
        "seed": seed,
        "pattern": pattern,
    }
    clean = 200  # dB; the noise comes after the faults
    if "psk" in kind:
        signal = {"phases": phases, "rolloff": [None, 0.35, 0.5][rng.integers(3)]}
        link = links.psk(count, samp_rate, SYMBOL_RATE, es_n0=clean, **signal, **common)
        receiver, signal["symbol_rate"] = kernels.PskReceiver, SYMBOL_RATE
    else:
        subcarrier = SYMBOL_RATE * rng.uniform(2, 4) if kind in ("square", "sine") else 0
        signal = {"channels": [Channel(SYMBOL_RATE, rng.uniform(0.8, 1.2), kind, subcarrier)]}
        link = links.pm(count, samp_rate, es_n0=clean, **signal, **common)
        receiver = kernels.PmReceiver

    period = link.centres[0][1] - link.centres[0][0]
    burst, n = link.samples.astype(complex), np.arange(len(link.samples))
    step = rng.choice([-0.1, 0.1]) * SYMBOL_RATE * (fault == "step")
    burst *= np.exp(2j * np.pi * step / samp_rate * np.maximum(n - event * period, 0))
    if fault == "fade":
        burst[int(event * period) : int((event + 100) * period)] *= 0.03
    if fault == "carrier":
        burst[: int(500 * period)] = np.exp(1j * link.carrier(n[: int(500 * period)]))
    start = int(rng.uniform(200, 900) * period)
    samples = np.pad(burst, (start, int(rng.uniform(0, 700) * period)))
    samples += links.noise(rng, len(samples), link.n0 * 10 ** ((clean - es_n0) / 10) * samp_rate)
    if fault == "spike":
        samples += 2 * np.exp(1j * rng.uniform(0, 2 * np.pi))
    if fault == "interferer":
        beside = offset + rng.choice([-1, 1]) * rng.uniform(0.3, 3) * SYMBOL_RATE
        samples += 2 * np.exp(2j * np.pi * beside / samp_rate * np.arange(len(samples)))

    def frequency(time):
        return offset + rate * time / samp_rate + step * (time > event * period)

    about = {"kind": kind, "fault": fault, "samp_rate": samp_rate, "rate": rate, **signal}
    about.update(clock_error=common["clock_error"], event=event, count=count)
    samples = (samples * 10 ** rng.uniform(-3, 3)).astype(np.complex64)
    return Pass(
        samples, link, lambda: receiver(samp_rate, **signal), phases, es_n0, start, pieces,
        frequency, about,
    )  # fmt: skip


def ideal_error_rate(phases, es_n0):
    distance = np.sqrt(10 ** (es_n0 / 10)) * np.sin(np.pi / phases)
    return erfc(distance) / (2 if phases == 2 else 1)


def failure(case, track):
    """Why the track is wrong, or None.

    Right means: 97% of the symbols of each piece come out, nine in ten of them locked, at the
    true frequency, with no more errors than 1.5 dB less signal would give; and no lock is claimed
    more than 150 symbols outside the signal.
    """
    centres = case.link.centres[0]
    time = track.time - case.start
    index = (time - centres[0]) / (centres[1] - centres[0])
    if np.any(track.locked & ((index < -150) | (index > case.pieces[-1][1] + 150))):
        return "lock outside the signal"
    for first, end in case.pieces:
        inside = (index > first - 0.5) & (index < end - 0.5)
        count = end - first
        if inside.sum() < 0.97 * count or track.locked[inside].sum() < 0.9 * count:
            return f"{inside.sum()} of {count} symbols, {track.locked[inside].sum()} locked"
        miss = np.median(np.abs(track.frequency[inside] - case.frequency(time[inside])))
        if miss > 0.01 * SYMBOL_RATE:
            return f"frequency off by {miss:.0f} Hz"
        turned = track.symbols[inside] * np.conj(case.link.sent(time[inside]))
        steps = np.rint(np.angle(turned) * case.phases / (2 * np.pi)).astype(int) % case.phases
        errors = np.sum(steps != np.bincount(steps).argmax())
        allowed = count * ideal_error_rate(case.phases, case.es_n0 - 1.5)
        if errors > allowed + 3 * np.sqrt(allowed) + 1:
            return f"{errors} errors in {count} symbols"
    return None
