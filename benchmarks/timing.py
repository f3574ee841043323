"""The two ways to time a job: as blocks in a flowgraph, or as a C++ call. Both give CPU
nanoseconds per input sample."""

import ctypes
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

FOLDER = Path(__file__).resolve().parent
LIBRARY = FOLDER.parent / "build" / "lib"
BUFFER_ITEMS = 65536  # our blocks ask for this themselves, so every block gets it
CALL_SAMPLES = 1 << 23
COMPILER_FLAGS = {
    "baseline_loop": ["-march=native"],
    "liquid_loop": ["-lliquid"],
    "polyphase_loop": [
        f"-I{FOLDER.parent / 'include'}",
        f"-L{LIBRARY}",
        f"-Wl,-rpath,{LIBRARY}",
        "-lgnuradio-phaselock",
    ],
}


def in_flowgraph(path: Path, item_size: int, chain: list, count: int) -> float:
    graph = gr.top_block()
    stages = [blocks.file_source(item_size, str(path), True), blocks.head(item_size, count), *chain]
    for stage in stages:
        for block in getattr(stage, "inner", [stage]):
            block.set_min_output_buffer(0, BUFFER_ITEMS)
    graph.connect(*stages, blocks.null_sink(stages[-1].output_signature().sizeof_stream_item(0)))
    start = time.process_time()
    graph.run()
    return (time.process_time() - start) / count * 1e9


@cache
def _compiled(loop: str) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / f"{loop}.so"
        command = ["c++", "-std=c++17", "-O3", "-shared", "-fPIC", str(FOLDER / f"{loop}.cc")]
        subprocess.run([*command, *COMPILER_FLAGS[loop], "-o", str(library)], check=True)
        return ctypes.CDLL(str(library))


def as_call(loop: str, signal: np.ndarray, phases: int, width: float) -> tuple[float, bool]:
    """Runs one of the loops of loop.h over the signal. Also says whether it ended in lock."""
    track, last = _compiled(loop).track, np.zeros(4096, np.complex64)
    repeats = CALL_SAMPLES // len(signal)
    start = time.thread_time()
    track(signal.ctypes, ctypes.c_long(len(signal)), repeats, phases, ctypes.c_double(width),
          last.ctypes)  # fmt: skip
    elapsed = time.thread_time() - start
    alignment = np.cos(phases * np.angle(last)).mean() * (1 if phases == 2 else -1)
    return elapsed / (repeats * len(signal)) * 1e9, bool(alignment > 0.3)
