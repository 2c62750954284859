from tlf.study.model import Sql
from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """ADSL: a record for each subject of DM, with the arms and the population flags."""

    where: Sql | None = None
    """Which subjects of DM belong to it. By default all do, screen failures too."""
    arm_from: str = "ARMCD"
    """The variable of DM that holds the `code` of the planned arm."""
