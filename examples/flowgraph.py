#!/usr/bin/python3
"""A flowgraph in Python: 8PSK through a drifting channel into the polyphase loop."""

import numpy as np
from gnuradio import blocks, gr, phaselock

SAMP_RATE, SYMBOL_RATE, PHASES = 48_000, 9600, 8

data = np.random.default_rng(1).integers(PHASES, size=2 * SYMBOL_RATE)
source = blocks.vector_source_b(data.tolist())
modulator = phaselock.polyphase_modulator(SAMP_RATE, SYMBOL_RATE, PHASES, rolloff=0.35)
channel = phaselock.link_channel(
    SAMP_RATE, es_n0=20, symbol_rate=SYMBOL_RATE, frequency=30, frequency_rate=-5
)
loop = phaselock.polyphase_loop_cc(SAMP_RATE, SYMBOL_RATE, PHASES, loop_bw=20, rolloff=0.35)
symbols = blocks.vector_sink_c()

flowgraph = gr.top_block()
flowgraph.connect(source, modulator, channel, loop, symbols)
flowgraph.run()

status = loop.status()
print(f"symbols: {len(symbols.data())}")
print(f"locked: {status.locked}")
print(f"carrier: {status.frequency:.1f} Hz")
print(f"Es/N0: {status.es_n0:.1f} dB")
