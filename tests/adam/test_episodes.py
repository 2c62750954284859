import pytest

from tests.inline import enrolled, small_study


def study(tmp_path, records, keys='by = ["AEDECOD"]'):
    """Records are (subject, term, first day, last day), in days of March 2020."""

    def date(day):
        return f"2020-03-{day:02}" if day else ""

    lines = [f"{who},{n},{term},{date(first)},{date(last)}" for n, (who, term, first, last) in enumerate(records, 1)]
    events = "\n".join(["USUBJID,AESEQ,AEDECOD,AESTDTC,AEENDTC", *lines])
    definition = f'[datasets.EVENTS]\nkind = "episodes"\nfrom = "ADAE"\n{keys}'
    return small_study(tmp_path, definition, **enrolled("AA", "2020-03-01", "2020-03-31"), AE=events)


def spans(data):
    episodes = data.get("EVENTS", ["ASTDT", "AENDT", "NRECORD"]).select("ASTDT", "AENDT", "NRECORD")
    return [(start and start.day, end and end.day, count) for start, end, count in episodes.rows()]


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        pytest.param([(1, 5), (5, 8)], [(1, 8, 2)], id="share a day"),
        pytest.param([(1, 5), (6, 8)], [(1, 8, 2)], id="adjoin"),
        pytest.param([(1, 5), (7, 8)], [(1, 5, 1), (7, 8, 1)], id="a free day between"),
        pytest.param([(15, 16), (3, 4), (1, 20)], [(1, 20, 3)], id="inside a long one, unsorted"),
        pytest.param([(1, 2), (5, None), (20, 21)], [(1, 2, 1), (5, None, 2)], id="an open end"),
        pytest.param([(None, 4), (1, 9), (None, None)], [(1, 9, 1), (None, 4, 1), (None, None, 1)], id="no start"),
        pytest.param([], [], id="no record"),
    ],
)
def test_records_merge_where_no_day_lies_between(tmp_path, days, expected):
    assert spans(study(tmp_path, [(1, "Rash", *span) for span in days])) == expected


@pytest.mark.parametrize(("gap", "start", "count"), [(0, 5, 1), (0, 6, 2), (7, 12, 1), (7, 13, 2)])
def test_the_gap_is_a_setting(tmp_path, gap, start, count):
    assert len(spans(study(tmp_path, [(1, "Rash", 1, 5), (1, "Rash", start, 20)], f"gap_days = {gap}"))) == count


def test_subjects_terms_and_uncoded_records_stay_apart(tmp_path):
    records = [(1, "Rash", 1, 9), (1, "Cough", 2, 9), (2, "Rash", 3, 9), (2, "", 4, 9), (2, "", 5, 9)]
    assert sorted(spans(study(tmp_path, records))) == [(day, 9, 1) for day in range(1, 6)]


def test_an_episode_has_the_variables_of_its_first_record(tmp_path):
    records = [(1, "Itch", 20, 21), (1, "Rash", 4, 9), (1, "Hives", 2, 5), (1, "Cough", 9, 20)]
    data = study(tmp_path, records, "where = \"AEDECOD <> 'Cough'\"")
    names = ["AEDECOD", "AESEQ", "EPISODE", "ADURN"]
    assert data.get("EVENTS", names).select(names).rows() == [("Hives", 3, 1, 8), ("Itch", 1, 2, 2)]


def test_dates_are_expressions(tmp_path):
    data = study(tmp_path, [(1, "Rash", 1, None), (1, "Rash", 9, 12)], 'end = "COALESCE(AENDT, ASTDT + 2)"')
    assert spans(data) == [(1, 3, 1), (9, 12, 1)]


def test_a_record_that_ends_before_it_starts_is_one_day_with_a_warning(tmp_path):
    data = study(tmp_path, [(1, "Rash", 9, 2), (1, "Rash", 10, 12)])
    assert spans(data) == [(9, 12, 2)]
    assert any("`datasets.EVENTS`: a record of 1 ends before it starts" in warning for warning in data.log.warnings)
