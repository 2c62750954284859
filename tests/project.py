"""A user's project on disk: a small study, its SDTM and an output folder, driven through the command line."""

import json

from tests.inline import enrolled
from tlf.cli.main import run

STUDY = """
format = 1
id = "TEST"
include = ["standard/core.toml"]
arms = [{ code = "A", label = "Zorbamab + Basex" }, { code = "B", label = "Placebo + Basex" }]

[[output]]
id = "T14.1.2.1"
title = "Demographics"
shell = "summary"
population = "itt"
total = true
rows = [{ describe = "AGE" }]

[[output]]
id = "T14.3.1.2"
title = "Adverse Events"
shell = "incidence"
population = "safety"
where = "TRTEMFL = 'Y'"
by = ["AEBODSYS", "AEDECOD"]

[[output]]
id = "L16.2.7.1"
title = "All Adverse Events"
shell = "listing"
population = "safety"
dataset = "ADAE"
order = ["ASTDT"]
columns = ["AEDECOD", "AESTDTC", "AETOXGR"]
"""
DRAWING = """
[endpoints.OS]
label = "Overall survival"
events = ["death"]

[datasets.ADTTE]
kind = "time_to_event"

[looks]
early = { date = 2020-01-15 }

[[output]]
id = "T14.2.1"
title = "Survival"
shell = "time_to_event"
population = "itt"
endpoint = "OS"

[[output]]
id = "T14.2.2"
title = "Decisions"
shell = "decisions"
population = "itt"
alpha = 0.025
looks = [{ label = "Interim", cutoff = "early" }]
hypotheses = [{ label = "OS", output = "T14.2.1" }]
"""
"""An output that draws on another, at a look."""
EVENTS = """\
USUBJID,AESEQ,AETERM,AEBODSYS,AEDECOD,AESTDTC,AETOXGR
1,1,NAUSEA,Gut,Nausea,2020-01-05,1
1,2,NAUSEA,Gut,Nausea,2020-01-20,2
2,1,PAIN,Gut,Pain,2020-01-10,3
3,1,PAIN,Limbs,Pain,2020-01-25,1
"""
DEMOGRAPHICS, INCIDENCE, LISTING = ALL = ["T14.1.2.1", "T14.3.1.2", "L16.2.7.1"]
MAIN = ["T14.1.2.1", "T14.2.1.1", "F14.2.1.1", "T14.3.1.2", "L16.2.7.1"]
"""What every built-in study has."""


def spread(study):
    """The main outputs of a built-in study, and the first of each kind that draws on another dataset."""
    firsts = {(output.kind, getattr(output, "dataset", None)): output for output in reversed(study.outputs)}
    return [*MAIN, *(output.id for (kind, _), output in firsts.items() if kind != "figure")]


def tlf(*arguments):
    return run([str(argument) for argument in arguments])


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Project:
    """Subjects 1 and 2 are in arm A and aged 50 and 61; 3 and 4 are in arm B and aged 70 and 45."""

    def __init__(self, root):
        self.root, self.study, self.data, self.out = root, root / "study", root / "sdtm", root / "out"
        self.write("study/study.toml", STUDY)
        self.write("sdtm/ae.csv", EVENTS)
        for name, frame in enrolled("AABB").items():
            self.write(f"sdtm/{name.lower()}.csv", frame.write_csv())
        self.write("sdtm/dm.csv", "USUBJID,ARMCD,AGE,DTHDTC\n1,A,50,\n2,A,61,\n3,B,70,\n4,B,45,\n")

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def append(self, name, text):
        self.write(name, (self.root / name).read_text(encoding="utf-8") + text)

    def arguments(self, *options, out=None):
        return ["make", "--study", self.study, "--data", self.data, "--out", out or self.out, *options]

    def make(self, *options, out=None):
        return tlf(*self.arguments(*options, out=out))

    def remade(self, *options):
        """The outputs that another build makes again."""
        assert self.make(*options) == 0
        return [identifier for identifier, entry in self.entries.items() if entry["status"] == "made"]

    @property
    def manifest(self):
        return json.loads((self.out / "manifest.json").read_text(encoding="utf-8"))

    @property
    def entries(self):
        return {entry["id"]: entry for entry in self.manifest["outputs"]}
