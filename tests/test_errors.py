"""Hints at the nearest name."""

import pytest

from tlf.errors import suggest_code

KNOWN = ["AGE", "AGEU", "AST", "AEDECOD", "Week 8"]


@pytest.mark.parametrize(("typed", "meant"), [("AEDECDO", "AEDECOD"), ("AECECOD", "AEDECOD"), ("WEEK8", "Week 8")])
def test_a_slip_of_typing_gets_a_hint(typed, meant):
    assert suggest_code(typed, KNOWN) == f" Did you mean {meant}?"


@pytest.mark.parametrize("typed", ["AEOUT", "ALT", "Week 4", "Week 16"])
def test_another_variable_test_or_visit_gets_none(typed):
    assert suggest_code(typed, KNOWN) == ""
