"""Small domains for tests, written as CSV text."""

import polars as pl

from tlf.errors import Log
from tlf.sdtm.store import Sdtm
from tlf.study.data import DataSettings


def frame(text):
    return pl.read_csv("\n".join(line.strip() for line in text.strip().splitlines()).encode(), infer_schema=False)


def store(**domains):
    return Sdtm.from_frames({name: frame(text) for name, text in domains.items()}, Log())


def folder(path, contents, **settings):
    for name, content in contents.items():
        (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Sdtm.from_folder(path, DataSettings(**settings), Log())
