"""The benchmark's rows: a signal, what of ours runs on it, and what that is compared with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import digital_links
import numpy as np
import signals
import stock
from gnuradio import blocks, phaselock
from signals import Pm, Psk

RATE = 1e5  # of symbols, for the bare loops
NARROW, WIDE = 0.001, 0.05  # B_L over the symbol rate
ANOTHER_RATE = 0.77  # of the receiver's; no simple ratio
ORDERS = {"BPSK": 2, "QPSK": 4, "8PSK": 8}
SUBCARRIER = Pm(32 * RATE, RATE, "square", 4)
FENGYUN = Psk(60e6, 30e6, 4, 0.5)
RECEIVED: dict[str, Psk | Pm] = {
    "MetOp": Psk(6e6, 7e6 / 3, 4, 0.5),
    "GOES HRIT": Psk(2.41e6, 927e3, 2, 0.5),
    "OQPSK": Psk(3e6, 1e6, 4, 0.5, offset=True),
    "HRPT": Pm(3e6, 665.4e3, "biphase"),
    "PM on a subcarrier": SUBCARRIER,
}


@dataclass
class BlockJob:
    """Blocks in a flowgraph."""

    name: str
    signal: Callable[[], np.ndarray]
    ours: stock.Chain
    peers: Sequence[stock.Chain] = ()  # the fastest counts
    needed: float = 0  # the least ratio that passes
    locks: bool | None = True  # how ours must end; None if it does not matter


@dataclass
class CallJob:
    """Our kernel and another C++ loop, on timed symbols."""

    name: str
    peer: str
    phases: int
    width: float
    needed: float = 0
    strength: float = signals.STRONG


def timed(phases: int) -> Psk:
    return Psk(RATE, RATE, phases)


def bare_loop(link: Psk | Pm, width: float) -> list:
    if isinstance(link, Pm):
        return [phaselock.data_aided_loop_cc(link.samp_rate, [link.channel()], width * RATE)]
    settings = link.samp_rate, RATE, link.phases, width * RATE, link.rolloff
    return [phaselock.polyphase_loop_cc(*settings, offset=link.offset)]


def generic_loop(link: Pm, width: float) -> list:
    return [phaselock.generic_loop_cc(link.samp_rate, link.channel(), width * RATE)]


def receiver(link: Psk | Pm) -> list:
    if isinstance(link, Pm):
        return [phaselock.pm_receiver(link.samp_rate, [link.channel()])]
    settings = link.samp_rate, link.symbol_rate, link.phases
    return [phaselock.psk_receiver(*settings, rolloff=link.rolloff, offset=link.offset)]


def receiver_jobs() -> list[BlockJob]:
    return [
        BlockJob(f"receiver, {name}: {case}", signal, partial(receiver, link),
                 stock.chains(link, 0.005), 3, locks=case == "locked")
        for name, link in RECEIVED.items()
        for case, signal in (("locked", link.signal), ("noise", signals.noise),
                             ("another rate", partial(link.signal, ANOTHER_RATE)))
    ]  # fmt: skip


def loop_jobs(width: float) -> list[BlockJob]:
    rows: list[tuple[str, Psk | Pm, Callable[..., list], float]] = [
        *((f"{name}, timed symbols", timed(n), bare_loop, 6) for name, n in ORDERS.items()),
        ("rectangular BPSK, 8 samples a symbol", Psk(8 * RATE, RATE, 2), bare_loop, 4),
        ("shaped QPSK, 4 samples a symbol", Psk(4 * RATE, RATE, 4, 0.35), bare_loop, 3),
        ("shaped OQPSK, 4 samples a symbol", Psk(4 * RATE, RATE, 4, 0.35, True), bare_loop, 5),
        ("PM on a square subcarrier, 32 samples a symbol", SUBCARRIER, bare_loop, 8),
        ("generic loop, `combined`, the same signal", SUBCARRIER, generic_loop, 5),
    ]
    wide = width == WIDE
    return [
        BlockJob("wide: " * wide + name, link.signal, partial(loop, link, width),
                 stock.chains(link, width), 1.2 if wide else needed)
        for name, link, loop, needed in rows
    ]  # fmt: skip


def call_jobs() -> list[CallJob]:
    weak = CallJob("against the baseline loop: weak QPSK, B_L = 0.01", "baseline_loop", 4, 0.01)
    weak.strength = signals.WEAK
    liquid = CallJob(f"against liquid-dsp: QPSK, B_L = {NARROW}", "liquid_loop", 4, NARROW)
    return [
        CallJob(f"against the baseline loop: {name}, B_L = {width}", "baseline_loop", phases,
                width, needed)
        for name, phases in ORDERS.items()
        for width, needed in ((NARROW, 0), (0.005, 1.5), (0.01, 1.1), (0.02, 1.1), (WIDE, 0.9))
    ] + [weak, liquid]  # fmt: skip


def lone_jobs() -> list[BlockJob]:
    qpsk, loop = timed(4).signal, partial(bare_loop, timed(4), NARROW)
    fengyun = partial(receiver, FENGYUN)
    return [
        BlockJob("receiver, FengYun-3: locked", FENGYUN.signal, fengyun),
        BlockJob("receiver, FengYun-3: noise", signals.noise, fengyun, locks=False),
        BlockJob("64PSK, timed symbols", timed(64).signal, partial(bare_loop, timed(64), NARROW)),
        BlockJob("QPSK loop on zeros", lambda: 0 * qpsk(), loop, locks=False),
        BlockJob("QPSK loop on denormals", lambda: np.float32(1e-40) * qpsk(), loop, locks=False),
        BlockJob("digital PLL, 40 samples a cycle", signals.subcarrier,
                 lambda: [phaselock.digital_pll_ff(4e6, 1e5, 64)]),
        BlockJob("PN synchronizer, 32 samples a chip", signals.pn_link,
                 lambda: [phaselock.pn_synchronizer_ff(3.2e6, 1e5, digital_links.CODE)]),
        BlockJob("the floor: stock Rotator", qpsk, lambda: [blocks.rotator_cc(0.01)], locks=None),
    ]  # fmt: skip


def all_jobs() -> list[BlockJob | CallJob]:
    return [*receiver_jobs(), *loop_jobs(NARROW), *loop_jobs(WIDE), *call_jobs(), *lone_jobs()]
