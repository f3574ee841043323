"""Prints the speed table: /usr/bin/python3 benchmarks/speed.py [--runs N] [WORD ...]

A figure is the CPU time per input sample of a flowgraph, less that of the same flowgraph without
the blocks under test. Ours, the peer's and the empty one take turns, and each gives its median.
"""

import argparse
import ctypes
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
sys.path[1:1] = [str(FOLDER.parent / "build" / "python"), str(FOLDER.parent / "tests")]

import jobs  # noqa: E402
import numpy as np  # noqa: E402
from gnuradio import blocks, gr  # noqa: E402

OUR_SAMPLES, PEER_SAMPLES = 1 << 24, 1 << 22
BUFFER_ITEMS = 65536  # our blocks ask for this themselves, so every block gets it


def cpu_time(path: Path, item_size: int, chain: list, count: int) -> float:
    """Nanoseconds a sample."""
    graph = gr.top_block()
    source = blocks.file_source(item_size, str(path), True)
    stages = [source, blocks.head(item_size, count), *chain]
    for stage in stages:
        stage.set_min_output_buffer(0, BUFFER_ITEMS)
    graph.connect(*stages, blocks.null_sink(item_size))
    start = time.process_time()
    graph.run()
    return (time.process_time() - start) / count * 1e9


def measure(job: jobs.Job, folder: Path, runs: int) -> tuple[float, float | None]:
    signal, path = job.signal(), folder / "signal"
    signal.tofile(path)
    chains = [(list, OUR_SAMPLES), (job.ours, OUR_SAMPLES), *((p, PEER_SAMPLES) for p in job.peers)]
    times: list[list[float]] = [[] for _ in chains]
    for _ in range(runs):
        for results, (make, count) in zip(times, chains, strict=True):
            chain = make()
            results.append(cpu_time(path, signal.itemsize, chain, count))
            if make is job.ours and hasattr(chain[0], "status") and np.abs(signal).max() > 1e-30:
                assert chain[0].status().locked, f"{job.name}: not in lock"
    empty, ours, *peers = (statistics.median(results) for results in times)
    return ours - empty, min(peers) - empty if peers else None


def liquid(folder: Path, runs: int) -> float:
    library = folder / "liquid_loop.so"
    source = FOLDER / "liquid_loop.cc"
    subprocess.run(
        ["c++", "-O3", "-shared", "-fPIC", source, "-lliquid", "-o", library], check=True
    )
    track = ctypes.CDLL(str(library)).track_qpsk
    signal = jobs.psk(4, 1)
    output, times = np.zeros_like(signal), []
    for _ in range(runs):
        start = time.process_time()
        track(signal.ctypes, output.ctypes, ctypes.c_long(len(signal)))
        times.append((time.process_time() - start) / len(signal) * 1e9)
    return statistics.median(times)


def main() -> int:
    parser = argparse.ArgumentParser(description="Prints the speed table.")
    parser.add_argument("words", nargs="*", metavar="WORD", help="only jobs with one of these")
    parser.add_argument("--runs", type=int, default=11)
    arguments = parser.parse_args()
    missed = False
    print("| job | ours, ns a sample | stock, ns a sample | ratio | needed | aim |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for job in jobs.all_jobs():
            if arguments.words and not any(word in job.name for word in arguments.words):
                continue
            ours, peer = measure(job, Path(folder), arguments.runs)
            against = "| | |"
            if peer and job.needed:
                against = f"{peer:.1f} | {peer / ours:.1f}× | {job.needed:g}× | {job.aim:g}×"
                missed |= peer / ours < job.needed
            print(f"| {job.name} | {ours:.1f} | {against} |", flush=True)
        if not arguments.words:
            figure = liquid(Path(folder), arguments.runs)
            print(f"| liquid-dsp's oscillator and modem, QPSK | {figure:.1f} | | | | |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
