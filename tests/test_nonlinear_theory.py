"""The kernels' S-curves, phase-error densities and slips, against the theory module."""

import measure
import numpy as np
import pytest
from measure import DataAided, Generic, Psk, channel
from pytest import approx

HARD = {"decisions": "hard"}


def pll(es_n0):
    return Generic([channel()], es_n0, {"preset": "pll"}, 4)


@pytest.mark.parametrize(
    "bench",
    [
        Psk(2, 0),
        Psk(4, 8),
        Psk(8, 14, HARD),
        DataAided([channel()], 3, {}, 4),
        DataAided([channel("nrz", 1.0)], 3, HARD, 4),
        Generic([channel()], 3, {"preset": "adaptive"}, 4),
        Generic([channel("biphase", 1.0)], 3, {"preset": "suppressed"}, 4),
    ],
    ids=repr,
)
def test_s_curves_match(bench):
    model = bench.model()
    errors = np.linspace(-0.9, 0.9, 8) * np.pi / model.lock_points
    expected = model.s_curve(errors)
    link = bench.link(600_000 if bench.samples_per_symbol == 1 else 250_000)
    assert measure.s_curve(bench, link, errors) == approx(expected, abs=0.1 * expected.max())


@pytest.mark.parametrize(
    ("bench", "loop_bw", "detuning"),
    [
        (pll(-3), 20, 0),
        (pll(0), 20, 4),
        (Psk(2, -3), 20, 0),
        (Psk(4, 4), 15, -1),
        (DataAided([channel()], 0, {}, 4), 20, 2),
        (Generic([channel()], 0, {}, 4), 20, 0),
    ],
    ids=repr,
)
def test_phase_error_histograms_match(bench, loop_bw, detuning):
    errors, density = measure.histogram(bench, bench.link(200_000, offset=detuning), loop_bw, 48)
    expected = bench.model().density(errors, loop_bw, detuning)
    assert abs(density - expected).sum() / expected.sum() / 2 < 0.05  # the share that is misplaced


@pytest.mark.parametrize(
    ("bench", "loop_bw"),
    [(pll(-8), 10), (pll(-4), 20), (Psk(2, -6), 12), (Psk(4, 2), 15), (Psk(4, 3, HARD), 15),
     (Psk(8, 9), 20), (DataAided([channel()], -3, {}, 4), 40)],
    ids=repr,
)  # fmt: skip
def test_first_order_slip_times_match(bench, loop_bw):
    count, seconds = measure.slips(bench, bench.link(400_000), loop_bw)
    assert count > 40
    assert 0.5 < seconds / count / bench.model().slip_time(loop_bw) < 2
