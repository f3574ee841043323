import numpy as np
import pytest
from digital_links import alternating, random_bits, subcarrier, white
from gnuradio.phaselock import Track, kernels, prototypes, theory
from hypothesis import given, settings
from hypothesis import strategies as st
from links import db, run
from scipy import signal
from scipy.special import erfcinv

both = pytest.mark.parametrize("loops", [kernels, prototypes], ids=["kernel", "prototype"])


def steps(track, counter_steps=512):
    return np.rint(track.phase * counter_steps / (2 * np.pi)).astype(int)


def sequence(data_bits, seed=1):
    return np.r_[np.ones(100), alternating(50), -1, -1, 1, 1, random_bits(data_bits, seed)]


@both
@pytest.mark.parametrize("waveform", ["sine", "square"])
def test_counter_follows_the_patents_rules(loops, waveform):
    # The input leads by 41.5 steps. While the counter is behind that, SGN is +1.
    #   SGN        +  +   +   +   +   -   -   +   -   -   -   +
    #   sigma      1  2   3   4   5   4   3   4   3   2   1   2
    #   6 SGN + .  7  8   9  10  11  -2  -3  10  -3  -4  -5   8
    worked = [0, 7, 15, 24, 34, 45, 43, 40, 50, 47, 43, 38, 46]
    link = subcarrier(np.ones(14), 4, 2048, waveform, start=41.5 / 512)
    track = run(loops.DigitalPll(2048, 1, 4, converter_bits=8), link.samples)
    assert list(steps(track)[:13]) == worked


@both
def test_first_order_loop_steps_by_n1_and_hunts(loops):
    link = subcarrier(np.ones(10), 4, 40, start=20 / 512)
    track = run(loops.DigitalPll(40, 1, 4, n2=0), link.samples)
    assert list(steps(track)[:9]) == [0, 6, 12, 18, 24, 18, 24, 18, 24]


@settings(max_examples=20)
@given(
    samples_per_cycle=st.floats(16, 70),
    cycles=st.integers(1, 12),
    mode=st.sampled_from(["carrier", "bit_sync", "data", "auto"]),
    waveform=st.sampled_from(["sine", "square"]),
    n2=st.integers(0, 3),
    counter_steps=st.sampled_from([64, 512, 720, 4096]),
    converter_bits=st.integers(1, 12),
    start=st.floats(0, 1),
    doppler=st.sampled_from([0, 1e-4, -4e-3]),
)
def test_prototype_and_kernel_agree_bit_for_bit(
    samples_per_cycle, cycles, waveform, start, doppler, **keywords
):
    link = subcarrier(
        sequence(60), cycles, samples_per_cycle, waveform, eb_n0=8, start=start, doppler=doppler
    )
    ours, theirs = (
        run(loops.DigitalPll(samples_per_cycle, 1, cycles, **keywords), link.samples)
        for loops in (kernels, prototypes)
    )
    for field in ("phase", "time", "locked", "reference"):
        np.testing.assert_array_equal(getattr(ours, field), getattr(theirs, field))
    for field in ("symbols", "frequency", "es_n0"):
        np.testing.assert_allclose(getattr(ours, field), getattr(theirs, field), atol=1e-4)
    np.testing.assert_equal(ours.marks, theirs.marks)


@pytest.mark.parametrize("samples_per_cycle", [40, 170.3])
def test_input_filter_has_the_response_of_a_six_pole_bessel(samples_per_cycle):
    # A tone on the 7th harmonic moves the zero crossings by its amplitude after the filter.
    time = np.arange(int(4000 * samples_per_cycle)) / samples_per_cycle
    samples = np.sin(2 * np.pi * time) + 0.05 * np.cos(14 * np.pi * time)
    loop = kernels.DigitalPll(samples_per_cycle, 1, 4, 4, 0, "carrier", 16384, 12)
    gain = np.abs(signal.freqs(*signal.bessel(6, 6.3, analog=True, norm="mag"), [1, 7])[1])
    grid = np.linspace(-0.1, 0, 2001)
    expected = -grid[np.abs(gain[0] * np.sin(grid) + 0.05 * gain[1] * np.cos(7 * grid)).argmin()]
    assert run(loop, samples).phase[200:].mean() == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("doppler", [1e-4, -1e-4])
def test_doppler_leaves_a_static_error_in_the_first_order_loop_only(doppler):
    link = subcarrier(np.ones(2200), 64, 40, sigma=1.5, doppler=doppler, start=0.1)
    eb_n0 = db(0.5 * 64 * 40 / (2 * 1.5**2))
    mean, deviation = np.degrees(theory.digital.first_order_error(eb_n0, doppler, 64))
    first, second = (run(kernels.DigitalPll(40, 1, 64, n2=n2), link.samples) for n2 in (0, 1))
    assert abs(mean) == pytest.approx(4, abs=0.5)
    assert link.phase_error(first)[200:].mean() == pytest.approx(mean, abs=0.45)
    assert link.phase_error(first)[200:].std() == pytest.approx(deviation, rel=0.08)
    assert abs(link.phase_error(second)[200:].mean()) < 0.5
    for track in (first, second):
        assert track.frequency[400:].mean() - 1 == pytest.approx(doppler, rel=0.01)


def test_converter_costs_what_theory_says_and_four_bits_under_a_tenth_of_a_db():
    link, widths = subcarrier(np.ones(100000), 4, 40, eb_n0=10), (1, 4, 12)
    tracks = [
        run(kernels.DigitalPll(40, 1, 4, n2=0, converter_bits=b), link.samples) for b in widths
    ]
    measured = db(np.array([np.radians(link.phase_error(track)).var() for track in tracks]))
    expected = [2 * db(theory.digital.first_order_error(10, 0, 4, 6, 512, b)[1]) for b in widths]
    assert measured == pytest.approx(expected, abs=0.25)
    assert measured[1] - measured[2] < 0.1


@pytest.mark.parametrize("level", [1e-3, 1e3])
def test_input_level_changes_nothing(level):
    samples = subcarrier(sequence(200), 16, 20, eb_n0=8, start=3.3, doppler=2e-4).samples
    plain, scaled = (
        run(kernels.DigitalPll(20, 1, 16, mode="auto"), samples * x) for x in (1, level)
    )
    np.testing.assert_array_equal(plain.phase, scaled.phase)
    np.testing.assert_allclose(plain.symbols, scaled.symbols, atol=0.02)


@pytest.mark.parametrize("waveform", ["sine", "square"])
def test_follows_the_sequence_from_any_phase_and_gets_the_sign(waveform):
    for seed, start in enumerate(np.arange(32) * (0.5 + 1 / 32)):
        link = subcarrier(
            sequence(200, seed), 16, 16.3, waveform, eb_n0=6, start=start, doppler=4e-4, seed=seed
        )
        track = run(kernels.DigitalPll(16.3, 1, 16, mode="auto"), link.samples)
        assert link.wrong(track)[150:].sum() <= 6  # about 1 is expected
        assert np.abs(link.timing_error(track)[150:]).mean() < 0.04
        assert track.locked[200:].all()


def test_marks_show_where_each_mode_was_taken_up():
    link = subcarrier(sequence(50), 16, 20, eb_n0=12, start=7.6)
    marks = run(kernels.DigitalPll(20, 1, 16, mode="auto"), link.samples).marks
    for mode, start in (("carrier", 12), ("bit_sync", 100), ("data", 150)):
        (taken_up,) = marks[mode]
        assert start <= taken_up <= start + 10


@both
@pytest.mark.parametrize("start", [0.0, 0.5, 8.0, 12.7])
def test_modes_set_by_hand_keep_the_lock_and_the_sign(loops, start):
    link = subcarrier(sequence(100), 16, 20, eb_n0=12, start=start, doppler=2e-4)
    loop = loops.DigitalPll(20, 1, 16)
    tracks = []
    for mode, piece in zip(
        ["carrier", "bit_sync", "data"], np.split(link.samples, [100 * 320, 148 * 320]), strict=True
    ):
        loop.set_mode(mode)
        tracks.append(loop.process(piece))
    track = Track.join(tracks)
    assert track.locked[70:].all()
    assert not link.wrong(track)[120:].any()


@pytest.mark.parametrize("mode", ["bit_sync", "data", "auto"])
@pytest.mark.parametrize("start", [0.25, 7.75, 8.0, 8.25])  # 90 degrees and half a bit off
def test_needs_no_bare_subcarrier_except_for_the_sign(mode, start):
    bits = alternating(150) if mode == "bit_sync" else random_bits(150)
    link = subcarrier(bits, 16, 32, "square", start=start)
    track = run(kernels.DigitalPll(32, 1, 16, mode=mode), link.samples)
    assert track.locked[60:].all()
    assert len(set(link.wrong(track)[60:])) == 1
    np.testing.assert_allclose(np.abs(track.symbols[80:]), 1, atol=0.15)


@pytest.mark.parametrize("waveform", ["sine", "square"])
def test_error_rate_is_within_1_db_of_coherent_psk(waveform):
    link = subcarrier(sequence(60000), 8, 40, waveform, eb_n0=6, start=5.3, doppler=8e-4)
    track = run(kernels.DigitalPll(40, 1, 8, mode="auto"), link.samples)
    loss = 6 - db(erfcinv(2 * link.wrong(track)[150:].mean()) ** 2)
    loss -= theory.digital.filter_loss() if waveform == "square" else 0
    assert -0.2 < loss < 1
    assert track.locked[300:].all()


def test_bit_sync_keeps_its_place_through_a_long_run_of_one_bit():
    bits = np.r_[sequence(100), -np.ones(600), random_bits(100, 2)]
    link = subcarrier(bits, 16, 20, eb_n0=12, start=3.3)
    track = run(kernels.DigitalPll(20, 1, 16, mode="auto"), link.samples)
    assert np.abs(link.timing_error(track)[150:]).max() < 0.05
    assert not link.wrong(track)[150:].any()


@pytest.mark.parametrize("steps_per_bit", [-56, 30])
def test_pulls_in_from_the_edge_of_its_range(steps_per_bit):
    link = subcarrier(random_bits(400), 16, 20, eb_n0=8, doppler=steps_per_bit / 512 / 16)
    track = run(kernels.DigitalPll(20, 1, 16, mode="data"), link.samples)
    assert track.locked[250:].all()
    assert np.abs(link.phase_error(track, 2)[250:].mean()) < 6


def test_a_signal_after_long_noise_is_found_with_its_sign():
    link = subcarrier(np.r_[np.zeros(3000), sequence(100)], 8, 16, eb_n0=9, start=0.6)
    track = run(kernels.DigitalPll(16, 1, 8, mode="auto"), link.samples)
    assert not track.locked[link.position(track.time) < 3000].any()
    assert track.locked[-100:].all()
    assert not link.wrong(track)[-100:].any()


@pytest.mark.parametrize("mode", ["carrier", "bit_sync", "data"])
def test_noise_never_reports_lock(mode):
    assert not run(kernels.DigitalPll(16, 1, 2, mode=mode), white(32 * 50000, 1)).locked.any()


def test_reference_is_the_subcarrier_regenerated():
    link = subcarrier(np.ones(300), 16, 37.7, "square", start=0.4, doppler=3e-4)
    track = run(kernels.DigitalPll(37.7, 1, 16), link.samples + white(len(link.samples), 1))
    assert len(track.reference) == len(link.samples)
    assert set(track.reference) == {-1, 1}
    assert np.mean((track.reference * link.samples)[-100000:]) > 0.95


def test_status_reports_the_link():
    loop = kernels.DigitalPll(20e3, 1e3, 16, mode="data")
    loop.process(subcarrier(random_bits(400), 16, 20, eb_n0=15, doppler=5e-4).samples)
    status = loop.status()
    assert status.locked
    assert status.frequency == pytest.approx(1000.5, abs=0.1)
    assert status.symbol_rate == pytest.approx(1000.5 / 16, abs=0.01)
    assert status.es_n0 == pytest.approx(15, abs=0.7)


@both
@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"frequency": 3001}, "frequency must be from 4.8 to 3000 Hz"),
        ({"frequency": float("nan")}, "frequency must be"),
        ({"cycles_per_bit": 0}, "cycles_per_bit must be from 1 to 20833"),
        ({"cycles_per_bit": 2**30}, "cycles_per_bit must be"),
        ({"cycles_per_bit": 2.5}, "cycles_per_bit must be a whole number"),
        ({"n1": 65}, "n1 must be from 1 to 64"),
        ({"n2": 6}, "n2 must be from 0 to 5"),
        ({"mode": "bits"}, "mode must be one of carrier, bit_sync, data, auto"),
        ({"counter_steps": 500}, "counter_steps must be a multiple of 16"),
        ({"converter_bits": 13}, "converter_bits must be from 1 to 12"),
    ],
)
def test_a_bad_parameter_is_named_with_its_range(loops, keywords, message):
    with pytest.raises(ValueError, match=message):
        loops.DigitalPll(**{"samp_rate": 48000, "frequency": 1000, "cycles_per_bit": 64} | keywords)


@both
def test_changing_n2_keeps_the_frequency_and_a_bad_value_changes_nothing(loops):
    link = subcarrier(np.ones(300), 4, 20, doppler=24 / 512 / 4)
    loop = loops.DigitalPll(20, 1, 4, n1=8, n2=4)
    first, second = np.array_split(link.samples, 2)
    loop.process(first)
    with pytest.raises(ValueError, match="n2 must be from 0 to 7"):
        loop.set_n2(8)
    with pytest.raises(ValueError, match="n1 must be a whole number"):
        loop.set_n1(6.5)
    loop.set_n2(1)
    assert np.abs(link.phase_error(loop.process(second))).max() < 12
