"""AX.25 recordings with noise added, through our receiver and gr-satellites' demodulator."""

import argparse

import links
import numpy as np
import soundfile
from decoders import ax25_frames
from gnuradio import blocks, gr
from gnuradio.phaselock import kernels
from satellites.components.demodulators import bpsk_demodulator

# name: symbol rate, the carrier that the peer is told, frames in the clean recording
RECORDINGS = {"picsat_9k6": (9600, 12190, 57), "pwsat2": (1200, 1450, 4)}


def with_noise(path, level_db, seed):
    """`level_db` is the added noise power, over the whole band, beside the recording's."""
    samples, samp_rate = soundfile.read(path, dtype="float32")
    sigma = samples.std() * 10 ** (level_db / 20)
    noise = np.random.default_rng(seed).standard_normal(len(samples), dtype=np.float32)
    return samples + np.float32(sigma) * noise, samp_rate


def ours(name, samples, samp_rate):
    receiver = kernels.PskReceiver(samp_rate, RECORDINGS[name][0], rolloff=0.35, real_input=True)
    return len(ax25_frames(links.run(receiver, samples).symbols, scrambled=True))


def peer(name, samples, samp_rate, flags=""):
    symbol_rate, carrier, _ = RECORDINGS[name]
    parser = argparse.ArgumentParser()
    bpsk_demodulator.add_options(parser)
    options = parser.parse_args(flags.split())
    demodulator = bpsk_demodulator(symbol_rate, samp_rate, False, carrier, options=options)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_f(samples.tolist()), demodulator, sink)
    graph.run()
    return len(ax25_frames(np.array(sink.data()), scrambled=True))
