"""Where a run's data comes from: the user's folder, a package of public data, or the simulator. Never two of them."""

from pathlib import Path

from tlf.adam.workspace import Workspace
from tlf.build.job import is_simulated_by_default
from tlf.errors import Log, UsageError
from tlf.sdtm.store import Sdtm
from tlf.study.definition import Cutoff, Study


def open_workspace(study: Study, data: Path | None = None, cutoff: Cutoff | None = None) -> Workspace:
    log = Log()
    return Workspace(study, open_sdtm(study, data, log), log, cutoff)


def open_sdtm(study: Study, data: Path | None, log: Log) -> Sdtm:
    if data is not None:
        return Sdtm.from_folder(data, study.data, log)
    if study.data.package:
        return Sdtm.from_package(study.data, log)
    if not is_simulated_by_default(study):
        raise UsageError(f"{study.id} has no data of its own. Name the folder of its SDTM files with --data DIR.")
    from tlf.simulate.trial import simulate

    return Sdtm.from_frames(simulate(study), log, study.data)
