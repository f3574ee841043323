#!/usr/bin/python3
"""Decodes Voyager's telemetry with the stock Viterbi decoder.

The input is the subcarrier, mixed to zero: 320 baud BPSK with the CCSDS k = 7, rate 1/2 code.
"""

import argparse
import itertools

import numpy as np
from gnuradio import blocks, fec, gr, phaselock

SYMBOL_RATE = 320
DECODER_DELAY = 64  # symbols


def viterbi(soft: np.ndarray) -> tuple[float, bytes]:
    """The share of the symbols that the decoder corrected, and the data."""
    source, decoder = blocks.vector_source_f(soft.tolist()), fec.decode_ccsds_27_fb()
    encoder = fec.encode_ccsds_27_bb()
    data, encoded = blocks.vector_sink_b(), blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(source, decoder, encoder, encoded)
    flowgraph.connect(decoder, data)
    flowgraph.run()
    corrected = np.array(encoded.data()[DECODER_DELAY:])
    share = np.mean(corrected != (soft[: len(corrected)] > 0))
    return float(share), bytes(data.data()[DECODER_DELAY // 16 :])


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("recording", help="I/Q samples")
parser.add_argument("samp_rate", type=float, help="in Hz")
arguments = parser.parse_args()

source = phaselock.capture_source(arguments.recording, arguments.samp_rate, real=False)
receiver = phaselock.psk_receiver(arguments.samp_rate, SYMBOL_RATE, phases=2)
sink = blocks.vector_sink_c()
flowgraph = gr.top_block()
flowgraph.connect(source, receiver, sink)
flowgraph.run()
symbols = np.real(sink.data())
if len(symbols) < 4 * DECODER_DELAY:
    raise SystemExit("The receiver found no signal.")

# The decoder takes pairs. Where they start, their order and one sign are found by trial.
trials = []
for start, order, sign in itertools.product((0, 1), (1, -1), (1, -1)):
    pairs = symbols[start : start + (len(symbols) - 1) // 2 * 2].reshape(-1, 2)
    trials.append(viterbi((pairs[:, ::order] * [1, sign]).ravel()))
corrected, data = min(trials)

print(data.hex())
print(f"bits: {8 * len(data)}")
print(f"corrected: {corrected:.2%} of the symbols")
