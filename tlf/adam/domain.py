"""An SDTM domain or a look-up file, as a dataset."""

from tlf.adam.derived import Derived
from tlf.adam.workspace import Workspace
from tlf.errors import MissingData, suggest
from tlf.study.datasets.domain import Settings
from tlf.study.variables import Variable

_LONGEST_DOMAIN = 4


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    if name.startswith("AD"):
        raise MissingData(f"The study defines no dataset {name}.{suggest(name, workspace.study.datasets)}")
    if len(name) > _LONGEST_DOMAIN:
        with workspace.reading(name.lower()) as sdtm:
            return Derived(sdtm.lookup(name.lower()))
    with workspace.reading(name) as sdtm:
        frame, labels, caveats = sdtm.packed(name), sdtm.labels(name), sdtm.caveats(name)
    variables = {v: Variable(label=text) for v, text in labels.items() if v in frame.columns}
    return Derived(frame, variables=variables, caveats=caveats)
