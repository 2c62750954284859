"""What every part of a study definition has in common."""

from pydantic import BaseModel, ConfigDict

Sql = str
"""A condition or a value, written as an SQL expression. `tlf.adam.sql` gives it its meaning."""


class Model(BaseModel):
    """A table of a TOML file. Unknown keys are errors, and the docstring under each field is its documentation."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, populate_by_name=True, defer_build=True
    )
