import numpy as np
import pytest

from tlf.stats.descriptive import Summary, percentile, summarize


@pytest.mark.parametrize(("p", "expected"), [(0, 1), (0.25, 1.5), (0.3, 2), (0.5, 2.5), (0.9, 4), (1, 4)])
def test_a_whole_rank_takes_the_midpoint_and_any_other_the_next_value(p, expected):
    assert percentile([4, 2, None, 1, 3], p) == expected


def test_binary_noise_does_not_hide_a_whole_rank():
    assert percentile(np.arange(1, 101), 0.07) == 7.5


def test_summary_of_five_values():
    assert summarize([1, 2, 3, 4, 5]) == Summary(5, 3, 2.5**0.5, pytest.approx(0.5**0.5), 1, 2, 3, 4, 5)


def test_one_value_has_no_spread_and_none_has_nothing():
    assert summarize([7]) == Summary(1, 7, None, None, 7, 7, 7, 7, 7)
    assert summarize([np.nan]) == Summary(0)
    assert percentile([], 0.5) is None


def test_a_percentage_is_refused_as_a_share():
    with pytest.raises(ValueError, match="between 0 and 1"):
        percentile([1, 2], 25)
