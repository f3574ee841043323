"""The PN synchronizer over its theory: correlation, time to lock and bit error rate."""

import matplotlib.pyplot as plt
import numpy as np
from digital_links import pn, random_bits
from gnuradio.phaselock import kernels, theory
from links import db, run
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import erfcinv

WORD = 7  # bits in a code period


def correlation(axes: Axes) -> None:
    grid, quarters = np.linspace(-1.5, 1.5, 121), np.arange(-6, 7)
    code = pn(np.zeros(100 * WORD), code_amplitude=1).samples
    received = pn(random_bits(100 * WORD), eb_n0=20).samples
    measured = [np.mean(received * np.roll(code, 8 * quarter)) / 0.7 for quarter in quarters]
    axes.plot(grid, theory.digital.pn_correlation(grid), "k", label="theory")
    axes.plot(quarters / 4, measured, "o", label="with data")
    print("correlation at 0 to 1 chip:", np.round(measured[6:11], 3))
    axes.set(xlabel="offset, chips", ylabel="correlation")


def time_to_lock(axes: Axes) -> None:
    for level, periods in ((None, 10), (6, 30), (3, 40), (0, 100)):
        times = []
        for seed, start in enumerate(np.linspace(0, 63, 200, endpoint=False)):
            bits, error = random_bits(WORD * (periods + 1), seed), 1e-4 * (-1) ** seed
            link = pn(bits, eb_n0=level, start=start, clock_error=error, seed=seed)
            locked = run(kernels.PnSynchronizer(32, 1), link.samples).locked
            times.append(locked.argmax() / WORD if locked.any() else np.inf)
        label = "clean" if level is None else f"{level} dB"
        axes.step([0, *sorted(times)], np.linspace(0, 1, len(times) + 1), where="post", label=label)
        print(f"{label}: median {np.median(times):.1f}, longest {max(times):.1f} periods")
    axes.set(xlabel="code periods from a cold start", ylabel="share locked", xlim=(0, 50))


def error_rate(axes: Axes) -> None:
    grid, levels, rates = np.linspace(0, 8.5, 30), [0, 2, 4, 6, 8], []
    for level in levels:
        link = pn(random_bits(200000), eb_n0=level, clock_error=1e-4, start=17.3)
        track = run(kernels.PnSynchronizer(32, 1), link.samples)
        rates.append(link.wrong(track)[track.locked].mean())
        loss = level - db(erfcinv(2 * rates[-1]) ** 2)
        print(f"{level} dB: loss {loss:.2f} dB, locked {track.locked.mean():.4f}")
    axes.semilogy(grid, theory.symbol_error_rate(2, grid), "k", label="coherent PSK")
    axes.semilogy(levels, rates, "o", label="clock 100 ppm off")
    axes.set(xlabel="Eb/N0, dB", ylabel="bit error rate")


def draw() -> Figure:
    figure, panels = plt.subplots(1, 3)
    for panel, axes in zip((correlation, time_to_lock, error_rate), panels, strict=True):
        panel(axes)
        axes.legend()
    return figure
