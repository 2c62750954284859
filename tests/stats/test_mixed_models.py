import numpy as np
import pytest

from tlf.stats.covariance import covariance_of
from tlf.stats.estimable import NotEstimable
from tlf.stats.linear_models import linear_model
from tlf.stats.mixed_models import mixed_model
from tlf.stats.reml import Measures, Point
from tlf.stats.terms import Covariate, Factor

STRUCTURES = ["unstructured", "toeplitz", "autoregressive", "compound_symmetry", "independent"]


def scores(seed, subjects=24, visits=3, missing=0.0):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(subjects, 1)) + rng.normal(size=(subjects, visits)) * np.linspace(1, 2, visits)
    return np.where(rng.random(values.shape) < missing, np.nan, values)


def fit(values, structures, order=...):
    subject, visit = (index.ravel()[order] for index in np.indices(values.shape))
    terms = [Factor("arm", subject % 2), Factor("visit", visit)]
    return mixed_model(values.ravel()[order], subject, visit, terms, [("arm", "visit")], structures)


def effect(model, visit):
    estimate = model.difference({"arm": 1, "visit": visit}, {"arm": 0, "visit": visit})
    return estimate.value, estimate.se, estimate.df


def test_complete_data_gives_the_pooled_covariance_and_a_t_test_at_each_visit():
    values = scores(0)
    model = fit(values, ["unstructured"])
    assert model.covariance == pytest.approx((np.cov(values[::2].T) + np.cov(values[1::2].T)) / 2, abs=1e-5)
    for visit in range(3):
        test = linear_model(values[:, visit], [Factor("arm", np.arange(24) % 2)]).difference({"arm": 1}, {"arm": 0})
        assert effect(model, visit) == pytest.approx((test.value, test.se, 22), rel=1e-5)


def test_compound_symmetry_gives_the_degrees_of_freedom_of_a_split_plot():
    model = fit(scores(0), ["compound_symmetry"])
    tests = model.type3_test("arm"), model.type3_test("arm", "visit")
    assert [number for test in tests for number in (test.df, test.error_df)] == pytest.approx([1, 22, 2, 44], rel=1e-5)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_one_visit_gives_the_analysis_of_variance(structure):
    assert effect(fit(scores(1, visits=1), [structure]), 0)[2] == pytest.approx(22)


def test_with_two_visits_the_structures_of_one_variance_agree():
    values = scores(2, visits=2, missing=0.2)
    first, *others = (effect(fit(values, [structure]), 1) for structure in STRUCTURES[1:4])
    assert others == [pytest.approx(first, rel=1e-4)] * 2


@pytest.mark.parametrize("structure", STRUCTURES)
def test_row_order_and_units_do_not_matter(structure):
    values, order = scores(3, missing=0.2), np.random.default_rng(0).permutation(72)
    scaled = np.array(effect(fit(values * 1e4, [structure], order), 2)) / [1e4, 1e4, 1]
    assert scaled == pytest.approx(effect(fit(values, [structure]), 2), rel=1e-4)


@pytest.mark.parametrize("name", STRUCTURES)
def test_the_likelihood_is_the_textbook_one_and_its_derivatives_are_its_differences(name):
    rng, structure = np.random.default_rng(4), covariance_of(name, 4)
    present = rng.random((12, 4)) < 0.8
    measures = Measures(rng.normal(size=(12, 4)) * present, rng.normal(size=(12, 4, 3)) * present[..., None], present)
    at = structure.start(2.0) + 0.3
    point, rows = Point(measures, structure, at), present.ravel()
    v = np.kron(np.eye(12), structure.matrix(at))[np.ix_(rows, rows)]
    x, y, w = measures.matrix[present], measures.response[present], np.linalg.inv(v)
    r = y - x @ np.linalg.solve(x.T @ w @ x, x.T @ w @ y)
    logs = np.log(np.linalg.det(v) * np.linalg.det(x.T @ w @ x)) + (len(y) - 3) * np.log(2 * np.pi)
    assert point.objective == pytest.approx(logs + r @ w @ r)
    sides = [[Point(measures, structure, at + sign * shift) for sign in (1, -1)] for shift in 1e-5 * np.eye(len(at))]
    assert point.gradient == pytest.approx([(up.objective - down.objective) / 2e-5 for up, down in sides], abs=1e-6)
    assert point.hessian == pytest.approx(
        np.array([(up.gradient - down.gradient) / 2e-5 for up, down in sides]), abs=1e-6
    )


def test_too_few_subjects_for_a_structure_fall_back_in_the_order_given():
    values = scores(5, subjects=6, visits=6)
    assert fit(values, ["unstructured", "autoregressive", "compound_symmetry"]).structure == "autoregressive"
    with pytest.raises(NotEstimable, match="does not converge"):
        fit(values, ["unstructured"])


def test_visits_that_nobody_has_together_leave_their_covariance_unknown():
    values = scores(6)
    values[:12, 0] = values[12:, 2] = np.nan
    assert fit(values, ["unstructured", "compound_symmetry"]).structure == "compound_symmetry"


def test_a_visit_without_an_arm_has_no_difference_but_the_others_do():
    values = scores(7)
    values[1::2, 2] = np.nan
    model = fit(values, ["unstructured"])
    assert effect(model, 0)[2] == pytest.approx(22, rel=1e-4)
    with pytest.raises(NotEstimable, match="no subjects"):
        effect(model, 2)


@pytest.mark.parametrize(
    ("values", "reason"), [(np.ones((6, 2)), "do not vary"), (np.full((6, 2), np.nan), "no subject")]
)
def test_degenerate_values_say_why(values, reason):
    with pytest.raises(NotEstimable, match=reason):
        fit(values, STRUCTURES)


def test_two_values_at_one_visit_are_refused():
    with pytest.raises(ValueError, match="two values at one visit"):
        mixed_model([1, 2, 4], [1, 1, 2], [1, 1, 1], [Covariate("x", [1, 3, 2])])
