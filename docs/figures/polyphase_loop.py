"""The polyphase loop: jitter, S-curves, phase-error density and slips, over their theory."""

import measure
import numpy as np
from _overlay import densities, overlay, s_curves, slip_times
from gnuradio.phaselock import theory
from links import run
from matplotlib.figure import Figure
from measure import Psk

LEVELS = {2: (-3, 0, 3, 6), 4: (5, 8, 11), 8: (11, 14, 17), 16: (17, 20, 23), 64: (29, 32, 35)}
HARD = {"decisions": "hard"}


def losses(axes):
    for phases, levels in LEVELS.items():
        fine = np.linspace(levels[0] - 1.5, levels[-1] + 1.5, 16)
        measured = []
        for es_n0 in levels:
            benches = Psk(phases, es_n0), Psk(phases, es_n0, HARD)
            link = benches[0].link(3_000_000, offset=0.7, phase=1, seed=es_n0 + 10)
            measured.append([measure.loss(bench, link, 2) for bench in benches])
            bounds = [bench.model().loss for bench in benches]
            print(
                f"N = {phases}, {es_n0} dB: soft, hard {np.round(measured[-1], 2)}",
                np.round(bounds, 2),
            )
        soft, hard = np.transpose(measured)
        bound = [Psk(phases, es_n0).model().loss for es_n0 in fine]
        overlay(axes, f"N = {phases}", (fine, bound), (levels, soft))
        colour = axes.lines[-1].get_color()
        axes.plot(fine, [Psk(phases, es_n0, HARD).model().loss for es_n0 in fine], ":", c=colour)
        axes.plot(levels, hard, "x", c=colour)
    axes.set(title="Variance over $N_0 B_L / P$: soft (line), hard (dotted)", ylabel="dB")
    axes.set(xlabel="Es/N0 (dB)", ylim=(-0.3, 10.5))
    axes.legend(ncol=3)


def print_detection():
    for bench in (
        *(Psk(n, es_n0, {}, 8.3) for n, es_n0 in ((2, 2), (4, 6), (8, 12), (16, 18), (32, 24))),
        *(
            Psk(n, es_n0, {}, 2.17, 0.35)
            for n, es_n0 in ((2, 2), (4, 6), (8, 12), (16, 18), (32, 24))
        ),
    ):
        link = bench.link(300_000, clock_error=0.005, delay=0.3, offset=0.7, phase=1)
        print(f"detection loss, {bench}: {measure.detection_loss(bench, link, 1):.2f} dB")


def print_bandwidths():
    ratios = []
    for bench in (Psk(2, -3), Psk(4, 5), Psk(8, 11), Psk(16, 20)):
        link = bench.link(500_000)
        ratios += [
            measure.noise_bandwidth(bench, link, 3, level, loop_order=order) / 3
            for order in (1, 2, 3)
            for level in (1e-4, 1e4)
        ]
    print(f"noise bandwidth over loop_bw: {min(ratios):.3f} to {max(ratios):.3f}")


def print_decisions():
    bench, error = Psk(8, 8), 0.2
    link = bench.link(1_000_000, phase=error)
    track = run(bench.loop(1e-5, loop_order=1), link.samples)
    steps = np.rint(np.angle(track.symbols / link.sent(track.time)) * 4 / np.pi).astype(int) % 8
    print("decisions off by 0 to 7 points:", np.round(np.bincount(steps) / len(steps), 4))
    print("equation 7:", np.round(theory.decision_probabilities(8, 8, error), 4))


def draw():
    figure = Figure(figsize=(9, 6.4))
    (jitter, curves), (density, slips) = figure.subplots(2, 2)
    losses(jitter)
    benches = {
        "QPSK, 5 dB": Psk(4, 5),
        "QPSK, 12 dB, hard": Psk(4, 12, HARD),
        "8PSK, 14 dB": Psk(8, 14),
    }
    s_curves(curves, benches, 1_500_000)
    cases = {"QPSK, 2 dB": (Psk(4, 2), 12, 0), "QPSK, 5 dB, detuned": (Psk(4, 5), 20, 1.5)}
    densities(density, cases, 1_000_000)
    cases = {
        "BPSK, −6 dB": (Psk(2, -6), (10, 13, 17)),
        "QPSK, 2 dB": (Psk(4, 2), (8, 11, 15)),
        "8PSK, 9 dB": (Psk(8, 9), (10, 14, 20)),
    }
    slip_times(slips, cases, 2_000_000)
    print_detection()
    print_bandwidths()
    print_decisions()
    return figure
