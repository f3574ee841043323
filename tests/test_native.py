"""The C++ tests in tests/native, and a share of the Python ones, on the portable path as well."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.phaselock import _native

TESTS = Path(__file__).resolve().parent
PROGRAMS = Path(_native.__file__).parents[3] / "tests" / "native"


def check(command, portable):
    environment = {**os.environ, "PHASELOCK_PORTABLE": str(int(portable))}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-2000:]


@pytest.mark.parametrize(
    ("program", "portable"),
    [("native-tests", False), ("native-tests", True), ("native-block-tests", False)],
)
def test_the_cpp_tests_pass(program, portable):
    if not PROGRAMS.is_dir():
        pytest.skip("the C++ tests are not built; configure with -DPHASELOCK_TESTS=ON")
    check([PROGRAMS / program], portable)


def test_the_portable_path_decodes_the_recordings_and_matches_the_prototypes():
    tests = [TESTS / "test_receiver_recordings.py", TESTS / "test_carrier_prototypes.py"]
    check([sys.executable, "-m", "pytest", "-q", "-k", "not noise", *tests], portable=True)
