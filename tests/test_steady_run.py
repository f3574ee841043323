"""A locked loop on timed symbols takes its short intervals by a quicker way, to the same end."""

import links
import numpy as np
import pytest
from gnuradio.phaselock import Track, kernels, prototypes
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

RATE = 1000.0
# Phases, Es/N0, B_L over the symbol rate, settings. The intervals are of 32 symbols to 1.
CASES = [
    (2, 3, 0.0015, {}),
    (4, 13, 0.002, {"loop_order": 3}),
    (2, 2, 0.003, {}),
    (2, 4, 0.02, {}),
    (2, 10, 0.05, {"loop_order": 3}),
    (4, 9, 0.005, {"loop_order": 3}),
    (4, 13, 0.01, {"decisions": "hard"}),
    (4, 13, 0.05, {}),
    (4, 13, 0.02, {"loop_order": 1, "frequency": 2}),
    (4, 13, 0.02, {"frequency_limit": 2.3}),
    (8, 16, 0.01, {}),
    (8, 19, 0.003, {"decisions": "hard"}),
    (16, 22, 0.02, {}),
]


def disturbed(phases, es_n0, width, count=4000):
    """A ramp, a step in phase, a rise in level and an outlier; then only noise."""
    ramp = 0.01 * min(width * RATE, 5) ** 2 / phases
    samples = links.psk(count, RATE, RATE, phases, es_n0, offset=2, rate=ramp, phase=1).samples
    samples[count // 3 :] *= np.exp(1j / phases)
    samples[count // 2 :] *= 3
    samples[count * 5 // 8] *= 30
    samples[-count // 8 :] = links.noise(np.random.default_rng(2), count // 8, 9)
    return samples


@pytest.mark.parametrize(("phases", "es_n0", "width", "more"), CASES, ids=repr)
def test_it_agrees_with_the_prototype_which_steps_through_every_interval(
    phases, es_n0, width, more
):
    samples = disturbed(phases, es_n0, width)
    ours, theirs = (
        links.run(family.PolyphaseLoop(RATE, RATE, phases, width * RATE, **more), samples)
        for family in (kernels, prototypes)
    )
    signal = slice(3500)  # in noise, a loop amplifies rounding
    assert theirs.locked[1000:3500].mean() > 0.8
    assert ours.phase[signal] == approx(theirs.phase[signal], abs=0.003)
    assert ours.frequency[signal] == approx(theirs.frequency[signal], abs=0.001 * width * RATE)
    assert ours.symbols[signal] == approx(theirs.symbols[signal], abs=0.003, rel=0.003)
    assert np.array_equal(ours.locked[signal], theirs.locked[signal])
    assert ours.locked[3500:].sum() == approx(theirs.locked[3500:].sum(), abs=32)


@settings(max_examples=30)
@given(case=st.sampled_from(CASES), cuts=st.lists(st.integers(0, 2000), max_size=40))
def test_the_output_does_not_depend_on_the_cuts_around_a_setting(case, cuts):
    phases, es_n0, width, more = case
    halves = np.split(disturbed(phases, es_n0, width), 2)

    def run(cuts):
        loop, tracks = kernels.PolyphaseLoop(RATE, RATE, phases, width * RATE, **more), []
        for half in halves:
            tracks += map(loop.process, np.split(half, sorted(cuts)))
            loop.set_loop_bw(0.9 * width * RATE)
        return Track.join([*tracks, loop.flush()])

    whole, cut = run([]), run(cuts)
    for field in ("symbols", "time", "phase", "frequency", "locked"):
        assert np.array_equal(getattr(cut, field), getattr(whole, field))


@pytest.mark.parametrize("order", [2, 3])
def test_the_search_after_a_loss_does_not_depend_on_the_cuts(order):
    """It starts from the frequency when lock was last certain, and noise amplifies any rounding."""
    for seed in range(6):
        samples = links.psk(5000, RATE, RATE, 4, 9, offset=19, seed=seed).samples
        samples[2000:] = links.noise(np.random.default_rng(seed), len(samples) - 2000, 1)
        phases = []
        for pieces in (1, 130):
            loop = kernels.PolyphaseLoop(RATE, RATE, 4, 0.03 * RATE, loop_order=order, frequency=19)
            phases.append(Track.join(map(loop.process, np.array_split(samples, pieces))).phase)
        assert np.array_equal(*phases)
