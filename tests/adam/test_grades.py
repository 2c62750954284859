import polars as pl

from tests.findings import laboratory, values
from tests.inline import small_study
from tests.support import shared

# CTCAE 4.03: test, unit, normal range, direction, and each limit with the grade just beyond it.
LIMITS = [
    ("HGB", "g/L", 120, 160, "L", {120: 1, 100: 2, 80: 3}),
    ("HGB", "g/L", 120, 160, "H", {160: 1, 180: 2, 200: 3}),
    ("PLAT", "10^9/L", 150, 400, "L", {150: 1, 75: 2, 50: 3, 25: 4}),
    ("WBC", "10^9/L", 4, 11, "L", {4: 1, 3: 2, 2: 3, 1: 4}),
    ("WBC", "10^9/L", 4, 11, "H", {100: 3}),
    ("NEUT", "10^9/L", 1.8, 7, "L", {1.8: 1, 1.5: 2, 1: 3, 0.5: 4}),
    ("LYM", "10^9/L", 1, 4, "L", {1: 1, 0.8: 2, 0.5: 3, 0.2: 4}),
    ("LYM", "10^9/L", 1, 4, "H", {4: 2, 20: 3}),
    ("ALT", "U/L", 5, 33.3, "H", {33.3: 1, 99.9: 2, 166.5: 3, 666: 4}),
    ("ALP", "U/L", 5, 100, "H", {100: 1, 250: 2, 500: 3, 2000: 4}),
    ("BILI", "umol/L", 3, 20.7, "H", {20.7: 1, 31.05: 2, 62.1: 3, 207: 4}),
    ("CREAT", "umol/L", 50, 100, "H", {100: 1, 150: 2, 300: 3, 600: 4}),
    ("URATE", "umol/L", 200, 450, "H", {450: 1, 590: 4}),
    ("CK", "U/L", 5, 100, "H", {100: 1, 250: 2, 500: 3, 1000: 4}),
    ("LIPASE", "U/L", 5, 100, "H", {100: 1, 150: 2, 200: 3, 500: 4}),
    ("ALB", "g/L", 35, 50, "L", {35: 1, 30: 2, 20: 3}),
    ("SODIUM", "mmol/L", 135, 145, "L", {135: 1, 130: 3, 120: 4}),
    ("SODIUM", "mmol/L", 135, 145, "H", {145: 1, 150: 2, 155: 3, 160: 4}),
    ("K", "mmol/L", 3.5, 5, "L", {3.5: 1, 3: 3, 2.5: 4}),
    ("K", "mmol/L", 3.5, 5, "H", {5: 1, 5.5: 2, 6: 3, 7: 4}),
    ("CA", "mmol/L", 2.1, 2.6, "L", {2.1: 1, 2: 2, 1.75: 3, 1.5: 4}),
    ("CA", "mmol/L", 2.1, 2.6, "H", {2.6: 1, 2.9: 2, 3.1: 3, 3.4: 4}),
    ("MG", "mmol/L", 0.7, 1, "L", {0.7: 1, 0.5: 2, 0.4: 3, 0.3: 4}),
    ("MG", "mmol/L", 0.7, 1, "H", {1: 1, 1.23: 3, 3.3: 4}),
    ("PHOS", "mmol/L", 0.9, 1.5, "L", {0.9: 1, 0.8: 2, 0.6: 3, 0.3: 4}),
    ("GLUC", "mmol/L", 3.9, 6, "L", {3.9: 1, 3: 2, 2.2: 3, 1.7: 4}),
    ("GLUC", "mmol/L", 3.9, 6, "H", {13.9: 3, 27.8: 4}),
    ("CHOL", "mmol/L", 3, 5, "H", {5: 1, 7.75: 2, 10.34: 3, 12.92: 4}),
    ("TRIG", "mmol/L", 0, 2, "H", {1.7095: 1, 3.42: 2, 5.7: 3, 11.4: 4}),
    ("INR", "", 0.8, 1.2, "H", {1.2: 1, 1.8: 2, 3: 3}),
]
US_LIMITS = [
    ("HGB", "g/dL", 12, 16, "L", {12: 1, 10: 2, 8: 3}),
    ("HGB", "g/dL", 12, 16, "H", {16: 1, 18: 2, 20: 3}),
    ("ALB", "g/dL", 3.5, 5, "L", {3.5: 1, 3: 2, 2: 3}),
    ("CA", "mg/dL", 8.5, 10.5, "L", {8.5: 1, 8: 2, 7: 3, 6: 4}),
    ("CA", "mg/dL", 8.5, 10.5, "H", {10.5: 1, 11.5: 2, 12.5: 3, 13.5: 4}),
    ("MG", "mg/dL", 1.7, 2.4, "L", {1.7: 1, 1.2: 2, 0.9: 3, 0.7: 4}),
    ("GLUC", "mg/dL", 70, 100, "L", {70: 1, 55: 2, 40: 3, 30: 4}),
    ("GLUC", "mg/dL", 70, 100, "H", {250: 3, 500: 4}),
]


def wrong_grades(folder, table, dataset):
    lines = ["TEST,DAY,UNIT,LOW,HIGH,LBSPID,VALUE,LBGRPID"]
    for test, unit, low, high, side, limits in table:
        for (limit, grade), before in zip(limits.items(), [0, *limits.values()], strict=False):
            start = f"{test},8,{unit},{low},{high},{side}"
            lines += [
                f"{start},{limit},{before}",
                f"{start},{limit + (0.0005 if side == 'H' else -0.0005):.4f},{grade}",
            ]
    rows = values(
        laboratory(folder, "\n".join(lines)), "PARAMCD AVAL LBSPID LBGRPID ATOXGRL ATOXGRH", "PARAMTYP = ''", dataset
    )
    assert len(rows) == len(lines) - 1
    return [row for row in rows if int(row[3]) != row[4 if row[2] == "L" else 5]]


def test_a_result_on_a_limit_has_the_lower_grade_and_one_beyond_it_the_higher(tmp_path):
    assert wrong_grades(tmp_path, LIMITS, "ADLB") == []


def test_us_units_have_their_own_limits(tmp_path):
    assert wrong_grades(tmp_path, US_LIMITS, "LBUS") == []


def test_a_missing_range_leaves_unknown_only_the_grades_that_need_it(tmp_path):
    data = laboratory(tmp_path, "TEST,DAY,VALUE,UNIT\nPLAT,1,74,10^9/L\nPLAT,2,75,10^9/L\nALT,1,900,U/L")
    assert values(data, "ATOXGRN") == [2, None, None]


def test_creatinine_is_graded_against_baseline_only_after_it(tmp_path):
    records = "\n".join(
        f"CREAT,{day},{value},umol/L,110" for day, value in [(-9, 70), (1, 60), (2, 60), (3, 90), (4, 91)]
    )
    assert values(laboratory(tmp_path, "TEST,DAY,VALUE,UNIT,HIGH\n" + records), "ATOXGRH") == [0, 0, 0, 1, 2]


def test_mild_hyperglycemia_needs_a_fasting_sample(tmp_path):
    records = "TEST,DAY,VALUE,UNIT,HIGH,LBFAST\nGLUC,1,8.9,mmol/L,6,Y\nGLUC,2,9,mmol/L,6,Y\nGLUC,3,9,mmol/L,6,N"
    assert values(laboratory(tmp_path, records), "ATOXGRH") == [1, 2, 0]


def test_a_study_changes_or_removes_a_limit(tmp_path):
    changed = '[datasets.ADLB.parameters]\nPLAT.low.limits = { 1 = "", 3 = 60 }'
    records = "TEST,DAY,VALUE,UNIT,LOW\nPLAT,1,100,10^9/L,150\nPLAT,2,59,10^9/L,150\nPLAT,3,24,10^9/L,150"
    assert values(laboratory(tmp_path, records, changed), "ATOXGRL") == [0, 3, 4]


def test_grades_differ_from_admirals_only_in_the_documented_ways(tmp_path):
    names = ["DM", "DS", "EX", "LB"]
    domains = {name: pl.read_csv(shared(f"data/onco/sdtm/{name.lower()}.csv.gz"), infer_schema=False) for name in names}
    head = 'format = 1\nid = "T"\ninclude = ["standard/laboratory.toml"]\narms = [{ code = "Pbo", label = "Placebo" }]'
    variables = ["LBSEQ", "PARAMCD", "AVAL", "AVALQ", "ANRLO", "ANRHI", "ABLFL", "POSTFL", "ATOXGRL", "ATOXGRH"]
    ours = small_study(tmp_path, head=head, **domains).get("ADLB", variables, "PARAMTYP = ''")
    theirs = pl.read_parquet(shared("data/onco/adam/adlb_grades.parquet"))
    both = ours.with_columns(pl.col("LBSEQ").cast(float)).join(theirs, on=["USUBJID", "LBSEQ"], suffix="_admiral")
    assert both.height == theirs.height == 59_580
    assert both.filter(pl.col("ABLFL").ne_missing(pl.col("ABLFL_admiral")))["PARAMCD"].unique().to_list() == ["COLOR"]

    pairs = pl.concat(
        both.with_columns(ours=name, theirs=pl.col(f"{name}_admiral").cast(float).abs(), side=pl.lit(name[-1]))
        for name in ("ATOXGRL", "ATOXGRH")
    )
    code, ours, theirs, value = pl.col("PARAMCD"), pl.col("ours"), pl.col("theirs"), pl.col("AVAL")
    kinds = {
        "hemoglobin": (code == "HGB") & theirs.is_null(),
        "ungraded term": ((code == "URATE") | ((code == "LYM") & (pl.col("side") == "H"))) & theirs.is_null(),
        "qualified": (pl.col("AVALQ") == "<") & theirs.is_null(),
        "CD4": (code == "LYM") & (value < 0.8) & (ours == theirs + 1),
        "hypokalemia": (code == "K") & (ours == 1) & (theirs == 2) & (value >= 3),
        "creatinine": (code == "CREAT") & pl.col("POSTFL").is_null() & (ours == 0) & (value <= pl.col("ANRHI")),
    }
    kind = pl.coalesce(*(pl.when(holds).then(pl.lit(name)) for name, holds in kinds.items()), pl.lit("unexplained"))
    differing = pairs.filter(ours.ne_missing(theirs)).group_by(kind.alias("kind")).len()
    assert {name for name, _ in differing.rows()} == set(kinds)
    assert pairs.select(theirs.count()).item() == 39_891
    assert pairs.select((ours == theirs).sum()).item() == 39_891 - 21 - 11 - 4
