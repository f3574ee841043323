"""Writes samples in every format, with none of the product's code. Samples lie within +-1."""

import json
import struct

import numpy as np

SIGMF_TYPES = [
    domain + number + order
    for domain in "cr"
    for number in ("f64", "f32", "i32", "i16", "u32", "u16", "i8", "u8")
    for order in (("",) if number[1:] == "8" else ("_le", "_be"))
]
RAW_TYPES = {"cf32": "cf32_le", "cs16": "ci16_le", "cs8": "ci8", "cu8": "cu8"}


def columns(samples):
    return np.column_stack([samples.real, samples.imag]) if np.iscomplexobj(samples) else samples


def encode(samples, datatype):
    kind, bits = datatype[1], int(datatype[2:4])
    values = columns(samples).astype(float)
    if kind != "f":
        values = np.rint(values * 2 ** (bits - 1) + (kind == "u") * (2**bits - 1) / 2)
    return values.astype(f"{'>' if '_be' in datatype else '<'}{kind}{bits // 8}").tobytes()


def write_sigmf(stem, samples, datatype, samp_rate, captures=({"core:sample_start": 0},), **more):
    fields = {"core:datatype": datatype, "core:sample_rate": samp_rate, "core:version": "1.0.0"}
    fields.update({f"core:{key}": value for key, value in more.items()})
    document = {"global": fields, "captures": captures, "annotations": []}
    stem.with_suffix(".sigmf-meta").write_text(json.dumps(document, indent=2))
    stem.with_suffix(".sigmf-data").write_bytes(encode(samples, datatype))
    return stem.with_suffix(".sigmf-meta")


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(samples, samp_rate, *, length=None, before=b"", after=b""):
    """A 16-bit I/Q file with any length field and any further chunks."""
    layout = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, samp_rate, 4 * samp_rate, 4, 16))
    data = chunk(b"data", encode(samples, "ci16_le"), length)
    return chunk(b"RIFF", b"WAVE" + layout + before + data + after, length)
