"""The loops keep their gain while the signal's level steps or fades."""

import links
import numpy as np
import pytest
from gnuradio.phaselock import kernels, prototypes
from pytest import approx

RATE = 1000.0


def fading(samples, period):
    """By 4 dB each way, once in so many samples, from a quarter of the way in."""
    since = np.maximum(np.arange(len(samples)) - len(samples) // 4, 0)
    return samples * 10 ** (0.2 * np.sin(2 * np.pi * since / period))


@pytest.mark.parametrize("decibels", [3, 6, 10, 20])
@pytest.mark.parametrize(
    ("phases", "es_n0", "width"), [(2, 10, 0.05), (4, 13, 0.02), (16, 24, 0.02)]
)
@pytest.mark.parametrize("samples_per_symbol", [1, 4])
def test_a_step_up_in_gain_causes_no_slip(samples_per_symbol, phases, es_n0, width, decibels):
    samp_rate = samples_per_symbol * RATE
    for seed in range(8):
        samples = links.psk(4000, samp_rate, RATE, phases, es_n0, seed=seed).samples
        samples[(2500 + 61 * seed) * samples_per_symbol :] *= 10 ** (decibels / 20)
        track = links.run(kernels.PolyphaseLoop(samp_rate, RATE, phases, width * RATE), samples)
        assert track.locked[2000:3900].all()
        assert np.ptp(track.phase[2000:3900]) < np.pi / phases


def test_a_fade_is_followed_as_closely_after_a_long_spell_at_one_level():
    samples = links.psk(9000, RATE, RATE, 2, 20).samples
    samples[6000:] *= np.geomspace(1, 0.1, 3000)
    track = links.run(kernels.PolyphaseLoop(RATE, RATE, 2, 0.01 * RATE), samples)
    # It falls 20 dB in 3000 symbols, and a memory of 256 lags by about that many: 1.7 dB.
    assert 20 * np.log10(abs(track.symbols[7000:]).mean()) == approx(-1.7, abs=0.6)
    estimates = np.flatnonzero(np.diff(track.es_n0))
    assert np.diff(estimates[estimates < 6000]).max() == 480
    assert np.diff(estimates[estimates > 7000]).max() <= 120


@pytest.mark.parametrize("slower", [1, 3, 10])
@pytest.mark.parametrize(
    ("phases", "es_n0", "period"), [(8, 18, 100), (16, 24, 300), (64, 36, 1000)]
)
def test_fading_leaves_the_jitter_near_the_bound(phases, es_n0, period, slower):
    """From the fastest fading that docs/polyphase-loop.md gives for each."""
    period *= slower
    samples = fading(links.psk(16000, RATE, RATE, phases, es_n0).samples, period)
    track = links.run(kernels.PolyphaseLoop(RATE, RATE, phases, 0.02 * RATE), samples)
    assert track.locked[4000:].all()
    assert 10 * np.log10(track.phase[4000:].var() / 0.02) + es_n0 == approx(0, abs=1.5)


@pytest.mark.parametrize("family", [kernels, prototypes])
def test_fading_without_noise_leaves_no_jitter(family):
    samples = fading(links.psk(4000, RATE, RATE, 16, 200, offset=2).samples, 1000)
    track = links.run(family.PolyphaseLoop(RATE, RATE, 16, 0.02 * RATE), samples)
    assert track.locked[1000:].all()
    assert track.frequency[1000:] == approx(2, abs=0.01)


def test_the_prototype_agrees_through_fading():
    samples = fading(links.psk(4000, RATE, RATE, 16, 24).samples, 1000)
    ours, theirs = (
        links.run(family.PolyphaseLoop(RATE, RATE, 16, 0.02 * RATE), samples)
        for family in (prototypes, kernels)
    )
    assert ours.phase == approx(theirs.phase, abs=0.003)
    assert ours.symbols == approx(theirs.symbols, abs=0.003, rel=0.003)


@pytest.mark.parametrize("seed", range(8))
def test_a_receiver_does_not_slip_in_fast_fading(seed):
    link = links.psk(12000, 4.3 * RATE, RATE, 16, 25, rolloff=0.35, offset=7, seed=seed)
    receiver = kernels.PskReceiver(4.3 * RATE, RATE, 16, rolloff=0.35)
    track = links.run(receiver, fading(link.samples, 4.3 * 300))
    assert track.locked.sum() > 11500
    assert links.symbol_errors(link, track, 16, track.locked).mean() < 1e-3
