import pytest

from tests.courses import oncology, values
from tlf.errors import DataError

TU = """
USUBJID,TULNKID,TUSTRESC,TULOC
1,T1,TARGET,LIVER
1,T2,TARGET,AXILLARY LYMPH NODE
1,N1,NON-TARGET,BONE
"""


def scans(*rows, unit="mm"):
    """TR from a visit, a date, and each lesion's two diameters."""
    lines = [
        f"1,{visit},{date},{lesion},{test},{size},{unit}"
        for visit, date, *lesions in rows
        for lesion, sizes in zip(["T1", "T2", "N1"], lesions, strict=False)
        for test, size in zip(["LDIAM", "LPERP"], sizes, strict=True)
    ]
    return "\n".join(["USUBJID,VISIT,TRDTC,TRLNKID,TRTESTCD,TRSTRESN,TRSTRESU", *lines])


BASELINE = ("SCREENING", "2016-12-28", (30, 20), (25, 20), (99, 99))
TR = scans(
    BASELINE,
    ("WEEK 6", "2017-02-12", (24, 10), (20, 16)),
    ("UNSCHEDULED", "2017-03-01", (5, 5)),
    ("UNSCHEDULED", "2017-03-26", (30, 10), (20, 18)),
    ("WEEK 18", "2017-05-07", (10, 10), (10, 10)),
)


def test_the_sum_takes_the_short_axis_of_nodes_and_a_partial_sum_is_no_nadir(tmp_path):
    workspace = oncology(tmp_path, "", "SD43 PD85", TU=TU, TR=TR)
    assert values(workspace, "ADTR", "AVAL") == [50, 40, 5, 48, 20]
    assert values(workspace, "ADTR", "PCHG") == [0, -20, -90, -4, -60]
    assert values(workspace, "ADTR", "NADIR") == [None, 50, 40, 40, 40]
    assert values(workspace, "ADTR", "ANL01FL") == ["Y", "Y", None, "Y", "Y"]


def test_the_best_change_comes_from_the_scans_up_to_progression(tmp_path):
    assert values(oncology(tmp_path, "", "PD85", TU=TU, TR=TR), "ADTR", "ANL02FL") == [None, "Y", None, None, None]
    assert values(oncology(tmp_path, "", "PD127", TU=TU, TR=TR), "ADTR", "ANL02FL") == [None, None, None, None, "Y"]


def test_the_sum_of_products_is_in_square_millimetres(tmp_path):
    workspace = oncology(tmp_path, '[datasets.ADTR]\nmeasure = "products"', "", TU=TU, TR=scans(BASELINE, unit="cm"))
    assert values(workspace, "ADTR.SPROD", "AVAL") == [300 * 200 + 250 * 200]


def test_another_unit_is_refused(tmp_path):
    with pytest.raises(DataError, match="diameters in in"):
        oncology(tmp_path, "", "", TU=TU, TR=scans(BASELINE, unit="in")).get("ADTR")


def test_a_study_states_its_own_codes_and_day_one(tmp_path):
    settings = """
    [datasets.ADTR]
    targets = "TUSTRESC = 'INDEX'"
    nodes = "TULOC = 'LIVER'"
    longest = "LONG"
    perpendicular = ["SHORT"]
    diameter = "SIZE"
    day_one = "RANDDT - 10"
    """
    tr = scans(BASELINE).replace("LDIAM", "LONG").replace("LPERP", "SHORT").replace("T2,LONG", "T2,SIZE")
    workspace = oncology(tmp_path, settings, "", TU=TU.replace(",TARGET", ",INDEX"), TR=tr)
    assert (values(workspace, "ADTR", "AVAL"), values(workspace, "ADTR", "ADY")) == ([20 + 25], [7])
