"""Checks on the soft symbols of the real recordings. None minds the symbols' sign."""

import binascii

import numpy as np

NOAA_SYNC = "1110110111100010000"
NOAA_FRAME_BITS = 832
AX25_SHORTEST = 17  # bytes: two addresses, control, check
CRC_RESIDUE = 0x1D0F  # what CRC-16/X.25 leaves in its register after a good frame
CCSDS_CODE = [np.array([int(bit) for bit in f"{taps:07b}"]) for taps in (0o171, 0o133)]


def hard(symbols):
    return (np.real(symbols) > 0).astype(np.uint8)


def as_text(bits):
    return (bits + ord("0")).astype(np.uint8).tobytes().decode()


def noaa_counter(frame):
    """The counter of a frame of 832 bits, or None if a parity check fails."""
    groups = [frame[16 + 136 * i : 152 + 136 * i].sum() + frame[826 + i] for i in range(5)]
    if any(total % 2 for total in [*groups, frame[696:].sum()]):
        return None
    return int(as_text(frame[39:48]), 2)


def noaa_frames(symbols):
    """The counters of the whole frames with good parity, in order."""
    found = {}
    for bits in (hard(symbols), 1 - hard(symbols)):
        text, start = as_text(bits), -1
        while 0 <= (start := text.find(NOAA_SYNC, start + 1)) <= len(bits) - NOAA_FRAME_BITS:
            found[start] = noaa_counter(bits[start : start + NOAA_FRAME_BITS])
    return [found[start] for start in sorted(found) if found[start] is not None]


def ax25_frames(symbols, scrambled):
    """The frames with a good CRC, as bytes without it."""
    levels = hard(symbols)
    bits = 1 ^ levels[1:] ^ levels[:-1]  # NRZI: no change is a 1
    if scrambled:
        bits = bits[17:] ^ bits[5:-12] ^ bits[:-17]
    frames = []
    # Six ones are the middle of a flag, and each piece keeps a zero from the flag at either end.
    for piece in as_text(bits).split("111111")[1:-1]:
        text = piece[1:-1].replace("111110", "11111")
        if len(text) % 8 or len(text) < 8 * AX25_SHORTEST:
            continue
        frame = np.frombuffer(text.encode(), np.uint8) - ord("0")
        if binascii.crc_hqx(np.packbits(frame).tobytes(), 0xFFFF) == CRC_RESIDUE:
            frames.append(np.packbits(frame[:-16], bitorder="little").tobytes())
    return frames


def voyager_failed_checks(symbols):
    """The fraction of the convolutional code's checks that fail; a half for noise."""
    bits, best = hard(symbols).astype(int), 0.5
    for start in (0, 1):
        pairs = bits[start : start + (len(bits) - start) // 2 * 2].reshape(-1, 2)
        if len(pairs) < len(CCSDS_CODE[0]):
            break
        for first, second in (CCSDS_CODE, CCSDS_CODE[::-1]):
            sums = np.convolve(pairs[:, 0], second, "valid") + np.convolve(
                pairs[:, 1], first, "valid"
            )
            ones = np.mean(sums % 2)
            best = min(best, ones, 1 - ones)
    return float(best)
