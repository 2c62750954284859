"""Two trials with one past and different futures give the same report at the cut-off."""

import json

import polars as pl
import pytest

import tlf
from tests.project import MAIN, spread
from tests.project import tlf as run
from tlf.simulate.trial import simulate

CUTOFF, MUCH_LATER = "2019-03-15", "2031-01-01"
OTHER_VALUES = {"STRESC": "PD", "ORRES": "9", "DECOD": "DEATH", "TOXGR": "4", "SER": "Y", "CAT": "SUBSEQUENT THERAPY"}


def later(name, cutoff):
    """ISO dates sort as text, and a partial one before every day that it could be."""
    return (pl.col(name).str.slice(0, 10) > cutoff).fill_null(False)


def changed(frame, where, values):
    present = {name: value for name, value in values.items() if name in frame.columns}
    return frame.with_columns(
        pl.when(where).then(pl.lit(value).cast(frame.schema[name])).otherwise(name).alias(name)
        for name, value in present.items()
    )


def other_future(name, frame, cutoff):
    """A third of the later records go, the rest say something else, and every later date moves."""
    if start := next((each for each in (f"{name}STDTC", f"{name}DTC") if each in frame.columns and name != "DM"), None):
        # Without a later randomization or death in DS, DM would contradict it.
        told_in_dm = pl.col("DSDECOD").is_in(["RANDOMIZED", "DEATH"]) if name == "DS" else pl.lit(False)
        free = later(start, cutoff) & ~told_in_dm
        frame = frame.filter(~(free & (pl.int_range(pl.len()) % 3 == 0)))
        values = {name + part: value for part, value in OTHER_VALUES.items() if (name, part) != ("DS", "DECOD")}
        frame = changed(frame, free, values | {f"{name}STRESN": 999, f"{name}DOSE": 77})
    if name == "AE":
        frame = changed(frame, later("AEENDTC", cutoff), {"AEOUT": "RECOVERED/RESOLVED WITH SEQUELAE"})
        # A partial end, such as a year, moves with its start.
        frame = changed(frame, later("AESTDTC", cutoff) & (pl.col("AEENDTC") != ""), {"AEENDTC": MUCH_LATER})
    for date in [each for each in frame.columns if each.endswith("DTC")]:
        frame = changed(frame, later(date, cutoff), {date: MUCH_LATER, date.removesuffix("DTC") + "DY": 4000})
    return frame


def with_contacts(trial, cutoff):
    """Everyone who has not died by the cut-off is reached after it."""
    alive = trial["DM"].filter(pl.col("DTHDTC").fill_null("").eq("") | later("DTHDTC", cutoff))
    facts = {"SSSEQ": 999, "SSTESTCD": "SURVSTAT", "SSSTRESC": "ALIVE", "SSDTC": "2030-01-01"}
    contacts = alive.select("USUBJID", **{name: pl.lit(value) for name, value in facts.items()})
    return {**trial, "SS": pl.concat([trial["SS"], contacts], how="diagonal_relaxed")}


def written(trial, folder):
    folder.mkdir(parents=True)
    for name, frame in trial.items():
        frame.write_parquet(folder / f"{name.lower()}.parquet")
    return folder


@pytest.fixture(scope="module")
def study():
    return tlf.load_study("C16029")


@pytest.fixture(scope="module")
def futures(study):
    trial = dict(simulate(study, subjects=40))
    return trial, {name: other_future(name, frame, CUTOFF) for name, frame in trial.items()}


def test_data_after_the_cutoff_changes_no_number_row_or_figure(study, futures, tmp_path, capsys):
    for n, trial in enumerate(futures):
        data = written(with_contacts(trial, CUTOFF), tmp_path / f"sdtm{n}")
        assert tlf.make(study, tmp_path / f"out{n}", data=data, ids=spread(study), cutoff=CUTOFF).exit_status == 0
    assert run("diff", tmp_path / "out0", tmp_path / "out1", "--json") == 0
    assert json.loads(capsys.readouterr().out)["same"] >= len(MAIN)
    uncut = [tlf.open_data(study, tmp_path / f"sdtm{n}") for n in (0, 1)]
    for output in ("T14.2.1.1", "T14.3.1.2", "L16.2.7.1"):
        assert not tlf.results(uncut[0], output).equals(tlf.results(uncut[1], output))


def test_a_later_contact_only_moves_the_censoring_of_survival_to_the_cutoff(study, futures, tmp_path):
    trials = {"reached": with_contacts(futures[0], CUTOFF), "silent": silent(futures[0])}
    data = {name: tlf.open_data(study, written(each, tmp_path / name), cutoff=CUTOFF) for name, each in trials.items()}
    pfs, os = (
        {name: each.get(f"ADTTE.{code}", ["ADT", "CNSR"]) for name, each in data.items()} for code in ("PFS", "OS")
    )
    assert pfs["reached"].equals(pfs["silent"])
    died = pl.col("CNSR") == 0
    assert os["reached"].filter(died).equals(os["silent"].filter(died))
    assert set(os["reached"].filter(~died)["ADT"].cast(pl.String)) == {CUTOFF}
    assert os["silent"].filter(~died)["ADT"].cast(pl.String).min() < CUTOFF


def silent(trial):
    """Nothing is heard of anyone after the cut-off, but that doses were taken up to it."""
    quiet = {}
    for name, frame in trial.items():
        starts = [each for each in (f"{name}STDTC", f"{name}DTC") if each in frame.columns and name != "DM"]
        frame = frame.filter(~later(starts[0], CUTOFF)) if starts else frame
        for date in [each for each in frame.columns if each.endswith("DTC")]:
            frame = changed(frame, later(date, CUTOFF), {date: CUTOFF if date == "EXENDTC" else None})
        quiet[name] = frame
    dead = quiet["DM"]["DTHDTC"].fill_null("") != ""
    return quiet | {"DM": changed(quiet["DM"], ~dead, {"DTHFL": None})}
