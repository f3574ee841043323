"""Compressed sound files, such as the Ogg of SatNOGS, through libsndfile."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ._layout import Layout
from ._samples import SampleType

MAGICS = (b"OggS", b"fLaC", b"riff")  # the last is Wave64
_MOST_AT_ONCE = 4096  # samples: a read that meets damage loses them all


class _Decoded:
    """A sound file as a stream of float32."""

    def __init__(self, sound: Any) -> None:
        self._sound = sound

    def seek(self, offset: int) -> None:
        """The only extent starts where the file stands."""

    def read(self, size: int) -> bytes:
        count = min(size // 4 // self._sound.channels, _MOST_AT_ONCE)
        try:
            return self._sound.read(count, "float32").tobytes()
        except RuntimeError as error:
            raise EOFError(str(error)) from None


def open_audio(path: Path, files: ExitStack) -> Layout:
    import soundfile  # few captures need it

    try:
        sound = files.enter_context(soundfile.SoundFile(path))
    except RuntimeError as error:
        cause = getattr(error, "error_string", str(error)).rstrip(".")
        raise ValueError(f"the sound does not decode ({cause}); convert it to a PCM WAV") from None
    if sound.channels > 2:
        raise ValueError(f"the sound has {sound.channels} channels; save one, or two for I and Q")
    order = "<" if sys.byteorder == "little" else ">"
    sample_type = SampleType("f", 4, sound.channels == 1, order)
    has_length = 0 < sound.frames < 2**62  # a file that was cut short may not know its length
    extents = [(0, sound.frames * sample_type.size)] if has_length else None
    return Layout(_Decoded(sound), sample_type, float(sound.samplerate), extents)
