"""Writes SAS transport files of version 5, laid out as in SAS's technical paper TS-140.

Written here because the libraries stamp the current time and cut what does not fit.
"""

import re
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tlf.datasets.clock import creation_time
from tlf.datasets.dataset import Dataset
from tlf.errors import DataError

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,7}")
LABEL_BYTES = 40
TEXT_BYTES = 200
DAYS_1960_TO_1970 = 3653
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class _Variable:
    name: str
    numeric: bool
    cells: Bytes
    format: tuple[str, int] = ("", 0)


def write_xpt(dataset: Dataset, path: Path, name: str) -> None:
    if misfits := _misfits(dataset, name):
        raise DataError(
            f"{name} does not fit SAS transport version 5: {'; '.join(misfits)}. Shorten that, or use another format."
        )
    variables = [_variable(column) for column in dataset.frame]
    with path.open("wb") as file:
        file.write(_headers(name.upper(), dataset.label, len(variables)))
        file.write(_whole_records(_descriptions(variables, dataset.labels)))
        file.write(_header("OBS"))
        file.write(_whole_records(np.hstack([variable.cells for variable in variables]).tobytes()))


def _misfits(dataset: Dataset, name: str) -> list[str]:
    names = [name, *dataset.frame.columns]
    labels = [(name, dataset.label), *dataset.labels.items()]
    found = [f"the name {each} is not 1 to 8 letters, digits or _" for each in names if not NAME.fullmatch(each)]
    found += [
        f"the label of {each} has {len(label.encode())} bytes, over {LABEL_BYTES}"
        for each, label in labels
        if len(label.encode()) > LABEL_BYTES
    ]
    for column in dataset.frame:
        if column.dtype.is_float() and (column.fill_nan(None).abs() >= 16.0**63).any():
            found.append(f"{column.name} has a number that is infinite or over 7e75")
        elif not column.dtype.is_numeric() and (width := _width(column.cast(pl.String))) > TEXT_BYTES:
            found.append(f"{column.name} has a value of {width} bytes, over {TEXT_BYTES}")
    return found


def _width(text: pl.Series) -> int:
    return int(text.str.len_bytes().fill_null(0).to_numpy().max(initial=1))


def _variable(column: pl.Series) -> _Variable:
    if column.dtype == pl.Date:
        return _Variable(column.name, True, _ibm_floats(column.cast(pl.Int64) + DAYS_1960_TO_1970), ("DATE", 9))
    if column.dtype == pl.Datetime:
        seconds = (column.dt.epoch("us") + DAYS_1960_TO_1970 * 86_400_000_000).to_numpy() / 1e6
        return _Variable(column.name, True, _ibm_floats(pl.Series(seconds)), ("DATETIME", 20))
    if column.dtype == pl.Time:
        seconds = column.cast(pl.Int64).to_numpy() / 1e9
        return _Variable(column.name, True, _ibm_floats(pl.Series(seconds)), ("TIME", 8))
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return _Variable(column.name, True, _ibm_floats(column))
    text = column.cast(pl.String).fill_null("")
    width = _width(text)
    cells = np.array(text.cast(pl.Binary).to_list(), dtype=f"S{width}").view(np.uint8).reshape(-1, width)
    return _Variable(column.name, False, np.where(cells == 0, ord(" "), cells).astype(np.uint8))


def _ibm_floats(column: pl.Series) -> Bytes:
    """A sign, a power of 16 in excess-64 and a 56-bit fraction, which holds a double's 53 bits exactly."""
    values = column.cast(pl.Float64).to_numpy()
    fraction, power_of_2 = np.frexp(np.abs(np.nan_to_num(values)))
    power_of_16 = -(-power_of_2 // 4)
    bits = np.ldexp(fraction, 56 + power_of_2 - 4 * power_of_16).astype(np.uint64)
    bits |= (power_of_16 + 64 + 128 * (values < 0)).astype(np.uint64) << np.uint64(56)
    bits[(values == 0) | (power_of_16 < -64)] = 0
    bits[np.isnan(values)] = ord(".") << 56
    return np.frombuffer(bits.astype(">u8").tobytes(), np.uint8).reshape(-1, 8)


def _header(kind: str, numbers: str = "0" * 30) -> bytes:
    return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers}  ".encode()


def _headers(name: str, label: str, variables: int) -> bytes:
    now = creation_time()
    stamp = f"{now:%d}{MONTHS[now.month - 1]}{now:%y:%H:%M:%S}"
    origin = f"{'9.4':8}{'tlf':32}{stamp}"
    return b"".join(
        [
            _header("LIBRARY"),
            f"SAS     SAS     SASLIB  {origin}{stamp:80}".encode(),
            _header("MEMBER", "000000000000000001600000000140"),
            _header("DSCRPTR"),
            f"SAS     {name:8}SASDATA {origin}{stamp:32}".encode() + label.encode().ljust(48),
            _header("NAMESTR", f"000000{variables:04}".ljust(30, "0")),
        ]
    )


def _descriptions(variables: list[_Variable], labels: dict[str, str]) -> bytes:
    parts, position = [], 0
    for number, variable in enumerate(variables, 1):
        width = variable.cells.shape[1]
        format_name, format_width = variable.format
        parts.append(
            struct.pack(">hhhh", 1 if variable.numeric else 2, 0, width, number)
            + variable.name.encode().ljust(8)
            + labels.get(variable.name, "").encode().ljust(LABEL_BYTES)
            + struct.pack(">8sh6x8s4xi52x", format_name.encode().ljust(8), format_width, b" " * 8, position)
        )
        position += width
    return b"".join(parts)


def _whole_records(content: bytes) -> bytes:
    return content + b" " * (-len(content) % 80)
