from typing import Literal

from tlf.study.model import Sql
from tlf.study.responses import INVESTIGATOR
from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """ADTR: the sum over the target lesions at each scan, from TU and TR."""

    measure: Literal["diameters", "products"] = "diameters"
    """The sum of diameters (SDIAM), as in RECIST, or of the products of two diameters (SPROD), as in RANO."""
    reader: str = INVESTIGATOR
    """`TUEVAL` and `TREVAL`. A record without one is the investigator's."""
    targets: Sql = "TUSTRESC = 'TARGET'"
    """The records of TU that identify a target lesion."""
    nodes: Sql = "UPPER(TULOC) LIKE '%LYMPH NODE%'"
    """The lesions whose diameter is the short axis."""
    longest: str = "LDIAM"
    """The `TRTESTCD` of the longest diameter."""
    perpendicular: list[str] = ["LPERP", "SAXIS"]
    """The `TRTESTCD` of the short axis. Of several, the first that was measured."""
    diameter: str = "DIAMETER"
    """The `TRTESTCD` of a diameter that is already the right one for its lesion, used where the other is absent."""
    day_one: Sql = "RANDDT"
    """The date that is day 1."""
    baseline_by: Sql = "COALESCE(TRTSDT, RANDDT)"
    """The baseline is the last scan on or before this date, preferring those that measure every target."""
    until: Sql | None = None
    """A date in ADSL after which a scan cannot give the best change."""
    missing_day: Literal["leave_out", "first", "last"] = "leave_out"
    """A measurement whose date lacks the day is left out with a warning, or put on that day of its month."""
