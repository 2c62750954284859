import pytest

from tests.courses import ONCOLOGY
from tlf.errors import DefinitionError
from tlf.study.loading import load_study


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (
            '[endpoints.PFS]\nevents = ["progresion"]',
            "endpoints.PFS: `events` names progresion.*Did you mean progression",
        ),
        ('[endpoints.X]\nlabel = "X"', "endpoints.X: `events` is missing"),
        ('[endpoints.PFS]\nassessments = "BOR"', "`assessments` names BOR, which is not a response with a `scale`"),
        ('[endpoints.PFS]\nmissed_visits.then = "censor"', "`gap_days` is missing"),
        ('[endpoints.PFS]\nmissed_visits = { gap_days = 9, then = "event" }', "needs `first_missed_days`"),
        ('[endpoints.OS]\nevents = [{ date = "DTHDT" }]', "needs a `label`"),
        ('[responses.OVR]\nscale = "RECITS"', "responses.OVR: `scale` names RECITS.*Did you mean RECIST"),
        ('[responses.RSP]\namong = ["VGPR"]', "`among` names VGPR, which is not a level of the scale"),
        ("[responses.RSP]\nstable_days = 42", "`stable_days` belongs to a parameter that has `best_of`"),
        ('[responses.BOR]\nbest_of = "RSP"', "`best_of` names RSP"),
    ],
)
def test_a_wrong_rule_is_named_with_its_file(tmp_path, definition, message):
    (tmp_path / "study.toml").write_text(ONCOLOGY + definition)
    with pytest.raises(DefinitionError, match=f"study.toml.*{message}"):
        load_study(tmp_path)
