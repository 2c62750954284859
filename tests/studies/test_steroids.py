"""standard/steroids.toml. Subjects are randomized and first dosed on 15 January, and last dosed on 31 January."""

import pytest

from tests.courses import of
from tests.inline import TWO_ARMS, enrolled, small_study

HEAD = TWO_ARMS.replace("core.toml", "steroids.toml")
COLUMNS = "USUBJID,CMDECOD,CMDOSE,CMDOSU,CMDOSFRQ,CMROUTE,CMSTDTC,CMENDTC,CMSCAT"


def taking(folder, *subjects, definition=""):
    """Each subject is a list of CM records. All are known alive on 30 June."""
    records = [f"{n},{record}" for n, own in enumerate(subjects, 1) for record in own]
    alive = [f"{n},SURVSTAT,ALIVE,2020-06-30" for n in range(1, len(subjects) + 1)]
    return small_study(
        folder,
        definition,
        HEAD,
        **enrolled("A" * len(subjects), "2020-01-15"),
        CM="\n".join([COLUMNS, *records]),
        SS="\n".join(["USUBJID,SSTESTCD,SSSTRESC,SSDTC", *alive]),
    )


def dexamethasone(start, end, dose=4, form=""):
    return f"DEXAMETHASONE,{dose},mg,QD,ORAL,{start and '2020-' + start},{end and '2020-' + end},{form}"


def test_doses_convert_by_drug_unit_and_frequency(tmp_path):
    doses = {
        "CORTISONE,25,mg,QD": 0.75,
        "HYDROCORTISONE,20,mg,BID": 1.5,
        "Prednisone,10,mg,QOD": 0.75,
        "PREDNISOLONE,5,mg,TID": 2.25,
        "METHYLPREDNISOLONE SODIUM SUCCINATE,1,g,QD": 187.5,
        "TRIAMCINOLONE,4,mg,QID": 3,
        "BETAMETHASONE,600,ug,QD": 0.75,
        "DEXAMETHASONE,2,mg,PRN": None,
    }
    data = taking(tmp_path, *([f"{dose},ORAL,2020-01-01,2020-01-14,"] for dose in doses))
    assert of(data, "ADSL", "STBLDOSE") == list(doses.values())
    assert set(of(data, "ADSL", "STBLFL")) == {"Y"}


def test_only_systemic_steroids_count(tmp_path):
    drugs = ["PREDNISOLONE,5,mg,QD,OPHTHALMIC", "PREDNISOLONE,5,mg,QD,INTRAVENOUS", "PARACETAMOL,5,mg,QD,ORAL"]
    assert of(taking(tmp_path, *([f"{drug},2020-01-01,,"] for drug in drugs)), "ADSL", "STBLFL") == ["N", "Y", "N"]


def test_the_periods_have_their_limits(tmp_path):
    days = ["2019-12-31", "2020-01-01", "2020-01-14", "2020-01-15", "2020-03-01", "2020-03-02"]
    data = taking(tmp_path, *([f"DEXAMETHASONE,4,mg,ONCE,ORAL,{day},,"] for day in days))
    assert "".join(of(data, "ADSL", "STBLFL")) == "NYYNNN"
    assert "".join(of(data, "ADSL", "STPBFL")) == "NNNYYN"


def test_overlapping_records_add_up_and_a_day_counts_once(tmp_path):
    data = taking(tmp_path, [dexamethasone("01-01", "01-04"), dexamethasone("01-03", "01-07", 2)], [])
    assert data.get("ADSTER", ["AVAL"])["AVAL"].to_list() == [4, 6, 2]
    assert of(data, "ADSL", "STBLDOSE") == [pytest.approx(26 / 7), None]
    assert of(data, "ADSL", "STBLAVG") == [pytest.approx(26 / 14), 0]


def test_a_repeating_record_counts_only_on_days_without_another(tmp_path):
    records = [dexamethasone("01-01", "01-04"), dexamethasone("01-04", "01-05", 10, "SCAN")]
    data = taking(tmp_path, records, definition="[parameters]\nsteroid_repeats = \"CMSCAT = 'SCAN'\"")
    assert of(data, "ADSL", "STBLDOSE") == [(4 * 4 + 10) / 5]


def test_incomplete_dates(tmp_path):
    undated_but_over = "DEXAMETHASONE,4,mg,QD,ORAL,,2019-12,"
    data = taking(tmp_path, [dexamethasone("02", "")], [dexamethasone("", "")], [undated_but_over])
    assert of(data, "ADSL", "STBLFL") == ["N", None, "N"]
    # 1 February to 1 March is 30 of the period's 47 days.
    assert of(data, "ADSL", "STPBAVG") == [pytest.approx(4 * 30 / 47), None, 0]
