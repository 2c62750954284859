from tlf.study.responses import Scale
from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """ADRS: a parameter for each of the study's `responses`."""

    label: str = "Response Analysis Dataset"
    """The dataset's label."""
    scales: dict[str, Scale] = {}
    """The scales of response, such as RECIST."""
