import pytest

from tests.findings import laboratory, plain, study, values


def test_a_result_and_its_range_are_converted_whatever_the_spelling(tmp_path):
    data = laboratory(tmp_path, "TEST,DAY,VALUE,UNIT,LOW\nHGB,1,9.9,G/DL,12\nPLAT,1,74000,/mm3,150000")
    assert values(data, "PARAM AVAL ANRLO ATOXGRL") == [
        ("Hemoglobin (g/L)", 99, 120, 2),
        ("Platelets (10^9/L)", 74, 150, 2),
    ]


def test_a_unit_without_a_factor_is_reported_and_never_graded(tmp_path):
    data = laboratory(tmp_path, "TEST,DAY,VALUE,UNIT,LOW\nLYM,1,0.1,%,20\nLYM,2,0.1,,1")
    assert values(data, "AVAL ATOXGRL ANRIND ANL02FL UNCONVFL ARESULT") == [
        (None, None, None, None, "Y", "0.1 %"),
        (None, None, None, None, "Y", "0.1"),
    ]
    assert "1 result(s) of LYM in % cannot be converted" in data.log.warnings[0]


def test_the_original_result_serves_where_there_is_no_standard_one(tmp_path):
    data = laboratory(tmp_path, "TEST,DAY,LBORRES,LBORRESU\nCREAT,1,2,mg/dL")
    assert values(data, "AVAL") == [176.8]


def test_degrees_fahrenheit_need_an_offset(tmp_path):
    data = study(tmp_path, "", "standard/vital_signs.toml", VS="TEST,DAY,VALUE,UNIT\nTEMP,1,104,F\nTEMP,2,37,C")
    assert values(data, "AVAL", dataset="ADVS") == [40, 37]


def test_a_qualified_result_counts_as_its_number_unless_a_rule_says_otherwise(tmp_path):
    data = plain(tmp_path, 'parameters.Y.below = "AVAL - 1"', "TEST,DAY,VALUE\nX,1,<5\nX,2,> 60\nY,1,<5\nY,2,5")
    assert values(data, "PARAMCD AVAL AVALC") == [("Y", 4, "<5"), ("Y", 5, None), ("X", 5, "<5"), ("X", 60, ">60")]


def test_a_value_on_a_limit_of_the_range_is_normal(tmp_path):
    data = plain(tmp_path, "", "DAY,VALUE,LOW,HIGH\n1,2.9,3,5\n2,3,3,5\n3,5,3,4.999999999999999\n4,5.1,,5\n5,4,,")
    assert values(data, "ANRIND") == ["LOW", "NORMAL", "NORMAL", "HIGH", None]


def test_a_test_of_urine_is_not_graded_as_one_of_blood(tmp_path):
    records = "TEST,LBCAT,DAY,VALUE\nGLUC,URINALYSIS,1,++\nPROT,URINALYSIS,1,2+\nPROT,URINALYSIS,2,30"
    data = laboratory(tmp_path, records)
    assert values(data, "PARAMCD AVALC ATOXGRN") == [("UPROT", "2+", 2), ("UPROT", "30", None), ("UGLUC", "2+", None)]
    assert "the `scale` of UPROT lacks '30'" in data.log.warnings[0]


def test_calcium_is_corrected_by_the_albumin_of_its_sample(tmp_path):
    records = "TEST,DAY,VALUE,UNIT,LOW\nCA,1,1.9,mmol/L,2.1\nALB,1,3,g/dL,\nCA,8,1.9,mmol/L,2.1"
    data = laboratory(tmp_path, records)
    assert values(data, "AVAL ANRLO ATOXGRL", "PARAMCD = 'CACR'") == [(2.1, 2.1, 0)]
    assert values(data, "AVAL", "PARAMCD = 'CACR'", "LBUS") == [pytest.approx(2.1 / 0.2495)]


def test_qt_is_corrected_tracing_by_tracing_unless_that_was_collected(tmp_path):
    records = """
        TEST,DAY,VALUE,UNIT
        QTAG,1,400,msec
        EGHRMN,1,60,bpm
        QTAG,1,320,msec
        EGHRMN,1,93.75,bpm
        QTAG,8,400,msec
        RRAG,8,512,msec
        QTCBAG,8,555,msec
    """
    data = study(tmp_path, "", "standard/ecg.toml", EG=records)
    assert values(data, "AVAL", "PARAMCD = 'QTCB' AND DTYPE = ''", "ADEG") == [400, 400, 555]
    assert values(data, "AVAL", "PARAMCD = 'QTCF' AND ADY = 8", "ADEG") == [500]


def test_the_best_and_the_worst_eye_are_parameters(tmp_path):
    definition = """
        [datasets.ADOE]
        kind = "findings"
        from = "OE"
        by = ["OELAT"]
        parameters.VA.scale = { "20/10 to 20/20" = 1, "20/20" = 1, "20/25 to 20/40" = 2, "20/25" = 2, "20/40" = 2 }
        parameters.VAWORST = { of = "VA" }
        parameters.VABEST = { of = "VA", take = "best" }
    """
    records = "TEST,DAY,OELAT,VALUE\nVA,1,LEFT,20/20\nVA,1,RIGHT,20/40\nVA,8,LEFT,20/25\nVA,8,RIGHT,20/20"
    data = study(tmp_path, definition, OE=records)
    assert values(data, "PARAMCD AVALC CHG", "ADY = 8", "ADOE") == [
        ("VA", "20/25 to 20/40", 1),
        ("VA", "20/10 to 20/20", -1),
        ("VAWORST", "20/25 to 20/40", 0),
        ("VABEST", "20/10 to 20/20", 0),
    ]


def test_a_result_over_the_range_follows_its_parameters_rule_or_else_the_datasets(tmp_path):
    workspace = plain(
        tmp_path, 'above = "AVAL + 1"\nparameters.Y.above = "2 * AVAL"', "TEST,DAY,VALUE\nX,1,>50\nY,1,>50"
    )
    assert dict(values(workspace, "PARAMCD AVAL")) == {"X": 51, "Y": 100}


@pytest.mark.parametrize(("most", "decimals"), [(0, 0), (3, 3), (5, 4)])
def test_a_parameters_precision_is_read_up_to_the_conventions_limit(tmp_path, most, decimals):
    workspace = plain(tmp_path, f"[conventions]\nmost_decimals = {most}", "DAY,VALUE\n1,0.1234\n2,7")
    assert values(workspace, "PARAMDEC") == [decimals] * 2
