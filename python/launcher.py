#!@interpreter@
"""Starts `phaselock` with the package that was installed beside this script.

It stands outside the package so that `phaselock doctor` runs when the package does not import.
CMake fills in the interpreter and the folder.
"""

import importlib
import runpy
import sys
from pathlib import Path

# The folder that holds gnuradio/phaselock, from this script's. Empty where pip chose it.
PYTHON_DIR = "@python_dir@"


def find_package() -> Path:
    beside = [Path(__file__).resolve().parent / PYTHON_DIR] if PYTHON_DIR else []
    for folder in [*beside, *map(Path, sys.path)]:
        if (folder / "gnuradio/phaselock/__init__.py").exists():
            return folder.resolve() / "gnuradio/phaselock"
    print(f"phaselock: {sys.executable} finds no gnuradio/phaselock: reinstall", file=sys.stderr)
    sys.exit(2)


def main() -> int:
    package = find_package()
    if sys.argv[1:] == ["doctor"]:
        return runpy.run_path(str(package / "_diagnosis.py"))["report"]()
    sys.path.append(str(package.parents[1]))
    try:
        # A copy in GNU Radio's own folder would otherwise win over this one.
        gnuradio = importlib.import_module("gnuradio")
        gnuradio.__path__ = [str(package.parent), *gnuradio.__path__]
        cli = importlib.import_module("gnuradio.phaselock.cli")
    except ImportError as error:
        print(f"phaselock: {error}", file=sys.stderr)
        return 2
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
