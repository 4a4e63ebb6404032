"""Pixels as a PNG file.

Pillow tries every filter on every row. For the flat colours of a plot that takes three
times as long as no filter, and the file is no smaller.
"""

import struct
import zlib

import numpy as np

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_EFFORT = 3
_BITS, _TRUE_COLOUR, _PER_METRE = 8, 2, 1
_INCH = 0.0254


def encode(pixels: np.ndarray, dpi: float) -> bytes:
    """``pixels`` are bytes by (row, column, channel). Any channel after blue is left out."""
    height, width = pixels.shape[:2]
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # a row's first byte names its filter
    for channel in range(3):
        rows[:, 1 + channel :: 3] = pixels[..., channel]
    density = round(dpi / _INCH)
    chunks = {
        b"IHDR": struct.pack(">2I5B", width, height, _BITS, _TRUE_COLOUR, 0, 0, 0),
        b"pHYs": struct.pack(">2IB", density, density, _PER_METRE),
        b"IDAT": zlib.compress(rows.data, _EFFORT),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
