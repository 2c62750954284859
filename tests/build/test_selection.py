import pytest

from tests.inline import small_study
from tlf.build.selection import select_outputs
from tlf.errors import UsageError

OUTPUTS = """
[[output]]
each = [
  { id = "T14.1", sets = ["open"] }, { id = "L14.1", sets = [] },
  { id = "T14.10", sets = [] }, { id = "T14.2.1", sets = [] },
]
id = "${id}"
sets = "${sets}"
title = "T"
shell = "listing"
population = "itt"
columns = ["AGE"]
"""


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("T14.1", ["T14.1"]),
        ("t-14-1", ["T14.1"]),
        ("14.1", ["T14.1", "L14.1"]),
        ("T14.1*", ["T14.1", "T14.10"]),
        ("T14.2", ["T14.2.1"]),
        ("T*", ["T14.1", "T14.2.1", "T14.10"]),
    ],
)
def test_an_id_is_written_in_any_of_its_forms(tmp_path, given, expected):
    assert [output.id for output in select_outputs(small_study(tmp_path, OUTPUTS).study, [given])] == expected


def test_a_set_is_chosen_by_name_and_an_unknown_id_is_a_wrong_call(tmp_path):
    study = small_study(tmp_path, OUTPUTS).study
    assert [output.id for output in select_outputs(study, sets=["open"])] == ["T14.1"]
    with pytest.raises(UsageError, match=r"no output T14.3"):
        select_outputs(study, ["T14.3"])
