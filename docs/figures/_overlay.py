"""Plots of measurement (points) over theory (lines) that the carrier loops' figures share."""

import measure
import numpy as np


def overlay(axes, label, theory, measured):
    """Each of the last two is a pair of x and y."""
    (line,) = axes.plot(*theory, label=label)
    axes.plot(*measured, "o", color=line.get_color())


def s_curves(axes, benches, symbols):
    for label, bench in benches.items():
        model = bench.model()
        fine, coarse = (np.linspace(-1, 1, n) * np.pi / model.lock_points for n in (181, 19))
        measured = measure.s_curve(bench, bench.link(symbols), coarse)
        overlay(
            axes, label, np.degrees([fine, model.s_curve(fine)]), np.degrees([coarse, measured])
        )
    axes.set(title="S-curve over its slope", xlabel="phase error (degrees)", ylabel="degrees")
    axes.legend()


def densities(axes, cases, symbols):
    """`cases` maps a label to a bench, B_L and a detuning."""
    for label, (bench, loop_bw, detuning) in cases.items():
        link = bench.link(symbols, offset=detuning)
        centres, measured = measure.histogram(bench, link, loop_bw, 36)
        fine = np.linspace(centres[0], centres[-1], 200)
        density = bench.model().density(fine, loop_bw, detuning)
        overlay(axes, label, (np.degrees(fine), density), (np.degrees(centres), measured))
    axes.set(
        title="Phase error of a first-order loop", xlabel="degrees", ylabel="density per radian"
    )
    axes.set_yscale("log")
    axes.set_ylim(1e-3, 100)
    axes.legend()


def slip_times(axes, cases, symbols):
    """`cases` maps a label to a bench and several B_L. Prints measured over predicted."""
    for label, (bench, bandwidths) in cases.items():
        link, model = bench.link(symbols), bench.model()
        counts, seconds = np.transpose([measure.slips(bench, link, bw) for bw in bandwidths])
        predicted = np.array([model.slip_time(bw) for bw in bandwidths])
        snrs = [model.loop_snr(bw) for bw in bandwidths]
        overlay(axes, label, (snrs, predicted * bandwidths), (snrs, seconds / counts * bandwidths))
        print(f"slip time over theory, {label}: {np.round(seconds / counts / predicted, 2)}")
    axes.set(title="Mean time to a slip, first order", xlabel="loop SNR (dB)", ylabel="times $B_L$")
    axes.set_yscale("log")
    axes.legend()
