import os
import shlex
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    default = Path(__file__).resolve().parents[2] / "shared" / "recordings"
    folder = Path(os.environ.get("PHASELOCK_RECORDINGS", default))
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}; set PHASELOCK_RECORDINGS to their folder")
    return folder


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a `phaselock` command line in an empty folder; checks its status; gives what it said."""
    from gnuradio.phaselock.cli import main

    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        returned = main(shlex.split(line))
        said = capsys.readouterr()
        assert returned == status, said
        return said

    return run
