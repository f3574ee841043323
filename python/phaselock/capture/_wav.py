"""WAV headers. Sound libraries trust the length field, which recorders often leave wrong."""

from __future__ import annotations

import struct
import warnings
from typing import BinaryIO

from ._layout import Layout, Segment, utc_ns
from ._samples import SampleType

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_MOST_CHUNKS = 1000
_MOST_HEADER = 16 << 20  # bytes in one chunk before the samples
_WRAP = 1 << 32
_LENGTH_IS_IN_DS64 = 0xFFFFFFFF


class CompressedWav(ValueError):
    """The samples need a codec."""


def read_header(stream: BinaryIO, file_size: int | None) -> Layout:
    """Reads up to the samples, never seeking unless `file_size` is known."""
    riff = _read(stream, 12)
    if riff[8:] != b"WAVE":
        raise ValueError("this RIFF file is not a WAV; convert it to one")
    order = ">" if riff[:4] == b"RIFX" else "<"
    chunks: dict[bytes, bytes] = {}
    for _ in range(_MOST_CHUNKS):
        name, size = struct.unpack(order + "4sI", _read(stream, 8))
        if name == b"data":
            break
        if size > _MOST_HEADER:
            raise _damaged(f"a chunk of {size} bytes is past the limit of {_MOST_HEADER >> 20} MiB")
        chunks[name] = _read(stream, size + size % 2)[:64]
    else:
        raise _damaged(f"no samples in the first {_MOST_CHUNKS} chunks")
    sample_type, samp_rate = _parse_format(chunks.get(b"fmt ", b""), order)
    extents = None
    if file_size is not None:
        if size == _LENGTH_IS_IN_DS64 and len(chunks.get(b"ds64", b"")) >= 16:
            (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
        start = stream.tell()
        extents = [(start, _true_length(stream, order, size, start, file_size))]
    return Layout(stream, sample_type, samp_rate or None, extents, _parse_auxi(chunks.get(b"auxi")))


def _damaged(cause: str) -> ValueError:
    return ValueError(f"the WAV header is damaged ({cause}); cut it off and give --format")


def _read(stream: BinaryIO, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise ValueError("the file ends inside its WAV header; copy or record it again")
    return data


def _parse_format(chunk: bytes, order: str) -> tuple[SampleType, float]:
    if len(chunk) < 16:
        raise _damaged("no format chunk before the samples")
    code, channels, samp_rate, _, frame_size, bits = struct.unpack_from(order + "HHIIHH", chunk)
    if code == _EXTENSIBLE and len(chunk) >= 28:
        (code,) = struct.unpack_from(order + "I", chunk, 24)
    if channels not in (1, 2):
        raise ValueError(f"the WAV has {channels} channels; save one (audio) or two (I and Q)")
    if code not in (_PCM, _FLOAT):
        raise CompressedWav(f"the WAV is compressed (code {code}); save it as PCM")
    width = max(frame_size // channels, -(-bits // 8))  # 12 or 20 bits are padded
    if width not in ((4, 8) if code == _FLOAT else (1, 2, 3, 4)):
        raise _damaged(f"samples of {width} bytes")
    kind = "f" if code == _FLOAT else "u" if width == 1 else "i"
    return SampleType(kind, width, channels == 1, order, 128 * (kind == "u")), float(samp_rate)


def _parse_auxi(chunk: bytes | None) -> list[Segment]:
    """The start time and tuning that SpectraVue, HDSDR, SDR# and SDRuno write."""
    if chunk is None or len(chunk) < 36:
        return []
    year, month, _, *day_to_second, milliseconds, frequency = struct.unpack_from("<8H16xI", chunk)
    time = utc_ns(year, month, *day_to_second)
    if time is None:  # some programs keep XML under the same name
        return []
    return [Segment(0, float(frequency) or None, time + milliseconds * 10**6)]


def _true_length(stream: BinaryIO, order: str, stated: int, start: int, file_size: int) -> int:
    """A length is believed if nothing but whole chunks follows it."""
    room = file_size - start
    wrapped = room - (room - stated) % _WRAP
    length = room
    for candidate in (stated, wrapped):
        if 0 <= candidate <= room and _only_chunks(stream, order, start + candidate, file_size):
            length = candidate
            break
    if length != stated:
        warnings.warn(
            f"the WAV header gives {stated} bytes of samples, but the file holds {length}; "
            "reading them all",
            stacklevel=1,
        )
    return length


def _only_chunks(stream: BinaryIO, order: str, position: int, file_size: int) -> bool:
    for _ in range(_MOST_CHUNKS):
        if file_size in (position, position + position % 2):
            return True
        stream.seek(position)
        header = stream.read(9)
        if position % 2 and header[:1] == b"\0":  # not every writer pads an odd length
            header, position = header[1:], position + 1
        if len(header) < 8 or not all(32 <= letter < 127 for letter in header[:4]):
            return False
        position += 8 + struct.unpack_from(order + "I", header, 4)[0]
    return False
