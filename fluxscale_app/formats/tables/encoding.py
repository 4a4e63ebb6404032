"""From a file on disk to its text."""

import codecs
import re
from pathlib import Path

from fluxscale_app.core import limits
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.file_kinds import cannot_open
from fluxscale_app.formats.tables.sheet import plain_text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"gb18030": "GBK (Chinese)", "cp1252": "Windows-1252 (Western European)"}


def read_bytes(path: Path) -> bytes:
    """The whole of a file."""
    try:
        size = path.stat().st_size
        if size > limits.MAX_TABLE_BYTES:
            fault = f"The file has {size:,} bytes; the limit is {limits.MAX_TABLE_BYTES:,}"
            raise refuse(path, "", fault, "Split it, or remove the columns that are not needed.")
        return path.read_bytes()
    except FileNotFoundError:
        raise refuse(path, "", "File not found", "Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise cannot_open(path, error) from error


def decode(data: bytes, path: Path, encoding: str | None) -> tuple[str, tuple[Note, ...]]:
    """The text, with plain line ends, and a note if its code page had to be guessed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _guess(data)
    if b"\0" in data.rstrip(b"\0") and not re.search("16|32", chosen):
        raise _not_text(path, data)
    try:
        text = data.decode(chosen)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = 'Save it as "CSV UTF-8", or set `encoding` to the one that it has.'
        raise refuse(path, f"line {line}", f"The file is not {chosen} text", remedy) from error
    except (LookupError, ValueError):
        remedy = 'Use a name such as "utf-8", "gbk" or "cp1252".'
        raise refuse(path, "encoding", f"Unknown encoding {chosen!r}", remedy) from None
    text = plain_text(text).rstrip("\x00\x1a")
    if "\x00" in text:
        raise _not_text(path, data)
    notes: tuple[Note, ...] = ()
    if not (marked or encoding) and chosen in _CODE_PAGES:
        notes = (
            Note(
                "encoding_assumed",
                f"The text was read as {_CODE_PAGES[chosen]}; if names look wrong, set `encoding`.",
            ),
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _not_text(path: Path, data: bytes) -> InputError:
    before = data[: data.find(b"\0")]
    if (line := before.count(b"\n") + 1) > 2 and not re.search(rb"[\x01-\x08]", before):
        fault = "The text is broken by empty bytes, as after a power cut"
        return refuse(path, f"line {line}", fault, "Delete that line in a copy of the file.")
    remedy = "Export the table as CSV or as an Excel workbook."
    return refuse(path, "", "This is not a text table, but binary data of an unknown kind", remedy)


def _guess(data: bytes) -> str:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decodes(data, "utf-8"):
        return "utf-8"
    lenient = data.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd")
    beyond_ascii = len(lenient) - len(lenient.encode("ascii", "ignore"))
    if beyond_ascii > 4 * damaged and not _decodes(data, "gbk"):
        return "utf-8"  # It is UTF-8 but for a stray byte, which decoding will point to.
    # Western text often passes as GBK ("°C" is one character), but hardly ever as its core,
    # GB2312, where both bytes of every character lie beyond ASCII.
    return "gb18030" if _decodes(data, "gb2312") or _is_mostly_chinese(data) else "cp1252"


def _is_mostly_chinese(data: bytes) -> bool:
    if not _decodes(data, "gb18030"):
        return False
    wide = [letter for letter in set(data.decode("gb18030")) if not letter.isascii()]
    return sum(bool(letter.encode("gb2312", "ignore")) for letter in wide) > 0.7 * len(wide)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
