"""The receivers on simulated signals."""

import links
import numpy as np
import passes
import pytest
from gnuradio.phaselock import Channel, kernels
from links import noise, run, symbol_errors
from scipy.signal import butter, resample_poly, sosfilt

RATE = 1200.0


def tone(count, cycles_per_sample, amplitude=1.0):
    return amplitude * np.exp(2j * np.pi * cycles_per_sample * np.arange(count))


def receivers(samp_rate):
    for phases in (2, 4, 8):
        yield kernels.PskReceiver(samp_rate, RATE, phases, rolloff=0.35)
    yield kernels.PskReceiver(samp_rate, RATE)
    yield kernels.PmReceiver(samp_rate, [Channel(RATE, 1.1)])
    yield kernels.PmReceiver(samp_rate, [Channel(RATE, 1.1, "biphase")])
    yield kernels.PmReceiver(samp_rate, [Channel(RATE, 1.1, "sine", 2 * RATE)])


def test_99_in_100_passes_lock_correctly():
    failures = {}
    for seed in range(630):  # every modulation with every fault, ten times
        case = passes.simulate(seed)
        if reason := passes.failure(case, run(case.make_receiver(), case.samples)):
            failures[seed] = reason
    assert len(failures) <= 6, failures


@pytest.mark.parametrize("es_n0", [20, 60])
def test_strong_passes_lock_correctly_too(es_n0):
    """Here a harmonic, an alias or what is left of a cancelled tone is clean enough to lock to."""
    cases = [passes.simulate(seed, es_n0=es_n0) for seed in range(126)]
    failures = [passes.failure(case, run(case.make_receiver(), case.samples)) for case in cases]
    assert sum(map(bool, failures)) <= 1, failures


@pytest.mark.parametrize(
    "channel", [Channel(RATE, 1.1, "biphase"), Channel(RATE, 1.1, "sine", 4800)]
)
def test_an_alternating_preamble_does_not_lead_to_a_sideband(channel):
    def preamble(indices):
        indices[:300] = np.arange(300) % 2

    link = links.pm(2000, 16 * RATE, [channel], 12, offset=560, pattern=preamble)
    track = run(kernels.PmReceiver(16 * RATE, [channel]), link.samples)
    assert track.locked.sum() > 1990
    assert np.abs(track.frequency - 560).max() < 20


@pytest.mark.parametrize("es_n0", [4, 100])
@pytest.mark.parametrize("index", [0.3, 1.1, 1.45])
def test_nrz_is_found_at_any_index_with_its_sign(index, es_n0):
    channel = Channel(RATE, index)
    link = links.pm(2000, 8 * RATE, [channel], es_n0, offset=-700, rate=20, phase=2)
    track = run(kernels.PmReceiver(8 * RATE, [channel]), link.samples)
    assert track.locked.sum() > 1950
    wrong = np.sign(track.symbols.real) != link.sent(track.time)
    assert wrong.mean() <= passes.ideal_error_rate(2, es_n0 - 1)


@pytest.mark.parametrize("rolloff", [None, 0.35])
def test_bpsk_is_not_taken_for_qpsk_on_its_carrier_or_an_alias(rolloff):
    link = links.psk(3000, 8 * RATE, RATE, 2, 15, rolloff=rolloff, offset=700)
    for carrier in (700, 700 + RATE / 4):
        receiver = kernels.PskReceiver(
            8 * RATE, RATE, 4, rolloff=rolloff, carrier=carrier, search=50
        )
        assert not run(receiver, link.samples).locked.any()


def test_real_noise_given_as_iq_is_not_qpsk():
    samples = np.random.default_rng(0).standard_normal(200_000)
    assert not run(kernels.PskReceiver(8 * RATE, RATE, 4), samples).locked.any()


@pytest.mark.parametrize("kind", ["white", "narrow", "gated", "tones", "chirp", "constant"])
def test_no_signal_gives_no_lock(kind):
    count = 200_000
    samples = noise(np.random.default_rng(7), count)
    if kind == "narrow":
        samples = sosfilt(butter(6, 0.12, output="sos"), samples)
    elif kind == "gated":
        samples *= np.where(np.arange(count) % 7000 < 900, 100, 1)
    elif kind == "tones":
        samples += 3 + tone(count, 0.21, 5) + tone(count, -0.33, 0.5)
    elif kind == "chirp":
        samples += 2 * np.exp(1j * np.pi * 4e-7 * np.arange(count) ** 2)
    elif kind == "constant":  # a dead radio
        samples = np.full(count, -(1 + 1j) / 256)
    for receiver in receivers(8 * RATE):
        assert not run(receiver, samples).locked.any()
        assert receiver.status().note


def test_the_note_names_a_tone_that_was_not_the_signal():
    receiver = kernels.PskReceiver(48e3, RATE)
    run(receiver, noise(np.random.default_rng(1), 48000) + tone(48000, 0.25))
    assert "steady line at 12000 Hz" in receiver.status().note


@pytest.mark.parametrize(("phases", "es_n0"), [(2, 12), (4, 15), (8, 20), (16, 26), (64, 38)])
@pytest.mark.parametrize("rolloff", [None, 0.35])
def test_a_short_burst_that_ends_the_file_comes_out_whole(phases, es_n0, rolloff):
    samp_rate, lead = 31 * RATE, 9000  # at fewer samples, a square edge's own doubt spoils 64PSK
    link = links.psk(
        300, samp_rate, RATE, phases, es_n0, rolloff=rolloff, offset=-2345, clock_error=0.003
    )
    silence = noise(np.random.default_rng(2), lead, link.n0 * samp_rate)
    receiver = kernels.PskReceiver(samp_rate, RATE, phases, rolloff=rolloff)
    track = run(receiver, np.concatenate([silence, link.samples]))
    track.time[:] -= lead
    inside = track.time > 0
    assert inside.sum() == 300
    assert np.median(track.frequency[inside]) == pytest.approx(-2345, abs=2)
    assert not symbol_errors(link, track, phases, inside)[2:-2].any()  # the ends' pulses are cut


@pytest.mark.parametrize("seed", range(6))
def test_a_strong_signal_loses_no_symbol_to_a_retuning_step(seed):
    samp_rate = 8 * RATE
    link = links.psk(2000, samp_rate, RATE, 2, 15, rolloff=0.35, offset=900, rate=-100, seed=seed)
    step = np.maximum(np.arange(len(link.samples)) - 8000 - seed, 0) * (-1) ** seed * 0.1 / 8
    receiver = kernels.PskReceiver(samp_rate, RATE, rolloff=0.35)
    track = run(receiver, link.samples * np.exp(2j * np.pi * step))
    assert len(track) == 2000
    assert not symbol_errors(link, track).any()


def test_symbols_run_on_through_a_fade_and_keep_their_sign():
    case = passes.simulate(3, "bpsk", "fade", es_n0=12)
    track = run(case.make_receiver(), case.samples)
    track.time[:] -= case.start
    assert np.diff(track.time).max() < 1.5 * np.median(np.diff(track.time))
    assert np.count_nonzero(np.diff(track.locked.astype(int)) < 0) == 2  # the fade and the end
    assert symbol_errors(case.link, track, keep=track.locked).mean() < 0.01


def test_a_signal_is_followed_far_out_of_the_band_where_it_was_found():
    samp_rate = 40 * RATE
    link = links.psk(48000, samp_rate, RATE, 2, 10, offset=12000, rate=-170)
    track = run(kernels.PskReceiver(samp_rate, RATE), link.samples)
    assert track.locked.mean() > 0.999
    assert np.abs(links.phase_error(link, track, 2)).mean() < 0.1
    assert track.frequency[-50:].mean() == pytest.approx(12000 - 170 * 40, abs=10)


def test_carrier_and_search_choose_between_two_signals():
    samp_rate = 40 * RATE
    weak, strong = (
        links.psk(1500, samp_rate, RATE, 2, 30, rolloff=0.35, offset=offset, seed=seed).samples
        for seed, offset in enumerate([5000, -9000])
    )
    for settings, expected in [({}, -9000), ({"carrier": 4000, "search": 2000}, 5000)]:
        receiver = kernels.PskReceiver(samp_rate, RATE, rolloff=0.35, **settings)
        assert np.median(run(receiver, weak + 3 * strong).frequency) == pytest.approx(
            expected, abs=2
        )


def test_a_slow_signal_in_a_wide_capture_needs_a_search_range_and_then_locks():
    with pytest.raises(ValueError, match="search must be from 0 to .* not the whole band"):
        kernels.PskReceiver(1e6, 100, rolloff=0.35)
    link = links.psk(400, 1000, 100, 2, 12, rolloff=0.35, offset=120)
    wide = resample_poly(link.samples, 1000, 1) * tone(4_000_000, 0.3)
    receiver = kernels.PskReceiver(1e6, 100, rolloff=0.35, carrier=300e3, search=2e3)
    with pytest.raises(ValueError, match=r"frequency must be from 2\d{5} to 3\d{5} Hz .* not 0"):
        receiver.set_frequency(0)
    track = run(receiver, wide)
    track.time[:] /= 1000
    assert track.locked.sum() > 395
    assert np.median(track.frequency) == pytest.approx(300_120, abs=0.5)
    assert not symbol_errors(link, track).any()


@pytest.mark.parametrize(
    "channel", [Channel(100, 1.2, "square", 7030), Channel(100, 1.0, "sine", 7030)]
)
def test_a_weak_link_on_a_high_subcarrier_is_found(channel):
    link = links.pm(3000, 56e3, [channel], -1, offset=-4321, rate=0.05, clock_error=0.01)
    track = run(kernels.PmReceiver(56e3, [channel]), link.samples)
    assert track.locked.sum() > 2900
    assert symbol_errors(link, track).mean() < passes.ideal_error_rate(2, -2)


def test_the_second_channel_comes_out_whole_too():
    channels = [Channel(RATE, 0.8, "square", 4 * RATE), Channel(700, 0.6, "biphase")]
    link = links.pm(3000, 64 * RATE, channels, 18, offset=5000, clock_error=0.002)
    second = run(kernels.PmReceiver(64 * RATE, channels), link.samples).other_symbols[0]
    assert len(second) == 1750
    assert np.array_equal(np.sign(second.real), link.data[1][:1750])


def test_the_users_bandwidth_and_order_are_kept():
    link = links.psk(3000, 8 * RATE, RATE, 2, 10, offset=100, rate=5)
    receiver = kernels.PskReceiver(8 * RATE, RATE, loop_bw=10, loop_order=2)
    track = run(receiver, link.samples)
    assert receiver.status().loop_bw == 10
    lag = 2 * np.pi * 5 / (1.886 * 10) ** 2  # of a second-order loop on a ramp
    assert links.phase_error(link, track, 2)[1500:].mean() == pytest.approx(lag, rel=0.2)
