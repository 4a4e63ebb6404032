"""The size that a classic NetCDF file must have, by the header of its format specification."""

import math
from typing import IO

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


class _Header:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        version = self.integer(4) & 0xFF
        self.count_bytes = 8 if version == 5 else 4
        self.offset_bytes = 4 if version == 1 else 8

    def integer(self, size: int) -> int:
        if len(data := self._stream.read(size)) < size:
            raise ValueError("the header is cut short")
        return int.from_bytes(data, "big")

    def count(self) -> int:
        return self.integer(self.count_bytes)

    def entries(self) -> range:
        self.integer(4)  # says which list this is
        return range(self.count())

    def skip_values(self, size: int = 1) -> None:
        self._stream.seek(_padded(size * self.count()), 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip_values()
            self.skip_values(_TYPE_BYTES[self.integer(4)])


def declared_size(stream: IO[bytes]) -> int:
    """Where the last value ends. A damaged header raises ``ValueError`` or ``LookupError``."""
    header, lengths = _Header(stream), []
    records = header.count()
    for _ in header.entries():
        header.skip_values()
        lengths.append(header.count())
    header.skip_attributes()
    ends, by_record = [0], []
    for _ in header.entries():
        header.skip_values()
        shape = [lengths[header.count()] for _ in range(header.count())]
        header.skip_attributes()
        size = _TYPE_BYTES[header.integer(4)] * math.prod(filter(None, shape))
        header.count()  # its size, which overflows for a large variable
        end = header.integer(header.offset_bytes) + size
        if 0 in shape:  # the length that marks the dimension of the records
            by_record.append((end, size))
        else:
            ends.append(end)
    if 0 < records < 256**header.count_bytes - 1:  # All ones mean that the number is not stated.
        step = sum(_padded(size) if len(by_record) > 1 else size for _, size in by_record)
        ends += [end + (records - 1) * step for end, _ in by_record]
    return max(ends)


def _padded(size: int) -> int:
    return size + -size % 4
