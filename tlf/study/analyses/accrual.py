from tlf.study.plotting import Plotting


class Settings(Plotting):
    """The cumulative number of subjects over calendar time."""

    dataset: str = "ADSL"
    """A dataset with one record for each subject."""
    date: str = "RANDDT"
    """The variable of the date on which a subject counts."""
