"""The standard labels of SDTM variables, for files that carry none."""

import tomllib
from functools import cache
from importlib.resources import files

from tlf.sdtm.standard import generic


@cache
def _labels() -> dict[str, str]:
    return tomllib.loads(files("tlf.sdtm").joinpath("labels.toml").read_text(encoding="utf-8"))


def standard_label(variable: str, domain: str) -> str | None:
    return _labels().get(variable) or _labels().get(generic(variable, domain))
