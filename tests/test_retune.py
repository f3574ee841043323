"""The carrier loops follow the radio's tuning from the very sample at which it changes."""

import numpy as np
import pytest
from gnuradio.phaselock import Track, kernels, prototypes
from links import assert_repeats, run
from measure import DataAided, Generic, Psk, channel, offset
from pytest import approx

BENCHES = [
    Psk(4, 12),
    Psk(2, 6, {}, 8.3),
    Psk(4, 12, {"decisions": "hard"}, 2.6, 0.35),
    offset("oqpsk", 10, 2.6, 0.35),
    DataAided([channel("sine")], 8, {}, 12.3),
    Generic([channel("biphase")], 8, {}, 8.3),
]


def retuned_run(loop, samples, retunes):
    """`retunes` holds the sample and the rise in Hz of each."""
    parts, done = [], 0
    for sample, hertz in retunes:
        parts.append(loop.process(samples[done:sample]))
        loop._set("retune", hertz)
        done = sample
    return Track.join([*parts, run(loop, samples[done:])])


@pytest.mark.parametrize("family", [kernels, prototypes])
@pytest.mark.parametrize("bench", BENCHES, ids=repr)
def test_retuning_changes_only_the_phase_and_frequency_reported(bench, family):
    samples = bench.link(1500, offset=30, phase=1).samples
    # During the search, in lock, twice in one interval and twice at one sample.
    places = [len(samples) // 100, *(len(samples) // 2 + np.array([0, 3, 3, 401]))]
    shares = [0.11, -0.3, 0.02, 0.05, 0.0007]
    retunes = [(n, share * bench.samp_rate) for n, share in zip(places, shares, strict=True)]

    def tuning(time):
        """In turns."""
        return sum(hertz / bench.samp_rate * np.maximum(time - n, 0) for n, hertz in retunes)

    heard = samples * np.exp(-2j * np.pi * tuning(np.arange(len(samples))))
    steady = run(bench.loop(3, family, frequency_limit=50), samples)
    track = retuned_run(bench.loop(3, family, frequency_limit=50), heard, retunes)
    assert track.locked[600:].all()
    assert np.array_equal(track.locked, steady.locked)
    assert track.symbols == approx(steady.symbols, abs=0.01)
    assert track.phase == approx(steady.phase - 2 * np.pi * tuning(track.time), abs=0.01)
    risen = sum(hertz * (track.time >= n) for n, hertz in retunes)
    assert track.frequency == approx(steady.frequency - risen, abs=0.01)


@pytest.mark.parametrize("family", [kernels, prototypes])
def test_a_visit_to_another_band_leaves_the_loop_where_it_was(family):
    bench = BENCHES[0]
    samples = bench.link(600, offset=30).samples
    track = retuned_run(bench.loop(3, family), samples, [(300, 1_000_123), (300, -1_000_123)])
    assert_repeats(track.phase, run(bench.loop(3, family), samples).phase, family)


@pytest.mark.parametrize("hertz", [np.nan, np.inf, "1k"])
def test_a_retuning_that_is_no_number_is_refused(hertz):
    with pytest.raises(ValueError, match="retune must be"):
        BENCHES[0].loop(3)._set("retune", hertz)
