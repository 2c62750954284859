import polars as pl
import pytest

import tlf


def test_a_study_is_loaded_derived_analysed_and_built(project):
    study = tlf.load_study(project.study)
    data = tlf.open_data(study, project.data)
    assert tlf.derive(data, "adsl")["TRT01PN"].to_list() == [1, 1, 2, 2]
    means = tlf.results(data, "T14.1.2.1").filter(pl.col("statistic") == "mean")
    assert means["value"].to_list() == [55.5, 57.5, 56.5]
    assert tlf.results(data, "L16.2.7.1")["AEDECOD"].to_list() == ["Nausea", "Nausea", "Pain", "Pain"]
    build = tlf.make(study, project.out, data=project.data, ids=["14.3.*"], cutoff="2020-01-15")
    assert [(entry.id, entry.status, entry.cutoff) for entry in build.outputs] == [("T14.3.1.2", "made", "2020-01-15")]
    assert build.exit_status == 0


def test_a_wrong_call_raises_the_public_error(project):
    with pytest.raises(tlf.TlfError, match="'pdf' is not a format"):
        tlf.make(tlf.load_study(project.study), project.out, data=project.data, formats=["pdf"])
