"""The digital PLL over its theory: static error, converter cost and bit error rate."""

import matplotlib.pyplot as plt
import numpy as np
from digital_links import alternating, random_bits, subcarrier
from gnuradio.phaselock import kernels, theory
from links import db, run
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import erfcinv

SETTLING = 300  # bits
EB_N0 = db(0.5 * 64 * 40 / (2 * 1.5**2))  # a unit sine in noise of sigma 1.5, 40 samples a cycle


def static_error(axes: Axes) -> None:
    grid = np.linspace(0, 1.6e-4, 17)
    means = np.degrees([theory.digital.first_order_error(EB_N0, d, 64)[0] for d in grid])
    axes.plot(grid * 1e4, means, "k", label="first order, theory")
    shifts, errors = grid[::2], []
    for seed, doppler in enumerate(shifts):
        link = subcarrier(np.ones(5000), sigma=1.5, doppler=doppler, seed=seed)
        tracks = [run(kernels.DigitalPll(40, 1, 64, n2=n2), link.samples) for n2 in (0, 1)]
        errors.append([link.phase_error(track)[SETTLING:].mean() for track in tracks])
    axes.plot(shifts * 1e4, errors, "o", label=["first order", "second order"])
    print(f"static error at 1e-4: theory {means[10]:.2f}, measured {np.round(errors[5], 2)} deg")
    axes.set(xlabel="Doppler shift, parts in 10,000", ylabel="mean phase error, degrees")


def converter_cost(axes: Axes) -> None:
    widths, runs = [1, 2, 3, 4, 5, 6, 12], 12
    variances = np.zeros((runs, len(widths)))
    for seed in range(runs):
        link = subcarrier(np.ones(40000), 8, 40, eb_n0=10, seed=seed)
        for i, bits in enumerate(widths):
            track = run(kernels.DigitalPll(40, 1, 8, n2=0, converter_bits=bits), link.samples)
            variances[seed, i] = link.phase_error(track)[SETTLING:].var()
    costs = db(variances[:, :-1] / variances[:, -1:])
    jitter = np.array([theory.digital.first_order_error(10, 0, 8, 6, 512, b)[1] for b in widths])
    expected = 2 * db(jitter[:-1] / jitter[-1])
    axes.plot(widths[:-1], expected, "k", label="theory")
    axes.plot(widths[:-1], costs.mean(axis=0), "o", label="first order")
    mean, error = costs[:, 3].mean(), costs[:, 3].std(ddof=1) / np.sqrt(runs)
    print(f"4 bits cost: theory {expected[3]:.3f}, measured {mean:.3f} +- {error:.3f} dB")
    print(f"they take {theory.digital.converter_loss(10, 8):.3f} dB from the zero crossings")
    axes.set(xlabel="converter bits", ylabel="phase variance over that of 12 bits, dB")


def error_rate(axes: Axes) -> None:
    grid = np.linspace(3, 8.5, 30)
    axes.semilogy(grid, theory.symbol_error_rate(2, grid), "k", label="coherent PSK")
    levels = [4, 5, 6, 7, 8]
    bits = np.r_[np.ones(200), alternating(100), random_bits(150000)]
    for waveform in ("sine", "square"):
        rates = []
        for level in levels:
            link = subcarrier(bits, 8, 40, waveform, eb_n0=level, doppler=8e-4, start=3.3)
            track = run(kernels.DigitalPll(40, 1, 8, mode="auto"), link.samples)
            wrong = link.wrong(track)[SETTLING:]
            inverted = np.convolve(wrong, np.ones(31) / 31, "same") > 0.5
            rates.append(np.mean(wrong ^ inverted))
            print(
                f"{waveform} at {level} dB: loss {level - db(erfcinv(2 * rates[-1]) ** 2):.2f} dB, "
                f"{np.diff(inverted).sum()} sign changes, "
                f"jitter {link.phase_error(track, 2)[SETTLING:].std():.1f} deg"
            )
        axes.semilogy(levels, rates, "o", label=waveform)
    print(f"the filter removes {theory.digital.filter_loss():.2f} dB of a square wave")
    axes.set(xlabel="Eb/N0, dB", ylabel="bit error rate")


def draw() -> Figure:
    figure, panels = plt.subplots(1, 3)
    for panel, axes in zip((static_error, converter_cost, error_rate), panels, strict=True):
        panel(axes)
        axes.legend()
    return figure
