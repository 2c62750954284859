"""Where the records of a SAS transport file lie, and whether they are all there. Readers accept a truncated file."""

import re
import struct
from dataclasses import dataclass
from mmap import mmap
from pathlib import Path

from tlf.errors import DataError

CARD = 80
HEADER = b"HEADER RECORD*******"
FIRST_VARIABLE = 8 * CARD


@dataclass(frozen=True)
class Field:
    offset: int
    width: int
    label: bytes


@dataclass(frozen=True)
class Layout:
    start: int
    width: int
    fields: list[Field]

    def cell(self, content: mmap, record: int, field: Field) -> bytes:
        at = self.start + record * self.width + field.offset
        return content[at : at + field.width].rstrip(b" \0")


def whole_layout(content: mmap, path: Path) -> Layout:
    if content[:14] == b"**COMPRESSED**":
        raise DataError(f"{path}: written by PROC CPORT, which only SAS reads. Write it with the XPORT engine.")
    if content[:23] != HEADER + b"LIB":
        raise DataError(f"{path}: not a SAS transport file: it lacks the library header.")
    records = content.find(HEADER + b"OBS")
    if records < 0 or len(content) % CARD:
        raise _truncated(path, "it ends in its header" if records < 0 else "its size is no multiple of 80 bytes")
    layout = Layout(records + CARD, *_fields(content, records, path))
    if content.find(HEADER + b"MEMB", layout.start) >= 0:
        raise DataError(f"{path}: holds more than one dataset. Write each to a file of its own.")
    count, rest = divmod(len(content) - layout.start, layout.width)
    if rest >= CARD or content[len(content) - rest :].strip(b" \0"):
        raise _truncated(path, f"it ends within record {count + 1}")
    declared = re.match(rb"OBSV8   HEADER RECORD!{7} +(\d+) ", content[records + len(HEADER) : layout.start])
    if declared and int(declared[1]) > count:
        raise _truncated(path, f"it has {count} of its {int(declared[1])} records")
    return layout


def _fields(content: mmap, end: int, path: Path) -> tuple[int, list[Field]]:
    size = 136 if content[3 * CARD + 75 : 3 * CARD + 78] == b"136" else 140
    end = min(end, content.find(HEADER, FIRST_VARIABLE))
    fields, offset = [], 0
    for at in range(FIRST_VARIABLE, end - size + 1, size):
        (width,) = struct.unpack(">H", content[at + 4 : at + 6])
        fields.append(Field(offset, width, content[at + 16 : at + 56].rstrip(b" \0")))
        offset += width
    if not offset:
        raise DataError(f"{path}: not a readable SAS transport file: it describes no variables.")
    return offset, fields


def _truncated(path: Path, sign: str) -> DataError:
    return DataError(f"{path}: the file is truncated: {sign}. Copy it again, in binary mode.")
