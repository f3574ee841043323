"""Time and peak memory of `phaselock demod` on long 2.4 Msample/s cu8 captures, through a pipe.

Usage: long_capture.py [GIGABYTES ...]    (default: 0.5 and 5; then the first again, of noise alone)
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SAMP_RATE = 2_400_000
COMMAND = [str(Path(__file__).resolve().parents[1] / "build" / "bin" / "phaselock")]
# Two seconds hold whole symbols and whole carrier cycles, so the repeats join up.
LINK = f"--mode bpsk --symbol-rate 1200 --samp-rate {SAMP_RATE} --format cu8".split()
CHANNEL = ["--carrier", "312.5k", "--duration", "2"]


def measure(folder: Path, label: str, es_n0: float, gigabytes: float) -> None:
    name = folder / label
    simulate = ["simulate", *LINK, *CHANNEL, f"--es-n0={es_n0}", f"--out={name}", "--overwrite"]
    subprocess.run([*COMMAND, *simulate], check=True, stdout=subprocess.DEVNULL)
    data = name.with_suffix(".sigmf-data").read_bytes()
    demod = [*COMMAND, "demod", "-", *LINK, f"--out={folder}", "--overwrite"]
    process = subprocess.Popen(demod, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    assert process.stdin
    with process.stdin as pipe:
        for _ in range(max(round(gigabytes * 1e9 / len(data)), 1)):
            pipe.write(data)
    usage = os.wait4(process.pid, 0)[2]
    summary = json.loads((folder / "summary.json").read_text())
    seconds, cpu = summary["capture"]["duration_s"], usage.ru_utime + usage.ru_stime
    print(
        f"| {label} | {gigabytes:g} | {seconds:.0f} | {summary['locked_s']:.0f} | {cpu:.1f} "
        f"| {seconds / cpu:.0f} | {usage.ru_maxrss * 1024 / 1e6:.0f} |",
        flush=True,
    )


def main() -> None:
    sizes = [float(size) for size in sys.argv[1:]] or [0.5, 5]
    print("| input | GB | length, s | locked, s | CPU, s | times real time | peak memory, MB |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for gigabytes in sizes:
            measure(Path(folder), "signal", 10, gigabytes)
        measure(Path(folder), "noise", -100, sizes[0])


if __name__ == "__main__":
    main()
