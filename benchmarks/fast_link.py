"""MetOp's link at 6 MHz: how far a live receiver falls behind, and how long `demod` takes."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[1:1] = [str(ROOT / "build" / "python"), str(ROOT / "tests")]

import jobs  # noqa: E402
import numpy as np  # noqa: E402
import signals  # noqa: E402
from gnuradio import blocks, gr  # noqa: E402

PIECE = 16384  # samples that the radio hands over at a time
# The signal's amplitude through a pass, for about a tenth of a second each.
PASS = [0] * 20 + [*np.linspace(0, 1, 20)] + [1, 1, 0, 1, 0.2, 0, 0, 1] * 3
PASS += [*np.linspace(1, 0, 20)] + [0] * 20


def write_pass(link: signals.Psk, path: Path) -> None:
    signal, noise = link.signal(), signals.noise().reshape(-1, signals.LENGTH)
    level = np.sqrt(np.mean(abs(signal) ** 2) / 20)
    with path.open("wb") as file:
        for index, amplitude in enumerate(PASS):
            (amplitude * signal + level * noise[index % len(noise)]).astype("c8").tofile(file)


def longest_backlog(link: signals.Psk, path: Path) -> tuple[float, float]:
    """Plays the file in real time. Gives the most seconds of samples that were due and had not yet
    been taken by the receiver, and the share of the time that it was in lock."""
    graph, (receiver,) = gr.top_block(), jobs.receiver(link)
    size, count = gr.sizeof_gr_complex, len(PASS) * signals.LENGTH
    throttle = blocks.throttle(size, link.samp_rate)
    throttle.set_max_noutput_items(PIECE)
    graph.connect(blocks.file_source(size, str(path)), throttle, receiver, blocks.null_sink(size))
    start, behind, locked = time.perf_counter(), [], []
    graph.start()
    while (due := time.perf_counter() - start) < count / link.samp_rate:
        behind.append(due - receiver.nitems_read(0) / link.samp_rate)
        locked.append(receiver.status().locked)
        time.sleep(0.001)
    graph.wait()
    return max(behind), statistics.mean(locked)


def demod_seconds(link: signals.Psk, folder: str) -> float:
    """The median of five runs on a 10 s capture."""
    command = str(ROOT / "build" / "bin" / "phaselock")
    options = f"--mode qpsk --symbol-rate {link.symbol_rate} --rolloff {link.rolloff}".split()
    capture = f"--samp-rate {link.samp_rate} --es-n0 10 --carrier 20k --duration 10 --format cs16"

    def run(*arguments: str) -> float:
        start = time.perf_counter()
        subprocess.run([command, *arguments, *options], check=True, capture_output=True, cwd=folder)
        return time.perf_counter() - start

    run("simulate", *capture.split(), "--out=metop")
    return statistics.median(run("demod", "metop.sigmf-meta", "--overwrite") for _ in range(5))


def main() -> None:
    link = jobs.RECEIVED["MetOp"]
    assert isinstance(link, signals.Psk)
    with tempfile.TemporaryDirectory() as folder:
        write_pass(link, path := Path(folder, "pass.cf32"))
        backlogs, shares = zip(*(longest_backlog(link, path) for _ in range(5)), strict=True)
        behind = ", ".join(f"{1e3 * backlog:.0f}" for backlog in backlogs)
        print(f"live: at most {behind} ms behind; in lock for {min(shares):.0%} of the pass")
        print(f"demod: {demod_seconds(link, folder):.2f} s")


if __name__ == "__main__":
    main()
