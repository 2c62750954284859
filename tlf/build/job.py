"""What a build is asked to do. It is light, so that a build with nothing to make never loads the engine."""

import datetime
import os
from dataclasses import dataclass, field
from pathlib import Path

from tlf.errors import UsageError, suggest
from tlf.study.definition import Cutoff, Study


def run_stamp() -> str:
    """Now, or the moment that SOURCE_DATE_EPOCH fixes."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        now = (
            datetime.datetime.fromtimestamp(int(epoch), datetime.UTC) if epoch else datetime.datetime.now(datetime.UTC)
        )
    except (ValueError, OverflowError, OSError) as error:
        raise UsageError(f"SOURCE_DATE_EPOCH must be a count of seconds since 1970, not {epoch!r}.") from error
    return f"{now:%Y-%m-%d %H:%M} UTC"


@dataclass(frozen=True)
class Job:
    """All that decides the content of a study's outputs."""

    study: Study
    data: Path | None = None
    cutoff: Cutoff | None = None
    masked: tuple[str, ...] | None = None
    """In a blinded build, the words that would reveal an arm."""
    withheld: frozenset[str] = frozenset()
    """In a blinded build, the IDs of the outputs that would."""
    mock: bool = False
    stamp: str = field(default_factory=run_stamp)
    debug: bool = False
    """Lets an unexpected exception through, instead of failing its output."""

    def data_bytes(self) -> int:
        files = self.data.iterdir() if self.data and self.data.is_dir() else ()
        return sum(file.stat().st_size for file in files if file.is_file())


def cutoff_named(study: Study, given: str | datetime.date | None) -> Cutoff | None:
    """A date, or the name of one of the study's looks."""
    if not isinstance(given, str):
        return Cutoff(date=given) if given else None
    if given in study.looks:
        return study.looks[given]
    try:
        return Cutoff(date=datetime.date.fromisoformat(given))
    except ValueError:
        looks = f" or a look of {study.id}" if study.looks else ""
        raise UsageError(
            f"The cut-off {given!r} is not a date such as 2018-09-14{looks}.{suggest(given, study.looks)}"
        ) from None


def is_simulated_by_default(study: Study) -> bool:
    return not study.data.package and (study.folder / "simulation.toml").is_file()
