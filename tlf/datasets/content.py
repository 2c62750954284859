"""A file's bytes as text: unpacked within limits, and decoded."""

import codecs
import re
import zlib
from pathlib import Path

from tlf.errors import DataError

MOST_BYTES = 4_000_000_000
MOST_EXPANSION = 250
ANY_EXPANSION_BYTES = 50_000_000
MOST_VARIABLES = 10_000
MOST_RECORDS = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ADVICE = 'Name its encoding in study.toml, such as [data] encoding = "shift_jis", or save it as UTF-8.'
# Western text has an accented letter here and there. Other scripts, and UTF-8 among other bytes, have runs of them.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")


def most_unpacked(packed: int) -> int:
    return min(MOST_BYTES, max(ANY_EXPANSION_BYTES, packed * MOST_EXPANSION))


def too_large(path: Path) -> DataError:
    return DataError(
        f"{path}: over the limit of {MOST_BYTES // 10**9} GB of text, or of unpacking to {MOST_EXPANSION} times its "
        "size. Split the domain into several files, or use XPT or Parquet."
    )


def read_text(path: Path, encoding: str | None) -> bytes:
    """The text of a plain or compressed file as UTF-8, without a byte-order mark."""
    if path.stat().st_size > MOST_BYTES:
        raise too_large(path)
    content = path.read_bytes()
    if content.startswith((b"\x1f\x8b", b"\x78\x9c", b"\x78\xda", b"\x78\x01")):
        content = _unpacked(content, path)
    if wide := _wide_encoding(content):
        try:
            content = content.decode(wide).encode()
        except UnicodeError:
            raise DataError(f"{path}: starts as {wide.upper()} text, but is cut short or damaged.") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\0" in content:
        raise DataError(f"{path}: not a text file, whatever its name says: it has zero bytes.")
    return content if content.isascii() else decode(content, encoding, path).encode()


def decode(content: bytes, encoding: str | None, path: Path) -> str:
    """UTF-8 where it is that. Otherwise the study's encoding, or Windows-1252 where the bytes look like it."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        if not encoding and (run := _NOT_WESTERN.search(content)):
            raise _undecodable(path, content, run.start(), "Windows-1252") from None
    try:
        return content.decode(encoding or "cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(path, content, error.start, encoding or "Windows-1252") from None


def _undecodable(path: Path, content: bytes, at: int, tried: str) -> DataError:
    line = content.count(b"\n", 0, at) + 1
    near = content[max(0, at - 12) : at + 12].decode("ascii", "backslashreplace")
    place = f", line {line}" if line > 1 else ""
    return DataError(f"{path}{place}: the text '{' '.join(near.split())}' is neither UTF-8 nor {tried}. {_ADVICE}")


def _wide_encoding(content: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    if re.match(rb"([^\0]\0){2}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", content) else None


def _unpacked(packed: bytes, path: Path) -> bytes:
    parts, room = [], most_unpacked(len(packed))
    while packed:
        stream = zlib.decompressobj(wbits=32 + zlib.MAX_WBITS)
        try:
            parts.append(stream.decompress(packed, room + 1))
        except zlib.error as error:
            raise DataError(f"{path}: the compressed file is damaged: {error}.") from error
        if (room := room - len(parts[-1])) < 0:
            raise too_large(path)
        if not stream.eof:
            raise DataError(f"{path}: the compressed file is cut short. Copy it again.")
        packed = stream.unused_data.lstrip(b"\0")
    return b"".join(parts)
