from textwrap import dedent

import pytest

from tests.inline import TWO_ARMS
from tlf.errors import DefinitionError, UsageError
from tlf.study.loading import load_study

OUTPUT = """
[[output]]
id = "T14.1"
title = "Age"
shell = "summary"
population = "itt"
rows = [{ describe = "AGE" }]
"""


def study(folder, text="", **files):
    (folder / "study.toml").write_text(TWO_ARMS + dedent(text))
    (folder / "outputs").mkdir()
    for name, content in files.items():
        (folder / "outputs" / f"{name}.toml").write_text(dedent(content))
    return load_study(folder)


def test_a_built_in_study_is_found_in_any_letter_case():
    assert load_study("c16029").id == "C16029"


def test_an_unknown_study_gets_the_nearest_name():
    with pytest.raises(UsageError, match="Did you mean C16029"):
        load_study("C16092")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (("rows =", "rowz ="), r"safety.toml, T14.1: `rowz` is not a known key. Did you mean rows\?"),
        (
            ("describe", "descibe"),
            r"safety.toml, T14.1: `rows\[1\].descibe` is not a known key. Did you mean describe\?",
        ),
        (('"itt"', '"safty"'), r"safety.toml, T14.1: `population` names safty.*Did you mean safety\?"),
        (('"summary"', '"sumary"'), r"safety.toml, T14.1: `shell` cannot be 'sumary'. Did you mean summary\?"),
        (('"T14.1"', '"../T14"'), "an ID is T, L or F and numbers"),
        (('"T14.1"', '"F14.1"'), "makes a table, but the ID is a figure's"),
        (('title = "Age"', ""), "`title` is missing"),
        (('"Age"', '"${age}"'), r"\$\{age\} is not in `\[parameters\]`"),
        (('"Age"', '"Age'), r"safety.toml: not valid TOML.*line 4"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_nearest_valid_name(tmp_path, wrong, message):
    with pytest.raises(DefinitionError, match=message):
        study(tmp_path, safety=OUTPUT.replace(*wrong))


def test_a_wrong_choice_gets_the_nearest_one(tmp_path):
    with pytest.raises(DefinitionError, match=r"study.toml: `conventions.ties` cannot be 'effron'. Did you mean efron"):
        study(tmp_path, '[conventions]\nties = "effron"')


def test_a_study_wins_over_what_it_includes_key_by_key(tmp_path):
    safety = study(tmp_path, '[populations.safety]\nlabel = "As Treated"').populations["safety"]
    assert (safety.label, safety.flag) == ("As Treated", "SAFFL")


def test_includes_in_a_circle_are_refused(tmp_path):
    with pytest.raises(DefinitionError, match=r"a.toml → b.toml → a.toml"):
        study(tmp_path, a='include = ["b.toml"]', b='include = ["a.toml"]')


def test_two_outputs_cannot_share_an_id(tmp_path):
    with pytest.raises(DefinitionError, match=r"b.toml, T14.1: .*a.toml has this ID too"):
        study(tmp_path, a=OUTPUT, b=OUTPUT)


def test_an_included_output_is_changed_by_its_id_and_left_out_by_omit(tmp_path):
    own = """
    include = ["standard/outputs/adverse_events.toml"]
    omit = ["L*"]
    [[output]]
    id = "T14.3.1.2"
    sap = ["9.1"]
    """
    outputs = {output.id: output for output in study(tmp_path, own=own).outputs}
    assert (outputs["T14.3.1.2"].sap, outputs["T14.3.1.2"].by) == (["9.1"], ["AEBODSYS", "AEDECOD"])
    assert "L16.2.7.1" not in outputs


def test_a_family_is_numbered_and_fills_its_parameters(tmp_path):
    parameters = '[parameters]\nsizes = [{ name = "Age" }, { name = "Weight" }]\nlimits = [5, 10]\n'
    family = OUTPUT.replace('"Age"', '"${name} over ${item}"') + 'each = "sizes * limits"'
    outputs = study(tmp_path, parameters, family=family).outputs
    assert [(output.id, output.title) for output in outputs] == [
        ("T14.1.1", "Age over 5"),
        ("T14.1.2", "Age over 10"),
        ("T14.1.3", "Weight over 5"),
        ("T14.1.4", "Weight over 10"),
    ]


def test_an_output_like_another_takes_its_keys(tmp_path):
    _, second = study(tmp_path, own=OUTPUT + '[[output]]\nid = "T14.2"\nlike = "T14.1"\npopulation = "safety"').outputs
    assert (second.title, second.population) == ("Age", "safety")


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "study.toml").write_text(TWO_ARMS.replace("format = 1", "format = 2"))
    with pytest.raises(DefinitionError, match="`format` is 2, and this tlf reads format 1"):
        load_study(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    (tmp_path / "study.toml").write_bytes(f'sponsor = "Société"{TWO_ARMS}'.replace("\n", "\r\n").encode(encoding))
    assert load_study(tmp_path).sponsor == "Société"


def test_a_file_in_two_encodings_is_refused(tmp_path):
    (tmp_path / "study.toml").write_bytes("# é\n".encode("cp1252") + f'sponsor = "Société"{TWO_ARMS}'.encode())
    with pytest.raises(DefinitionError, match="Save it as UTF-8"):
        load_study(tmp_path)


def test_two_families_of_one_name_are_refused_but_members_can_be_restated(tmp_path_factory):
    family = '[datasets.ADSL.variables."OVER${item}"]\neach = [65]\nflag = "AGE > ${item}"\n'
    with pytest.raises(DefinitionError, match=r"b\.toml.*a\.toml has a family of this name too"):
        study(tmp_path_factory.mktemp("two"), a=family, b=family.replace("65", "75"))
    restated = study(tmp_path_factory.mktemp("one"), a=family, b=family.splitlines()[0] + "\neach = [75]")
    assert [name for name in restated.datasets["ADSL"].variables if name.startswith("OVER")] == ["OVER75"]


def test_the_study_wins_over_a_standard_file_that_only_a_later_file_includes(tmp_path):
    loaded = study(tmp_path, "parameters.least_subjects = 3", late='include = ["standard/outputs/vital_signs.toml"]')
    assert next(output.least_subjects for output in loaded.outputs if output.id == "T14.3.5.1") == 3
