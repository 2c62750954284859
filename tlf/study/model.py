"""What every part of a study definition has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict

Sql = str
"""A condition or a value, written as an SQL expression. `tlf.adam.sql` gives it its meaning."""


def listed(given: Any) -> Any:
    """For a key that takes a list: one value stands for a list of it."""
    return given if isinstance(given, list) else [given]


class Model(BaseModel):
    """A table of a TOML file. Unknown keys are errors, and the docstring under each field is its documentation."""

    # Not `use_attribute_docstrings`: that parses the source of every model at each start.
    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True, defer_build=True)
