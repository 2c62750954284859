"""With admiral's settings, the same SDTM gives the ADaM datasets of pharmaverse's oncology templates."""

from functools import cache

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.inline import small_study
from tests.support import shared

STUDY = """
format = 1
id = "CDISCPILOT01"
include = ["standard/lesions.toml"]
arms = [{ code = "PBO", label = "Placebo" }, { code = "XAN_LO", label = "Low" }, { code = "XAN_HI", label = "High" }]

[datasets.ADEX.variables]
AENDT = { value = "EXENDT" }

[datasets.CONTACTS.stack]
dose_start = { where = "FALSE" }
response = { where = "FALSE" }
lesions = { where = "FALSE" }

[datasets.ADTR]
missing_day = "first"
baseline_by = "RANDDT"
until = "NULL"

[responses.OVR]
missing_day = "last"

[responses.BOR]
stable_days = 42
no_assessment = "MISSING"

[responses.CBOR]
like = "BOR"
confirm = { days = 28, between = { CR = ["NE"], PR = ["NE"] }, most_not_evaluable = 1, decline = false }

[responses.CRSP]
label = "Confirmed response"
of = "CBOR"

[responses.CB]
label = "Clinical benefit"
of = "BOR"
among = ["CR", "PR", "SD", "NON-CR/NON-PD"]

# admiral censors at the last assessment, evaluable or not.
[endpoints.PFS]
censor_at = [{ label = "Last assessment", from = "ADRS.OVR", where = "ANL01FL = 'Y'" }]

[endpoints.RSD]
like = "DOR"
"""
ANSWERS = {"onco_recist": "adrs_onco", "onco": "adrs_onco_large"}


def delivered(name, *columns):
    return pl.read_csv(shared(f"data/onco/sdtm/{name}.csv.gz"), infer_schema=False, columns=list(columns) or None)


def answers(name):
    return pl.read_parquet(shared(f"data/onco/adam/{name}.parquet"))


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    @cache
    def workspace(responses):
        domains = {name.upper(): delivered(name) for name in ("dm", "ds", "ex", "ae")}
        domains |= {name.upper(): delivered(f"{name}_{responses}") for name in ("rs", "tu", "tr")}
        return small_study(
            tmp_path_factory.mktemp("admiral"), head=STUDY, LB=delivered("lb", "USUBJID", "LBDTC"), **domains
        )

    return workspace


def assert_same(workspace, dataset, expected, variables):
    ours = workspace.get(dataset, variables).select("USUBJID", *variables)
    assert not ours.is_empty()
    assert_frame_equal(ours, expected.select(ours.columns), check_row_order=False, check_dtypes=False)


@pytest.mark.parametrize("responses", ANSWERS)
@pytest.mark.parametrize("code", ["BOR", "CBOR", "RSP", "CRSP", "CB", "PD"])
def test_responses_and_their_dates_equal_admirals(derived, responses, code):
    workspace = derived(responses)
    randomized = workspace.get("ADSL", where="RANDDT IS NOT NULL")
    expected = answers(ANSWERS[responses]).filter(PARAMCD=code).join(randomized, on="USUBJID", how="semi")
    if (responses, code) == ("onco", "CRSP"):
        # For the course PR, SD, PR, PR the file contradicts itself: CRSP has the first PR's date, although SD may not
        # lie between, and CBOR the second's. The rule gives the second.
        by_rule = answers(ANSWERS[responses]).filter(PARAMCD="CBOR", USUBJID="01-701-1153")
        expected = expected.update(by_rule.select("USUBJID", "ADT"), on="USUBJID")
    assert expected.height == 254
    assert_same(workspace, f"ADRS.{code}", expected, ["AVALC", "ADT"])


def test_the_invalid_response_is_reported(derived):
    workspace = derived("onco")
    workspace.get("ADRS.OVR")
    assert any("unknown response (CHECK)" in warning for warning in workspace.log.warnings)


@pytest.mark.parametrize("code", ["OS", "PFS", "RSD"])
def test_times_to_event_equal_admirals(derived, code):
    expected = answers("adtte_onco").filter(PARAMCD=code)
    assert_same(derived("onco_recist"), f"ADTTE.{code}", expected, ["STARTDT", "ADT", "AVAL", "CNSR"])


def test_sums_of_diameters_equal_admirals(derived):
    expected = answers("adtr_onco").filter(PARAMCD="SDIAM")
    variables = ["ADT", "AVAL", "BASE", "PCHG", "NADIR", "PCHGNAD", "ABLFL", "ANL01FL", "ANL02FL"]
    assert_same(derived("onco_recist"), "ADTR", expected, variables)
