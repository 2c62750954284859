import polars as pl

from tests.findings import plain, values
from tests.inline import enrolled

BASELINE = "ABLFL = 'Y'"


def test_baseline_is_the_last_result_up_to_the_first_dose_and_change_follows_it(tmp_path):
    data = plain(tmp_path, "", "DAY,VALUE\n2,12\n-3,9\n1,8\n1,")
    assert values(data, "ADY AVAL ABLFL BASE CHG PCHG") == [
        (-3, 9, None, 8, None, None),
        (1, 8, "Y", 8, None, None),
        (1, None, None, 8, None, None),
        (2, 12, None, 8, 4, 50),
    ]


def test_a_result_at_the_minute_of_the_first_dose_is_baseline_and_a_minute_later_is_not(tmp_path):
    doses = enrolled("AB")["EX"].with_columns(EXSTDTC=pl.lit("2020-01-01T09:00"))
    records = "ID,LBDTC,VALUE\n1,2020-01-01T09:00,1\n1,2020-01-01T09:01,2\n2,2020-01-01,3"
    data = plain(tmp_path, 'baseline.time = "TRTSDTM"', records, EX=doses)
    assert values(data, "ABLFL POSTFL") == [("Y", None), (None, "Y"), ("Y", None)]


def test_a_later_date_is_tried_only_where_the_first_gives_no_baseline(tmp_path):
    randomized = enrolled("AB", day="2019-12-29")["DS"]
    records = "ID,DAY,VALUE\n1,-3,1\n1,-2,2\n2,-2,3\n2,1,4\n2,2,5"
    data = plain(tmp_path, 'baseline.on_or_before = ["RANDDT", "TRTSDT"]', records, DS=randomized)
    assert values(data, "AVAL", BASELINE) == [1, 4]
    assert values(data, "AVAL", "POSTFL = 'Y'") == [5]


def test_the_untreated_have_their_baseline_at_randomization(tmp_path):
    rule = 'baseline.on_or_before = "COALESCE(TRTSDT, RANDDT)"'
    data = plain(tmp_path, rule, "ID,DAY,VALUE\n2,1,1\n2,2,2", EX=enrolled("A")["EX"])
    assert values(data, "ABLFL CHG") == [("Y", None), (None, 1)]


def test_baseline_may_have_a_first_day(tmp_path):
    data = plain(tmp_path, 'baseline.not_before = "TRTSDT - 21"', "ID,DAY,VALUE\n1,-21,1\n2,-22,2")
    assert values(data, "BASE") == [1, None]


def test_ties_at_baseline_can_go_to_the_first_record(tmp_path):
    assert values(plain(tmp_path, 'baseline.ties = "first"', "DAY,VALUE\n-1,7\n1,1\n1,2"), "AVAL", BASELINE) == [1]


def test_baseline_can_need_a_grade(tmp_path):
    rules = 'baseline.where = "ATOXGRN IS NOT NULL"\nparameters.X.high = { term = "High", limits = { 1 = "ANRHI" } }'
    assert values(plain(tmp_path, rules, "DAY,VALUE,HIGH\n-2,1,5\n1,2,"), "AVAL", BASELINE) == [1]


def test_the_mean_of_a_day_is_a_record_of_its_own(tmp_path):
    data = plain(tmp_path, 'same_day = "mean"', "DAY,VISIT,VALUE\n1,A,2\n1,A,4\n8,B,5\n8,B,8\n9,C,1")
    assert values(data, "AVAL DTYPE CHG", "ANL01FL = 'Y'") == [
        (3, "AVERAGE", None),
        (6.5, "AVERAGE", 3.5),
        (1, None, -2),
    ]
    assert values(data, "AVAL", "ANL02FL = 'Y'") == [2, 4, 5, 8, 1]


def test_the_worst_of_a_day_follows_the_parameter(tmp_path):
    records = "TEST,DAY,VALUE\nX,1,2\nX,1,4\nX,1,3\nY,1,4\nY,1,2\nY,1,3"
    data = plain(tmp_path, 'same_day = "worst"\nparameters.X.worse = "low"', records)
    assert values(data, "AVAL", BASELINE) == [2, 4]


def test_a_local_result_counts_only_where_its_visit_has_no_central_one(tmp_path):
    records = "DAY,VISIT,LBNAM,VALUE\n8,A,CENTRAL,1\n9,A,LOCAL,2\n15,B,CENTRAL,\n15,B,LOCAL,3\n16,UNSCHEDULED,LOCAL,4"
    data = plain(tmp_path, "prefer = \"LBNAM = 'CENTRAL'\"", records)
    assert values(data, "AVAL", "ANL01FL = 'Y'") == [1, 3]
    assert values(data, "AVAL", "ANL02FL = 'Y'") == [1, 3, 4]


def test_a_result_without_a_complete_date_is_kept_and_reported(tmp_path):
    data = plain(tmp_path, "", "LBDTC,VISIT,VALUE\n2020-01,A,1")
    assert values(data, "AVAL ANL02FL") == [(1, None)]
    assert "no complete date" in data.log.warnings[0]


def test_flags_pick_within_their_period(tmp_path):
    flags = """
        flags.LASTFL = { label = "Last", take = "last", where = "ADT <= TRTEDT + 30" }
        flags.MINFL = { label = "Lowest", take = "min" }
        flags.MAXFL = { label = "Highest", take = "max" }
    """
    data = plain(tmp_path, flags, "DAY,VALUE\n1,0\n5,3\n6,3\n61,5\n62,9")
    assert [values(data, "ADY", f"{flag} = 'Y'") for flag in ("LASTFL", "MINFL", "MAXFL")] == [[61], [5], [62]]
