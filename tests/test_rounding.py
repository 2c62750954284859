import pytest

from tlf.rounding import round_half_away


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (100 * 51 / 80, 1, "63.8"),
        (23 / 80 * 100, 1, "28.8"),
        (-1.15, 1, "-1.2"),
        (6.25, 1, "6.3"),
        (1.2345, 3, "1.235"),
        (2.5, 0, "3"),
        (-0.04, 1, "0.0"),
        (-0.0, 1, "0.0"),
        (1.24999, 1, "1.2"),
    ],
)
def test_halves_go_away_from_zero_and_zero_has_no_sign(value, decimals, text):
    assert f"{round_half_away(value, decimals):f}" == text
