import numpy as np
import pytest

from tlf.stats.estimable import NotEstimable
from tlf.stats.linear_models import linear_model, one_way_anova
from tlf.stats.terms import Covariate, Factor

ARM = Factor("arm", list("AAAABBBBB"))
SITE = Factor("site", list("xxxyxxyyy"))
RESPONSE = [1, 2, 3, 10, 4, 6, 11, 12, 13]


def test_one_way_anova_by_hand():
    """The groups' means 2 and 5 give 13.5 between them; the mean square within is 1."""
    test = one_way_anova([1, 2, 3, 4, 5, 6, None], list("aaabbbb"))
    assert (test.f, test.df, test.error_df) == (pytest.approx(13.5), 1, 4)


def test_least_squares_means_weigh_cells_equally():
    fit = linear_model(RESPONSE, [ARM, SITE], [("arm", "site")])
    difference = fit.difference({"arm": "B"}, {"arm": "A"})
    assert fit.ls_mean({"arm": "A"}).value == pytest.approx((2 + 10) / 2)
    assert difference.value == pytest.approx((5 + 12) / 2 - 6)
    assert difference.se**2 == pytest.approx(6 / 5 * (1 / 3 + 1 + 1 / 2 + 1 / 3) / 4)
    assert fit.type3_test("arm").p == pytest.approx(difference.p)


def test_a_covariate_is_held_at_its_mean():
    """The common slope is 1, and the arms' baselines lie 1 below and 1 above the mean."""
    fit = linear_model([1, 3, 3, 6, 6, 8], [Factor("arm", list("AAABBB")), Covariate("base", [1, 2, 3, 3, 4, 5])])
    assert [fit.ls_mean({"arm": arm}).value for arm in "AB"] == pytest.approx([7 / 3 + 1, 20 / 3 - 1])


def test_an_empty_cell_spoils_only_the_means_that_need_it():
    fit = linear_model([1, 2, 3, None, *RESPONSE[4:]], [ARM, SITE], [("arm", "site")])
    assert fit.ls_mean({"arm": "B"}).value == pytest.approx(8.5)
    assert fit.type3_test("arm").p == pytest.approx(
        fit.difference({"arm": "B", "site": "x"}, {"arm": "A", "site": "x"}).p
    )
    with pytest.raises(NotEstimable, match="has no subjects"):
        fit.ls_mean({"arm": "A"})


def test_a_constant_covariate_has_no_test_and_spoils_no_other():
    fit = linear_model(RESPONSE, [ARM, Covariate("dose", np.full(9, 54.0))])
    assert fit.type3_test("arm").f == pytest.approx(one_way_anova(RESPONSE, ARM.values).f)
    assert fit.ls_mean({"arm": "A"}).value == pytest.approx(4)
    with pytest.raises(NotEstimable, match="dose is constant"):
        fit.type3_test("dose")


@pytest.mark.parametrize(
    ("response", "group", "reason"),
    [
        ([1, 2], "ab", "too few values"),
        ([3, 3, 3, 3], "aabb", "do not vary"),
        ([1, 2, 3], "aaa", "the group is constant"),
        ([None, None], "ab", "no subject"),
    ],
)
def test_degenerate_data_gives_a_reason(response, group, reason):
    with pytest.raises(NotEstimable, match=reason):
        one_way_anova(response, list(group))
