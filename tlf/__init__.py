"""Tables, listings and figures of a clinical study report, from SDTM."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tlf.api import derive, make, open_data, results
    from tlf.errors import TlfError
    from tlf.study.loading import load_study

__all__ = ["TlfError", "derive", "load_study", "make", "open_data", "results"]

_HOMES = {"TlfError": "tlf.errors", "load_study": "tlf.study.loading"}


def __getattr__(name: str) -> object:
    """Imports on first use, so that `tlf --help` starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'tlf' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "tlf.api")), name)
