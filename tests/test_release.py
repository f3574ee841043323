"""What was made against a release keeps working. Additions are free; nothing else is.

tests/release holds each release's interface as interface.py describes it, and `git archive` of its
examples with their tests. Neither is ever edited. tests/native/release.cc holds the C++ names.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import companion
import interface
import numpy as np
import pytest
from gnuradio import phaselock

TESTS = Path(__file__).resolve().parent
BUILD = Path(phaselock.__file__).parents[3]
RELEASES = {
    file.stem: json.loads(file.read_text()) for file in sorted(TESTS.glob("release/*.json"))
}


def each(part):
    return [(release, key) for release in RELEASES for key in RELEASES[release][part]]


def broken_calls(released, now):
    """The parameters that would fail or mislead a call written against `released`."""

    def parse(listed):
        parts = [text.partition("=") for text in listed]
        by_place = [name for name, _, _ in parts if not name.startswith("*")]
        return by_place, {name.lstrip("*"): default for name, _, default in parts}

    (old_places, old), (places, new) = parse(released), parse(now)
    moved = {name for at, name in enumerate(old_places) if places[at : at + 1] != [name]}
    changed = {name for name in old if name not in new or old[name] not in ("", new[name])}
    return moved | changed | {name for name in new if name not in old and not new[name]}


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("a b=1 *c=2", ""),
        ("a=0 b=1 d=3 c=2 *e=4", ""),
        ("a d=3 b=1 *c=2", "b"),
        ("a b=5 *c=2", "b"),
        ("a b *c=2", "b"),
        ("a *b=1 *c=2", "b"),
        ("a b=1", "c"),
        ("a b=1 *c=2 *d", "d"),
    ],
)
def test_the_judge_of_signatures_allows_only_additions(now, broken):
    assert broken_calls(["a", "b=1", "*c=2"], now.split()) == set(broken)


@pytest.mark.parametrize("release", RELEASES)
def test_python_keeps_its_names_arguments_and_defaults(release):
    for name, released in RELEASES[release]["python"].items():
        now = interface.parameters(interface.find(name))
        assert released is None or not broken_calls(released, now or []), (name, released, now)


def test_what_has_no_signature_to_compare_keeps_its_use(tmp_path):
    assert len(phaselock.m_sequence()) == 63
    assert len(phaselock.m_sequence(length=7)) == 7
    np.arange(5, dtype="<c8").tofile(tmp_path / "a.cf32")
    assert phaselock.capture_source(str(tmp_path / "a.cf32"), 48e3).samp_rate == 48e3
    with phaselock.capture.Capture(tmp_path / "a.cf32", 48e3) as capture:
        assert (capture.samp_rate, capture.real, capture.length) == (48e3, False, 5)
        assert (capture.format, capture.segments[0].start) == ("cf32_le", 0)
        assert list(capture.read(count=2)) == [0, 1]
        assert capture.position == 2
        assert list(np.concatenate(list(capture))) == [2, 3, 4]


@pytest.mark.parametrize(("release", "key"), each("companion"))
def test_companion_blocks_keep_their_fields_and_ports(release, key):
    released, now = RELEASES[release]["companion"][key], interface.companion_block(key)
    assert released["defaults"].items() <= now["defaults"].items()
    for field, choices in released["choices"].items():
        assert set(choices) <= set(now["choices"].get(field, choices)), field
    for choice, ports in RELEASES[release]["ports"][key].items():
        shown = interface.ports(key, **dict([choice.split("=")] if choice else []))
        assert all(port in shown or f"{port}?" in shown for port in ports), (choice, shown)
        assert all(port in ports or port.endswith("?") for port in shown), (choice, shown)


@pytest.mark.parametrize(("release", "name"), each("commands"))
def test_commands_keep_their_flags_and_require_no_more(release, name):
    released, now = RELEASES[release]["commands"][name], interface.commands()[name]
    for flag, old in released.items():
        new = now[flag]
        assert new["takes_value"] == old["takes_value"], flag
        assert old["default"] in (None, new["default"]), flag
        assert not new["choices"] or set(old["choices"] or ()) <= set(new["choices"]), flag
    required = [{flag for flag in flags if flags[flag]["required"]} for flags in (now, released)]
    assert required[0] <= required[1]


def test_results_keep_their_files_columns_keys_and_meaning(tmp_path):
    now = interface.results(tmp_path)
    for released in (release["results"] for release in RELEASES.values()):
        assert set(released["files"]) <= set(now["files"])
        assert now["track.csv"][: len(released["track.csv"])] == released["track.csv"]
        for document in ("summary.json", "a.sigmf-meta"):
            for path, kind in released[document].items():
                # What was null or an empty list may now hold something.
                filled = any(key.startswith((f"{path}/", f"{path}[")) for key in now[document])
                assert filled or path in now[document], path
                assert kind in ("NoneType", "list") or now[document][path] == kind, path

    summary = json.loads((tmp_path / "summary.json").read_text())
    symbols = np.fromfile(tmp_path / "symbols.c64", "<c8")
    assert summary["format_version"] == 1
    assert summary["symbols"] == len(symbols) == pytest.approx(2 * 2400, rel=0.05)
    assert np.mean(symbols**4) == pytest.approx(-1, abs=0.1)
    frames = (tmp_path / "frames.bin").read_bytes()
    assert len(frames) == 32 * summary["frames"] > 1000
    assert frames in (tmp_path / "a.bits").read_bytes()
    row = list(csv.DictReader((tmp_path / "track.csv").read_text().splitlines()))[100]
    assert float(row["time_s"]) == pytest.approx(1, abs=0.1)
    assert float(row["frequency_hz"]) == pytest.approx(700, abs=1)
    assert float(row["radio_frequency_hz"]) == pytest.approx(435e6 + 700, abs=1)
    assert row["utc"].startswith("2024-03-01T12:00:0")
    assert row["locked"] == "1"


@pytest.fixture(params=RELEASES)
def released_tree(request, tmp_path):
    """The release's examples and their tests, beside today's block descriptors."""
    folder = tmp_path / "release"
    folder.mkdir()
    run("tar", "-xzf", TESTS / f"release/examples-{request.param}.tar.gz", "-C", folder)
    (folder / "grc").symlink_to(companion.ROOT / "grc")
    shutil.copy(TESTS / "conftest.py", folder / "tests")
    return folder


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
    return done.stdout


def test_the_released_flowgraphs_and_scripts_pass_their_own_tests(released_tree):
    path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    command = sys.executable, "-m", "pytest", "-q", "--basetemp", released_tree / "scratch"
    selection = "-k", "not without_a_warning"  # later versions of GNU Radio deprecate the Throttle
    run(*command, *selection, cwd=released_tree, env=os.environ | {"PYTHONPATH": path})


def test_an_install_serves_the_released_cpp_project_and_has_scripts_that_run(released_tree):
    prefix, build = released_tree / "prefix", released_tree / "build"
    # Naming the component, which is all there is, spares the manifest of a real install.
    run("cmake", "--install", BUILD, "--prefix", prefix, "--component", "Unspecified")
    run("cmake", "-S", released_tree / "examples/cpp", "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", build)
    run(build / "track_qpsk")  # its status says whether it locked on the right carrier

    scripts = list(prefix.glob("share/gnuradio/examples/phaselock/*.py"))
    assert scripts
    assert all(os.access(script, os.X_OK) for script in scripts)
