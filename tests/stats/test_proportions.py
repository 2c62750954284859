import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from tlf.stats.estimable import NotEstimable
from tlf.stats.proportions import clopper_pearson, cross_table, fisher_exact, fisher_one_sided, pearson_chi_square


def test_exact_limits_at_the_ends_have_a_closed_form():
    assert clopper_pearson(0, 10) == pytest.approx((0, 0, 1 - 0.025**0.1))
    assert clopper_pearson(10, 10, 0.8) == pytest.approx((1, 0.1**0.1, 1))
    assert clopper_pearson(0, 0) == (None, None, None)


def test_a_percentage_is_refused_as_a_confidence_level():
    with pytest.raises(ValueError, match="between 0 and 1"):
        clopper_pearson(1, 2, 95)


def test_chi_square_is_uncorrected_and_ignores_empty_rows():
    test = pearson_chi_square([[10, 20], [0, 0], [20, 10]])
    assert (test.chi_square, test.df) == (pytest.approx(60 * 300**2 / 30**4), 1)


def test_cross_table_leaves_out_missing_labels():
    assert cross_table(["a", "b", "b", None], [1, 1, 2, 2]).tolist() == [[1, 0], [1, 1]]


def test_the_lady_tasting_tea():
    assert fisher_exact([[3, 1], [1, 3]]) == pytest.approx(34 / 70)
    assert fisher_one_sided([[3, 1], [1, 3]]) == pytest.approx((69 / 70, 17 / 70))


def test_two_by_two_equals_scipy():
    for table in np.random.default_rng(1).integers(1, 90, size=(40, 2, 2)):
        assert fisher_exact(table) == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-8, abs=0)


def every_table(rows, columns):
    if len(rows) == 1:
        yield [*columns]
        return
    for first in itertools.product(*(range(total + 1) for total in columns)):
        if sum(first) == rows[0]:
            for rest in every_table(rows[1:], [total - cell for total, cell in zip(columns, first, strict=True)]):
                yield [*first, *rest]


def weight(cells):
    return Fraction(1, math.prod(map(math.factorial, cells)))


@pytest.mark.parametrize("shape", [(2, 3), (3, 2), (3, 3), (2, 6), (3, 4)])
def test_larger_tables_equal_a_plain_enumeration_in_fractions(shape):
    for table in np.random.default_rng(2).integers(0, 4, size=(4, *shape)) + np.eye(*shape, dtype=int):
        weights = [weight(cells) for cells in every_table(table.sum(axis=1).tolist(), table.sum(axis=0).tolist())]
        observed = weight(table.ravel().tolist())
        assert fisher_exact(table) == pytest.approx(float(sum(w for w in weights if w <= observed) / sum(weights)))


def test_a_table_too_large_to_enumerate_gives_a_reason():
    with pytest.raises(NotEstimable, match="too large"):
        fisher_exact(np.full((6, 6), 400))


@pytest.mark.parametrize("test", [fisher_exact, pearson_chi_square])
@pytest.mark.parametrize("table", [[[0, 5], [0, 7]], [[3, 4]], [[0, 0], [0, 0]]])
def test_one_category_or_one_group_has_no_test(test, table):
    with pytest.raises(NotEstimable, match="one group or one category"):
        test(table)
