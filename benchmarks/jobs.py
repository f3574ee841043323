"""The benchmark's jobs: a signal, our block, and the stock blocks that do the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import digital_links
import links
import numpy as np
from gnuradio import analog, blocks, digital, phaselock
from gnuradio import filter as filters

Chain = Callable[[], list]

SYMBOL_RATE = 1e5
NARROW, WIDE = 0.001, 0.05  # B_L over the symbol rate
LENGTH = 1 << 19  # samples; the signals join up when repeated
CARRIER_CYCLES = 8
ROLLOFF = 0.35
PM_PERIOD = 32
CHANNEL = phaselock.Channel(SYMBOL_RATE, 1.1, "square", 4 * SYMBOL_RATE)


@dataclass
class Job:
    name: str
    signal: Callable[[], np.ndarray]
    ours: Chain
    peers: Sequence[Chain] = ()  # settings of the stock chain; the fastest counts
    needed: float | None = None
    aim: float | None = None


def psk(phases: int, period: int, rolloff: float | None = None) -> np.ndarray:
    es_n0 = 10 + 20 * np.log10(1 / np.sin(np.pi / phases))  # the same error rate at every order
    rate = period * SYMBOL_RATE
    offset = CARRIER_CYCLES * rate / LENGTH
    return links.psk(
        LENGTH // period, rate, SYMBOL_RATE, phases, es_n0, rolloff=rolloff, offset=offset
    ).samples


def pm() -> np.ndarray:
    rate = PM_PERIOD * SYMBOL_RATE
    return links.pm(LENGTH // PM_PERIOD, rate, [CHANNEL], 10, offset=rate / LENGTH).samples


def polyphase(phases: int, period: int, width: float, rolloff: float | None = None) -> list:
    rate = period * SYMBOL_RATE
    return [phaselock.polyphase_loop_cc(rate, SYMBOL_RATE, phases, width * SYMBOL_RATE, rolloff)]


def pm_loop(block: Callable, channel: object, width: float) -> list:
    return [block(PM_PERIOD * SYMBOL_RATE, channel, width * SYMBOL_RATE)]


def costas(phases: int, width: float) -> list:
    return [digital.costas_loop_cc(width, phases)]


def symbol_sync(period: float, detector: int, *interpolator: object) -> object:
    points = digital.constellation_qpsk() if interpolator else digital.constellation_bpsk()
    return digital.symbol_sync_cc(detector, period, 0.005, 1, 1, 0.1, 1, points, *interpolator)


def rectangular_chain(decimation: int, detector: int, width: float) -> list:
    fir = filters.fir_filter_ccf(decimation, [1 / 8] * 8)
    boxcar = fir if decimation > 1 else blocks.moving_average_cc(8, 1 / 8)
    return [boxcar, symbol_sync(8 / decimation, detector), *costas(2, width)]


def shaped_chain(detector: int, width: float) -> list:
    arms, span = 32, 12  # symbols, as long as our filter
    taps = filters.firdes.root_raised_cosine(arms, 4 * arms, 1, ROLLOFF, span * 4 * arms)
    return [symbol_sync(4, detector, digital.IR_PFB_MF, arms, taps), *costas(4, width)]


def pm_chain(detector: int, width: float) -> list:
    decimation = 8
    boxcar = [1 / PM_PERIOD] * PM_PERIOD
    return [
        analog.pll_carriertracking_cc(width / PM_PERIOD, 0.1, -0.1),
        filters.freq_xlating_fir_filter_ccf(
            decimation, boxcar, CHANNEL.subcarrier_freq, PM_PERIOD * SYMBOL_RATE
        ),
        symbol_sync(PM_PERIOD / decimation, detector),
        *costas(2, width),
    ]


def loop_jobs(width: float) -> list[Job]:
    detectors = (digital.TED_GARDNER, digital.TED_MOD_MUELLER_AND_MULLER)
    pm_peers = [partial(pm_chain, detector, width) for detector in detectors]
    jobs = [
        Job(f"{name}, timed symbols", partial(psk, n, 1), partial(polyphase, n, 1, width),
            [partial(costas, n, width)], 6, 10)
        for name, n in (("BPSK", 2), ("QPSK", 4), ("8PSK", 8))
    ] + [
        Job("rectangular BPSK, 8 samples a symbol", partial(psk, 2, 8),
            partial(polyphase, 2, 8, width),
            [partial(rectangular_chain, n, d, width) for n in (1, 2) for d in detectors], 4, 10),
        Job("shaped QPSK, 4 samples a symbol", partial(psk, 4, 4, ROLLOFF),
            partial(polyphase, 4, 4, width, ROLLOFF),
            [partial(shaped_chain, detector, width) for detector in detectors], 3, 6),
        Job("PM on a square subcarrier, 32 samples a symbol", pm,
            partial(pm_loop, phaselock.data_aided_loop_cc, [CHANNEL], width), pm_peers, 8, 16),
        Job("generic loop, `combined`, the same signal", pm,
            partial(pm_loop, phaselock.generic_loop_cc, CHANNEL, width), pm_peers, 5, 10),
    ]  # fmt: skip
    if width == WIDE:
        for job in jobs:
            job.name, job.needed, job.aim = f"wide: {job.name}", 1.2, 2
    return jobs


def subcarrier() -> np.ndarray:
    cycles = np.arange(40 * 64 * 200) / 40
    return (np.sin(2 * np.pi * cycles) + digital_links.white(len(cycles), 1)).astype(np.float32)


def pn_link() -> np.ndarray:
    chips = (np.arange(32 * 63 * 260) + 0.5) / 32
    data = digital_links.random_bits(7 * 260)[(chips // 9).astype(int)]
    code = 2 * np.array(digital_links.CODE)[chips.astype(int) % 63] - 1
    clean = data * np.sign(np.sin(4 * np.pi * chips)) + code * np.sign(np.sin(2 * np.pi * chips))
    return (clean + digital_links.white(len(chips), 1)).astype(np.float32)


def all_jobs() -> list[Job]:
    qpsk = partial(psk, 4, 1)
    timed_qpsk = partial(polyphase, 4, 1, NARROW)
    return [
        *loop_jobs(NARROW),
        *loop_jobs(WIDE),
        Job("64PSK, timed symbols", partial(psk, 64, 1), partial(polyphase, 64, 1, NARROW)),
        Job("QPSK loop on zeros", lambda: 0 * qpsk(), timed_qpsk),
        Job("QPSK loop on denormals", lambda: np.float32(1e-40) * qpsk(), timed_qpsk),
        Job("digital PLL, 40 samples a cycle", subcarrier,
            lambda: [phaselock.digital_pll_ff(4e6, 1e5, 64)]),
        Job("PN synchronizer, 32 samples a chip", pn_link,
            lambda: [phaselock.pn_synchronizer_ff(3.2e6, 1e5, digital_links.CODE)]),
        Job("the floor: stock Rotator", qpsk, lambda: [blocks.rotator_cc(0.01)]),
    ]  # fmt: skip
