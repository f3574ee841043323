"""The modulators and the command-line modes of the digital PLL's link and the PN link."""

import json

import numpy as np
import pmt
import pytest
from digital_links import alternating, pn, random_bits, subcarrier
from gnuradio import blocks, gr, phaselock
from gnuradio.phaselock import cli


def through(bits, *chain, tags=(), most_items=4096):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_b([int(bit > 0) for bit in bits], tags=tags), *chain, sink)
    graph.run(most_items)
    return np.array(sink.data()), sink.tags()


@pytest.mark.parametrize("waveform, peak", [("square", 1), ("sine", np.sqrt(2))])
def test_subcarrier_is_sent_bare_then_alternating_then_with_data(waveform, peak):
    data = random_bits(30)
    tag = gr.python_to_tag(
        {"offset": 2, "key": pmt.intern("k"), "value": pmt.PMT_T, "srcid": pmt.PMT_F}
    )
    block = phaselock.digital_pll_modulator(40e3, 1e3, 4, waveform, carrier_bits=5, sync_bits=6)
    samples, tags = through(data, block, tags=[tag])
    link = subcarrier(np.r_[np.ones(5), alternating(6), data, 1], 4, 40, waveform, start=0.5 / 40)
    np.testing.assert_allclose(samples, peak * link.samples[: 41 * 160], atol=1e-5)
    assert [tag.offset for tag in tags] == [13 * 160]


def test_pn_modulator_sends_the_defined_waveform():
    data = random_bits(30)
    samples, _ = through(data, phaselock.pn_modulator(32e3, 1e3))
    np.testing.assert_allclose(
        samples, pn([*data, 1], start=0.5 / 32).samples[: 30 * 288], atol=1e-5
    )


@pytest.mark.parametrize("most_items", [13, 4096])
def test_a_sample_on_an_edge_is_the_mean_over_its_width(most_items):
    data, code = random_bits(12), [1, 1, 0, 1, 0, 0]
    samples, _ = through(data, phaselock.pn_modulator(9.37, 1, code, 3, 0.5), most_items=most_items)
    fine = pn([*data, 1], 9.37 * 400, code, 3, code_amplitude=0.5).samples
    means = fine[: 400 * len(samples)].reshape(-1, 400).mean(axis=1)
    within_a_bit = np.diff(np.arange(len(samples) + 1) // (3 * 9.37)) == 0
    np.testing.assert_allclose(samples[within_a_bit], means[within_a_bit], atol=0.01)


@pytest.mark.parametrize("link", ["subcarrier", "pn"])
def test_data_gets_through_modulator_channel_and_receiver(link):
    if link == "pn":
        ends = phaselock.pn_modulator(48e3, 2700), phaselock.pn_synchronizer_ff(48e3, 2700)
    else:
        ends = (
            phaselock.digital_pll_modulator(48e3, 2400, 8),
            phaselock.digital_pll_ff(48e3, 2400, 8, mode="auto"),
        )
    channel = phaselock.link_channel(48e3, es_n0=12, symbol_rate=300, clock_error=2e-4, real=True)
    data = random_bits(400)
    symbols, _ = through(data, ends[0], channel, ends[1])
    assert np.correlate(np.sign(symbols), data[100:390]).max() == 290


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: phaselock.digital_pll_modulator(48e3, 20e3, 8), "frequency must be from"),
        (lambda: phaselock.digital_pll_modulator(48e3, 1e3, 1.5), "cycles_per_bit must be"),
        (lambda: phaselock.digital_pll_modulator(48e3, 1e3, 8, "saw"), "waveform must be one of"),
        (lambda: phaselock.digital_pll_modulator(48e3, 1e3, 8, sync_bits=1e12), "sync_bits must"),
        (lambda: phaselock.pn_modulator(48e3, 1e3, chips_per_bit=8), "whole bits"),
        (lambda: phaselock.pn_modulator(48e3, 1e3, code_amplitude=-1), "code_amplitude must"),
    ],
)
def test_a_modulators_bad_parameter_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    "link, frequency",
    [
        ("--mode subcarrier --subcarrier 800 --symbol-rate 100", 800),
        ("--mode subcarrier --subcarrier 800 --symbol-rate 100 --waveform sine", 800),
        ("--mode pn --chip-rate 900", 900),
        ("--mode pn --symbol-rate 100 --code 15 --chips-per-bit 5 --code-search step", 500),
        ("--mode pn --symbol-rate 100 --code 1110010 --chips-per-bit 7", 700),
    ],
)
def test_demod_gives_the_bits_that_simulate_sent(tmp_path, link, frequency):
    channel = "--es-n0 13 --clock-error 3e-4 --duration 10 --format s16"
    assert cli.main(["simulate", *link.split(), *channel.split(), "--out", f"{tmp_path}/in"]) == 0
    assert (
        cli.main(["demod", f"{tmp_path}/in.sigmf-meta", *link.split(), "--out", str(tmp_path)]) == 0
    )
    sent = 2.0 * np.unpackbits(np.fromfile(tmp_path / "in.bits", np.uint8)) - 1
    symbols = np.fromfile(tmp_path / "symbols.c64", np.complex64).real
    assert np.correlate(np.sign(symbols), sent[300:800]).max() == 500
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["carrier_hz"] / frequency - 1 == pytest.approx(3e-4, abs=4e-5)
    assert summary["es_n0_db"] == pytest.approx(12.6, abs=0.7)  # less what the filters take


@pytest.mark.parametrize(
    "link, message",
    [
        ("subcarrier --symbol-rate 100", "needs --subcarrier"),
        ("subcarrier --symbol-rate 100 --subcarrier 850", "whole multiple of --symbol-rate"),
        ("subcarrier --symbol-rate 100 --subcarrier 10", "whole multiple of --symbol-rate"),
        ("subcarrier --symbol-rate 0 --subcarrier 800", "--symbol-rate must be"),
        ("pn", "needs --chip-rate or --symbol-rate"),
        ("pn --chip-rate 900 --symbol-rate 90", "times --chips-per-bit"),
        ("pn --chip-rate 900 --code 64", "--code must be"),
        ("pn --chip-rate 900 --code 127", "chips_per_bit must be one of 1, 127"),
        ("pn --chip-rate 900 --chips-per-bit 0", "--chips-per-bit must be"),
    ],
)
def test_a_badly_stated_link_gets_one_line(tmp_path, capsys, link, message):
    assert cli.main(["simulate", "--mode", *link.split(), "--out", f"{tmp_path}/in"]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
