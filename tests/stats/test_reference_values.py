"""Every value of shared/reference/expected.csv, to its stated tolerance. Each function names one method's results."""

from itertools import permutations

import pytest

from tests.stats.reference import cases, disagreements
from tlf.rounding import round_half_away
from tlf.stats.cox import cox
from tlf.stats.descriptive import percentile
from tlf.stats.kaplan_meier import kaplan_meier, reverse_kaplan_meier
from tlf.stats.linear_models import linear_model
from tlf.stats.proportions import clopper_pearson, cross_table, fisher_exact, pearson_chi_square
from tlf.stats.rank_tests import log_rank


def limits(name, interval, label=""):
    return dict(zip((f"{name}{label}", f"{name}_lcl{label}", f"{name}_ucl{label}"), interval, strict=True))


def chi_square(test):
    return {"chisq": test.chi_square, "df": test.df, "p": test.p}


def mean_results(name, label, estimate, confidence):
    found = {f"{name}_se[{label}]": estimate.se, f"{name}_df[{label}]": estimate.df, f"{name}_p[{label}]": estimate.p}
    return found | limits(name, estimate.interval(confidence), f"[{label}]")


def coefficients(fit, ratio, confidence):
    found = {"n": fit.subjects, "minus2logl": -2 * fit.log_likelihood}
    for column in fit.columns:
        label = f"[{column.term}]" if column.level is None else f"[{column.term}:{column.level}]"
        estimate = fit.coefficient(column.term, column.level)
        found |= {f"coef{label}": estimate.value, f"se{label}": estimate.se, f"wald_p{label}": estimate.p}
        found |= limits(ratio, estimate.ratio(confidence), label)
    return found


def curve_results(case):
    curve = (kaplan_meier if case.method == "km" else reverse_kaplan_meier)(*case.survival)
    found = {"events": curve.events, "censored": curve.censored}
    for percent in (25, 50, 75):
        found |= limits("quantile", curve.quantile(percent / 100, case.confidence), f"[{percent}]")
    for at in case.items("at"):
        found[f"surv[{at}]"], found[f"lcl[{at}]"], found[f"ucl[{at}]"] = curve.rate(float(at), case.confidence)
        found |= {f"se[{at}]": curve.standard_error(float(at)), f"at_risk[{at}]": curve.at_risk(float(at))}
    return found


def rank_results(case):
    weights = {"rho": case.number("rho", 0), "gamma": case.number("gamma", 0)}
    test = log_rank(*case.survival, case.labels(case.options["group"]), case.strata, **weights)
    return chi_square(test) | {"z": test.z, "abs_z": test.z and abs(test.z), "p_lower": test.p_lower}


def cox_results(case):
    fit = cox(*case.survival, case.terms(), case.strata, ties=case.options["ties"])
    return coefficients(fit, "hr", case.confidence) | {
        "score_chisq": fit.score_test().chi_square,
        "wald_chisq": fit.wald_test().chi_square,
        "lr_chisq": fit.likelihood_ratio_test().chi_square,
    }


def exact_limits(case):
    interval = clopper_pearson(int(case.options["x"]), int(case.options["n"]), case.confidence)
    return {"lcl": interval.lower, "ucl": interval.upper}


def contingency_results(case):
    table = cross_table(case.labels(case.options["row"]), case.labels(case.options["col"]))
    yates = pearson_chi_square(table, continuity=True)
    found = {"yates_chisq": yates.chi_square, "yates_p": yates.p, "fisher_p": fisher_exact(table)}
    return found | chi_square(pearson_chi_square(table))


def linear_results(case):
    fit = linear_model(case.column("y"), case.terms(), case.interactions)
    found = {"mse": fit.mean_square_error, "error_df": fit.error_df}
    for effect in case.items("x"):
        test = fit.type3_test(*effect.split("*"))
        found |= {f"type3_f[{effect}]": test.f, f"type3_p[{effect}]": test.p}
        found[f"type3_ss[{effect}]"] = test.f * test.df * fit.mean_square_error
    for name in case.items("lsmeans"):
        for first, second in permutations(fit.effects.levels[name], 2):
            difference = fit.difference({name: first}, {name: second})
            found |= mean_results("lsmean", first, fit.ls_mean({name: first}), case.confidence)
            found |= mean_results("diff", f"{first}-{second}", difference, case.confidence)
    return found


def percentiles(case):
    return {f"percentile[{percent}]": percentile(case.column("y"), percent / 100) for percent in (25, 40, 50, 75)}


def rounded(case):
    return {"rounded": float(round_half_away(case.number("x"), int(case.options["digits"])))}


METHODS = {
    "km": curve_results,
    "reverse_km": curve_results,
    "logrank": rank_results,
    "fleming_harrington": rank_results,
    "cox": cox_results,
    "clopper_pearson": exact_limits,
    "contingency": contingency_results,
    "linear_model": linear_results,
    "percentile": percentiles,
    "round": rounded,
}


@pytest.mark.parametrize("method", METHODS)
def test_results_equal_sas_and_r(method):
    chosen = [case for case in cases() if case.method == method and "by_time" not in case.options]
    assert chosen
    assert [wrong for case in chosen for wrong in disagreements(case, METHODS[method](case))] == []
