#!/usr/bin/python3
"""A loop on NumPy arrays, with no flowgraph: measure a PM signal's Doppler rate."""

import numpy as np
from gnuradio.phaselock import Channel, Track, kernels

SAMP_RATE, SYMBOL_RATE, MOD_INDEX = 16_000, 1000, 1.2
CARRIER, DRIFT = 40.0, -3.0  # Hz, Hz/s

rng = np.random.default_rng(1)
time = np.arange(10 * SAMP_RATE) / SAMP_RATE
data = rng.choice([-1, 1], 10 * SYMBOL_RATE)
biphase = np.kron(data, np.repeat([1, -1], SAMP_RATE // SYMBOL_RATE // 2))
phase = 2 * np.pi * (CARRIER + DRIFT * time / 2) * time + MOD_INDEX * biphase
samples = np.exp(1j * phase) + rng.standard_normal((len(time), 2)) @ [1, 1j]

channel = Channel(SYMBOL_RATE, MOD_INDEX, "biphase")
loop = kernels.DataAidedLoop(SAMP_RATE, [channel], loop_bw=10, loop_order=3)
pieces = [loop.process(piece) for piece in np.array_split(samples, 7)]  # any lengths will do
track = Track.join([*pieces, loop.flush()])

seconds = track.time[track.locked] / SAMP_RATE
parabola = np.polyfit(seconds, track.phase[track.locked] / (2 * np.pi), 2)
print(f"locked after: {seconds[0]:.2f} s")
print(f"carrier: {parabola[1]:.2f} Hz")
print(f"drift: {2 * parabola[0]:.2f} Hz/s")
