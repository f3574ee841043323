"""The digital PLL and the PN synchronizer left running, and as blocks."""

import numpy as np
import pmt
import pytest
from digital_links import pn, random_bits, subcarrier
from gnuradio import blocks, gr, phaselock
from gnuradio.phaselock import Track, kernels, prototypes
from hypothesis import given, settings
from hypothesis import strategies as st
from links import assert_repeats, run

FIELDS = ("symbols", "time", "phase", "frequency", "locked", "es_n0")
LINKS = {
    "DigitalPll": (
        {"samp_rate": 20.5, "frequency": 1, "cycles_per_bit": 8, "mode": "auto"},
        lambda bits: subcarrier(bits, 8, 20.5, eb_n0=14, start=2.3, doppler=3e-4),
    ),
    "PnSynchronizer": (
        {"samp_rate": 18.3, "chip_rate": 1},
        lambda bits: pn(bits, 18.3, eb_n0=14, start=20.3, clock_error=1e-4),
    ),
}
each_loop = pytest.mark.parametrize("name", LINKS)
both = pytest.mark.parametrize("loops", [kernels, prototypes], ids=["kernel", "prototype"])


def make(name, loops=kernels):
    return getattr(loops, name)(**LINKS[name][0])


def link_of(name, bits):
    return LINKS[name][1](random_bits(bits))


@each_loop
@both
@settings(max_examples=6)
@given(cuts=st.lists(st.integers(0, 20000), max_size=30), singles=st.integers(0, 19000))
def test_output_does_not_depend_on_how_the_input_is_cut(name, loops, cuts, singles):
    samples = link_of(name, 120).samples
    whole, loop = run(make(name, loops), samples), make(name, loops)
    pieces = np.split(samples, sorted([*cuts, *range(singles, singles + 200)]))
    cut = Track.join([*map(loop.process, pieces), loop.flush()])
    for field in (*FIELDS, "reference"):
        assert_repeats(getattr(cut, field), getattr(whole, field), loops)
    np.testing.assert_equal(cut.marks, whole.marks)


def overwrite(value, count):
    return lambda x, at: np.concatenate([x[:at], np.full(count, value, x.dtype), x[at + count :]])


FAULTS = {
    "one NaN": overwrite(np.nan, 1),
    "NaN": overwrite(np.nan, 20000),
    "infinity": overwrite(-np.inf, 500),
    "1e30": overwrite(1e30, 500),
    "1e14": overwrite(1e14, 500),
    "denormals": overwrite(1e-42, 20000),
    "silence": overwrite(0, 30000),
    "60 dB up": lambda x, at: np.r_[x[:at], x[at:] * 1e3],
    "60 dB down": lambda x, at: np.r_[x[:at], x[at:] * 1e-3],
    "dropped samples": lambda x, at: np.delete(x, at + np.arange(1234)),
}


@each_loop
@both
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_finite_output_and_a_new_lock(name, loops, fault):
    link = link_of(name, 700)
    samples = FAULTS[fault](link.samples, 25000)
    track = run(make(name, loops), samples)
    assert all(np.isfinite(getattr(track, field)).all() for field in FIELDS)
    assert np.abs(track.symbols).max() < 10
    assert np.all(np.diff(track.time) > 0)
    assert track.locked[-150:].all()
    sent = link.sent(track.time[-150:] + len(link.samples) - len(samples))
    agreement = np.mean(track.symbols[-150:] * sent)
    # Nothing in the digital PLL's data tells it the sign again.
    assert (abs(agreement) if name == "DigitalPll" else agreement) == pytest.approx(1, abs=0.1)


@each_loop
@pytest.mark.parametrize("fault", ["one NaN", "60 dB up", "60 dB down"])
def test_lock_and_sign_survive_a_glitch_or_a_level_step(name, fault):
    link = link_of(name, 400)
    track = run(make(name), FAULTS[fault](link.samples, 25000))
    assert track.locked[100:].all()
    assert len(set(np.delete(link.wrong(track), np.s_[148:158])[100:])) == 1


@each_loop
@pytest.mark.parametrize("value", [0, 1, np.nan])
def test_a_constant_gives_no_lock_and_no_more_than_a_symbol_a_bit(name, value):
    track = run(make(name), np.full(164000, value))
    assert not track.locked.any()
    assert len(track) == pytest.approx(1000, rel=0.02)


@each_loop
@both
def test_flush_gives_the_last_bit_once_and_processing_goes_on(name, loops):
    link, loop = link_of(name, 200), make(name, loops)
    assert len(loop.flush()) == 0
    first, second = np.split(link.samples, [len(link.samples) - 50 * 164 - 10])
    tracks = [loop.process(first), loop.flush(), loop.flush(), loop.process(second), loop.flush()]
    assert len(tracks[2]) == 0
    track = Track.join(tracks)
    assert list(link.position(track.time[-100:]).astype(int)) == list(range(100, 200))
    assert track.reference is None or len(track.reference) == len(link.samples)


@pytest.mark.parametrize("implementation", ["kernel", "prototype"])
@pytest.mark.parametrize("most_items", [7, 4096])
@pytest.mark.parametrize(
    "name, block_name", [("DigitalPll", "digital_pll_ff"), ("PnSynchronizer", "pn_synchronizer_ff")]
)
def test_block_gives_the_kernels_output_with_its_marks_as_tags(
    name, block_name, most_items, implementation
):
    samples = LINKS[name][1](np.r_[np.ones(50), random_bits(70)]).samples
    track = run(make(name), samples)
    expected = [track.symbols, np.angle(np.exp(1j * track.phase)), track.frequency]
    expected += [] if track.reference is None else [track.reference]
    block = getattr(phaselock, block_name)(**LINKS[name][0], implementation=implementation)
    graph, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in expected]
    graph.connect(blocks.vector_source_f(samples), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run(most_items)
    for sink, values in zip(sinks, expected, strict=True):
        np.testing.assert_allclose(sink.data(), values, atol=1e-4)
    tags = {}
    for tag in sinks[0].tags():
        tags.setdefault(pmt.symbol_to_string(tag.key), []).append(tag.offset)
    np.testing.assert_equal(tags, track.marks | {"locked": [track.locked.argmax()]})
