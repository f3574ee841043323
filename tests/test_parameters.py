"""Bad parameters are refused by name; any good ones give a loop that is safe on any input."""

import re

import numpy as np
import pytest
from gnuradio import phaselock
from gnuradio.phaselock import Channel, Track, kernels, prototypes
from gnuradio.phaselock.cli import main
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from links import noise, run

CHANNEL = Channel(1000, 1.0, "square", 4000)
PSK = {"samp_rate": 32e3, "symbol_rate": 1000, "phases": 4, "loop_bw": 5}
PM = {"samp_rate": 32e3, "channels": [CHANNEL], "loop_bw": 5}
LOOPS = {
    "PolyphaseLoop": ("polyphase_loop_cc", PSK),
    "PskReceiver": ("psk_receiver", PSK),
    "DataAidedLoop": ("data_aided_loop_cc", PM),
    "PmReceiver": ("pm_receiver", PM),
    "GenericLoop": ("generic_loop_cc", {"samp_rate": 32e3, "channel": CHANNEL, "loop_bw": 5}),
}


@pytest.mark.parametrize(
    ("loop", "name", "value", "allowed"),
    [
        ("PolyphaseLoop", "samp_rate", -1, "from 0.001 to 1e+11 Hz"),
        ("PolyphaseLoop", "symbol_rate", 20e3, "from 0.032 to 16000 Hz"),
        ("PolyphaseLoop", "phases", 6, "one of 2, 4, 8, 16, 32, 64"),
        ("PolyphaseLoop", "phases", 4.5, "a whole number"),
        ("PolyphaseLoop", "loop_bw", 0, "from 1e-06 to 250 Hz"),
        ("PolyphaseLoop", "loop_bw", float("nan"), "from 1e-06 to 250 Hz"),
        ("PolyphaseLoop", "loop_bw", "wide", "a number"),
        ("PolyphaseLoop", "rolloff", 1.5, "from 0.05 to 1"),
        ("PolyphaseLoop", "decisions", "firm", "one of soft, hard"),
        ("PolyphaseLoop", "loop_order", 4, "from 1 to 3"),
        ("PolyphaseLoop", "frequency", 17e3, "from -16000 to 16000 Hz"),
        ("PolyphaseLoop", "clock_bw", 100, "from 1e-06 to 50 Hz"),
        ("DataAidedLoop", "channels", [], "from 1 to 4"),
        ("DataAidedLoop", "channels", [CHANNEL] * 5, "from 1 to 4"),
        ("DataAidedLoop", "channels", [3], "a Channel"),
        ("GenericLoop", "preset", "best", "one of pll, costas"),
        ("GenericLoop", "gains", [1, 2], "9 numbers"),
        ("GenericLoop", "gains", [0] * 9, "above 0"),
        ("GenericLoop", "loop_bw", 500, "from 1e-06 to 250 Hz"),
        ("PskReceiver", "search", -1, "from 0 to 32000 Hz"),
        ("PskReceiver", "carrier", 1e6, "from -16000 to 16000 Hz"),
        ("PmReceiver", "loop_bw", 1e4, "from 1e-06 to 1500 Hz"),
    ],
)
def test_kernel_block_and_prototype_give_one_error(loop, name, value, allowed):
    block, good = LOOPS[loop]
    makers = [getattr(kernels, loop), getattr(phaselock, block), getattr(prototypes, loop, None)]
    messages = set()
    for make in filter(None, makers):
        with pytest.raises(ValueError, match=re.escape(f"{name} must be {allowed}")) as error:
            make(**{**good, name: value})
        messages.add(str(error.value))
    assert len(messages) == 1


def test_the_command_line_gives_the_same_error(tmp_path, capsys):
    with pytest.raises(ValueError, match="loop_bw") as error:
        phaselock.psk_receiver(32e3, 1000, loop_bw=900)
    np.ones(1000, np.complex64).tofile(tmp_path / "in.cf32")
    flags = ["--mode", "bpsk", "--samp-rate", "32k", "--symbol-rate", "1k", "--loop-bw", "900"]
    assert main(["demod", str(tmp_path / "in.cf32"), *flags, "--out", str(tmp_path / "out")]) == 2
    assert str(error.value) in capsys.readouterr().err


@pytest.mark.parametrize("loop", LOOPS)
def test_a_refused_setting_changes_nothing(loop):
    kernel = getattr(kernels, loop)(**LOOPS[loop][1])
    with pytest.raises(ValueError, match="loop_bw must be from"):
        kernel.set_loop_bw(1e9)
    samples = noise(np.random.default_rng(1), 20000) + 1
    expected = run(getattr(kernels, loop)(**LOOPS[loop][1]), samples)
    assert np.array_equal(run(kernel, samples).symbols, expected.symbols)


def powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def channels(draw):
    waveform = draw(st.sampled_from(["nrz", "biphase", "square", "sine"]))
    rate = draw(powers(-2.5, -0.3))
    subcarrier = rate * draw(powers(0, 1)) if waveform in ("square", "sine") else 0
    return Channel(rate, draw(st.floats(0, 1.571)), waveform, subcarrier)


@st.composite
def makers(draw):
    loop = draw(st.sampled_from(list(LOOPS)))
    given = {"samp_rate": 1, "loop_order": draw(st.integers(1, 3))}
    if "symbol_rate" in LOOPS[loop][1]:
        rate = given["symbol_rate"] = draw(st.just(1) | powers(-2.5, -0.302))
        given["phases"] = 2 ** draw(st.integers(1, 6))
        given["rolloff"] = draw(st.none() | st.floats(0.05, 1))
    elif loop == "GenericLoop":
        given["channel"] = draw(channels())
        given["preset"] = draw(st.sampled_from(["pll", "costas", "hybrid", "combined", "adaptive"]))
        rate = given["channel"].symbol_rate
    else:
        given["channels"] = draw(st.lists(channels(), min_size=1, max_size=4))
        rate = given["channels"][0].symbol_rate
    given["loop_bw"] = rate * draw(powers(-5, 0))
    return lambda: getattr(kernels, loop)(**given)


@settings(max_examples=150)
@given(makers(), st.lists(st.integers(0, 30000), max_size=12), st.integers(0, 99))
def test_any_loop_is_finite_ordered_and_blind_to_cutting(make, cuts, seed):
    try:
        loop = make()
    except ValueError:
        reject()
    rng = np.random.default_rng(seed)
    data = np.repeat(rng.choice([-1, 1], 30000), rng.integers(1, 40))[:30000]
    samples = np.exp(1j * data) + noise(rng, 30000, 10 ** rng.uniform(-4, 1))
    for value in (np.nan, 1e30, 1e13, 0):
        start = rng.integers(30000)
        samples[start : start + rng.integers(2000)] = value
    track = Track.join([*map(loop.process, np.split(samples, sorted(cuts))), loop.flush()])
    whole = run(make(), samples)
    for name in ("symbols", "time", "phase", "frequency", "locked", "es_n0"):
        assert np.isfinite(getattr(track, name)).all()
        assert np.array_equal(getattr(track, name), getattr(whole, name))
    assert len(track) <= len(samples)
    assert (np.diff(track.time) > 0).all()
