import polars as pl
import pytest

from tests.simulate.trials import MANUAL, PLAIN, day, design, glioma, myeloma, trial_of
from tlf.errors import DefinitionError, UsageError
from tlf.simulate.trial import simulate

both = pytest.mark.parametrize("make", [myeloma, glioma])


def domains(trial):
    return {name: trial[name] for name in trial if len(name) == 2 and name != "TS"}


def test_the_same_seed_gives_the_same_data_in_any_order_of_asking():
    again = trial_of(MANUAL, "ABC")
    for name in reversed(list(again)):
        assert again[name].equals(glioma()[name]), name


def test_another_seed_gives_other_data():
    assert not trial_of(PLAIN, seed=2)["DM"].equals(trial_of(PLAIN, seed=3)["DM"])


def test_a_new_trait_or_table_leaves_the_rest_as_it_was():
    more = PLAIN + '[traits]\nX = { normal = [0, 1] }\n[records.more]\ndomain = "DV"\nterms.LATE = 1'
    assert trial_of(more)["EX"].equals(trial_of(PLAIN)["EX"])


def test_simulated_data_and_stand_ins_say_what_they_are():
    assert glioma()["TS"].filter(TSPARMCD="SIMDATA")["TSVAL"].to_list() == ["Y"]
    assert glioma()["memory_norms"].row(1) == ("RECALL", 60, 99, 25, 5, "STAND-IN FOR SIMULATED DATA")


@both
def test_datasets_fit_transport_files(make):
    for name, frame in make().items():
        assert frame.height, name
        if name.isupper():
            for variable, kind in frame.schema.items():
                assert len(variable) <= 8
                assert kind == pl.Int64 if variable == f"{name}SEQ" else kind in (pl.String, pl.Float64), variable
            assert not frame.select(pl.any_horizontal((pl.col(pl.String) == "").any())).item(), name


@both
def test_sequence_numbers_identify_records(make):
    for name, frame in domains(make()).items():
        assert frame.select("USUBJID", *([] if name == "DM" else [f"{name}SEQ"])).is_unique().all(), name


@pytest.mark.parametrize(("make", "end_of_data"), [(myeloma, "2020-08-01"), (glioma, "2018-12-31")])
def test_nothing_is_dated_after_death_withdrawal_or_the_end_of_data(make, end_of_data):
    last = make()["DM"].select("USUBJID", LAST=pl.min_horizontal("DTHDTC", "RFENDTC", pl.lit(end_of_data)))
    for name, frame in domains(make()).items():
        dated = frame.select("USUBJID", "^.*DTC$").join(last, on="USUBJID")
        assert dated.filter(pl.any_horizontal(pl.col("^.*DTC$").str.slice(0, 10) > pl.col("LAST"))).is_empty(), name


@both
def test_nothing_ends_before_it_starts(make):
    for name, frame in domains(make()).items():
        if f"{name}ENDTC" in frame.columns:
            assert frame.filter(day(f"{name}ENDTC") < day(f"{name}STDTC")).is_empty(), name


def test_a_trial_of_one_subject_has_every_dataset():
    tiny = trial_of(MANUAL, "ABC", subjects=1)
    assert {name: frame.columns for name, frame in tiny.items()} == {n: f.columns for n, f in glioma().items()}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("[traits]\nY = { sql = 'X' }\nX = { sql = 'WEIGTH / 2' }", "traits.X: .* uses WEIGTH.* Did you mean WEIGHT"),
        ("[traits]\nX = { sql = 'AGE +' }", "traits.X: `AGE \\+` is no arm code"),
        ("[traits]\nX = { value = 1, normal = [0, 1] }", "only one of value and normal"),
        ("[traits]\nCOUNTRY = 'USA'", "traits.COUNTRY: the simulator sets this itself"),
        ("[randomization]\nratio = { Z = 2 }", "randomization.ratio: the study has no arm Z"),
        ("[randomization]\nstrata = ['SEXX']", "SEXX is not a trait.* Did you mean SEX"),
        ("[records.r]\ndomain = 'DV'\nwhere = 'AGE'", "records.r.where: `AGE` is not a condition"),
        ("[records.r]\ndomain = 'CM'\nper = 'adverse_event'", "there is no `adverse_events`"),
        ("[regimen.phases.TREATMENT.drugs.B]\ndose = 1\ndays = [22]", "do not fit in a cycle of 21 days"),
    ],
)
def test_a_wrong_setting_is_named_with_its_file(more, message):
    with pytest.raises(DefinitionError, match=f"(?s)simulation.toml.*{message}"):
        dict(trial_of(PLAIN + more, subjects=4))


def test_a_study_without_a_simulation_says_to_give_data(tmp_path):
    with pytest.raises(DefinitionError, match="--data"):
        simulate(design(tmp_path, "AB"))


def test_a_trial_needs_a_subject():
    with pytest.raises(UsageError, match="at least one"):
        trial_of(PLAIN, subjects=0)
