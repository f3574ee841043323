"""The generic loop: its nine signals and its presets, over their theory."""

import measure
import numpy as np
from _overlay import overlay
from gnuradio.phaselock import Channel, theory
from links import db, run
from matplotlib.figure import Figure
from measure import PRESETS, RATE, WEAK_CARRIER, Generic, channel, with_options

START = {"offset": 0.3, "phase": 1.0}


def signals(axes):
    bench = Generic([channel("square", 1.0)], 8, {"preset": "pll"}, 16)
    fine, coarse = (
        np.linspace(0, np.pi, 91),
        np.radians([0, 15, 30, 45, 60, 120, 135, 150, 165, 180]),
    )
    measured = measure.signal_means(bench, bench.link(20_000), coarse)
    predicted = bench.model().signal_means(fine)
    for index in range(9):
        theory_line = np.degrees(fine), predicted[:, index]
        overlay(axes, str(index + 1), theory_line, (np.degrees(coarse), measured[:, index]))
    axes.set(
        title="The nine signals: 1 rad, 8 dB", xlabel="phase error (degrees)", ylim=(-0.95, 0.8)
    )
    axes.legend(ncol=5, loc="lower left", columnspacing=0.7, handlelength=1)


def predicted_loss(bench):
    model = bench.model()
    return model.p_n0 - db(3) - model.loop_snr(3)


def presets(axes):
    levels, fine = (-3, 0, 5, 10), np.linspace(-4, 11, 16)
    benches = [Generic([channel("biphase", 1.0)], es_n0, {}, 4) for es_n0 in levels]
    links = [bench.link(1_000_000, seed=10 + bench.es_n0, **START) for bench in benches]
    for preset in PRESETS:
        chosen = [with_options(bench, preset=preset) for bench in benches]
        measured = [measure.loss(*pair, 3) for pair in zip(chosen, links, strict=True)]
        print(preset, np.round(measured, 2), np.round([*map(predicted_loss, chosen)], 2))
        predicted = [
            predicted_loss(Generic(benches[0].channels, x, {"preset": preset})) for x in fine
        ]
        overlay(axes, preset, (fine, predicted), (levels, measured))
    axes.set(
        title="Variance over $N_0 B_L / P$: 1 rad", xlabel="Es/N0 (dB)", ylabel="dB", ylim=(-0.3, 9)
    )
    axes.legend(ncol=2, fontsize="x-small", loc="upper center", columnspacing=0.7)


def adaptive(axes):
    carriers, fine, worst = (0, 0.2, 0.4, 0.6, 0.8, 0.95, 1), np.linspace(0, 0.999, 40), -np.inf
    for es_n0 in (-5, 0, 15):
        measured = []
        for m in carriers:
            bench = Generic([channel("biphase", np.arccos(m))], es_n0, {}, 4)
            link = bench.link(400_000, seed=3, **START)
            *fixed, ours = (measure.loss(with_options(bench, preset=p), link, 3) for p in PRESETS)
            measured.append(ours)
            worst = max(worst, ours - min(fixed))
        benches = (Generic([channel("biphase", np.arccos(m))], es_n0) for m in fine)
        predicted = [with_options(bench, preset="adaptive").model().loss for bench in benches]
        overlay(axes, f"{es_n0} dB", (fine, predicted), (carriers, measured))
    print(f"adaptive is at worst {worst:.2f} dB behind the best fixed preset")
    axes.set(title="The same for adaptive", xlabel="m, the cosine of the index", ylabel="dB")
    axes.legend()


def print_claims():
    bench = Generic([channel()], 10, {}, 4)
    link = bench.link(600_000, **START)

    def jitter(gains):
        return measure.jitter(
            with_options(bench, gains=[gains.get(n, 0) for n in range(1, 10)]), link, 3
        )

    pll = jitter({2: 1})
    for ratio in (1, 3, 9):
        claimed = theory.data_aided_gain(WEAK_CARRIER, ratio)
        print(f"G = {ratio}: gain {pll - jitter({2: 1, 6: ratio}):.2f} dB, claimed {claimed:.2f}")
    print(f"in the loop, signal 8 gains {pll - jitter({2: 1, 8: 1}):.2f} dB")
    print(f"and signal 9 {jitter({1: 1}) - jitter({1: 1, 9: 1}):.2f} dB")
    watched = run(bench.loop(3), link.samples).signals[5000:]
    quieter = watched[:, 1].var() / watched[:, [1, 7]].mean(1).var()
    print(f"at the point, signal 8 gains {db(quieter):.2f} dB")

    for es_n0 in (-5, 10):
        bench = Generic([channel("biphase", 1.571)], es_n0, {}, 4)
        link = bench.link(600_000, **START)
        for form in ("linear", "sign", "tanh"):
            fourth = with_options(bench, gains=np.eye(9)[3].tolist(), nonlinearity=form)
            print(
                f"signal 4 alone, {form}, {es_n0} dB: loss {measure.loss(fourth, link, 2):.2f} dB"
            )


def print_wide_loops():
    for preset in ("pll", "hybrid"):
        bench = Generic([Channel(RATE, 1.0, "square", 8 * RATE)], 20, {"preset": preset}, 32)
        excess = measure.loss(bench, bench.link(30_000, **START), RATE) - bench.model().loss
        print(f"{preset} as wide as the symbol rate: {excess:.2f} dB over its narrow-loop theory")


def draw():
    figure = Figure(figsize=(11, 3.8))
    for plot, axes in zip((signals, presets, adaptive), figure.subplots(1, 3), strict=True):
        plot(axes)
    print_claims()
    print_wide_loops()
    return figure
