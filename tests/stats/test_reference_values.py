"""Every value of shared/reference/expected.csv, to its stated tolerance. Each function names one method's results."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from tests.stats.reference import cases, disagreements
from tlf.rounding import round_half_away
from tlf.stats.boundaries import HAYBITTLE_PETO, critical_z, final_level, spending_levels
from tlf.stats.cox import cox, cox_problem
from tlf.stats.descriptive import percentile
from tlf.stats.design import events_needed
from tlf.stats.exponential import exponential
from tlf.stats.kaplan_meier import kaplan_meier, reverse_kaplan_meier
from tlf.stats.likelihood import INTERCEPT
from tlf.stats.linear_models import linear_model
from tlf.stats.logistic import logistic
from tlf.stats.mantel_haenszel import (
    breslow_day_test,
    cmh_test,
    common_log_odds_ratio,
    common_log_relative_risk,
    stratified_tables,
)
from tlf.stats.mixed_models import mixed_model
from tlf.stats.proportions import clopper_pearson, cross_table, fisher_exact, fisher_one_sided, pearson_chi_square
from tlf.stats.rank_tests import log_rank
from tlf.stats.restricted_mean import restricted_mean, restricted_mean_difference
from tlf.stats.selection import Rule, select
from tlf.stats.time_interaction import BY_TIME, cox_by_time
from tlf.stats.two_by_two import exact_odds_ratio, log_odds_ratio, log_relative_risk, risk_difference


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
        if column == INTERCEPT:
            continue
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
    model, ties = (*case.survival, case.terms(), case.strata), case.options["ties"]
    scale = case.options.get("by_time")
    fit = cox_by_time(*model, scale=scale, ties=ties) if scale else cox(*model, ties=ties)
    found = coefficients(fit, "hr", case.confidence)
    return {name.replace(BY_TIME, "by_time"): value for name, value in found.items()} | {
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


def selection_results(case):
    problem = cox_problem(*case.survival, case.terms("keep") + case.terms(), ties=case.options["ties"])
    levels = case.number("entry", 0), case.number("stay")
    steps, _, fit = select(problem, Rule(case.options["direction"], case.items("keep"), case.items("x"), *levels))
    found = {f"step{n}_{step.action}_chisq[{step.term}]": step.test.chi_square for n, step in enumerate(steps, 1)}
    return found | {"steps": len(steps), "hr[trt]": fit.coefficient("trt").ratio().estimate}


def exponential_results(case):
    fit = exponential(*case.survival, case.terms())
    first = fit.coefficient(case.items("x")[0])
    found = dict(zip(("rate_ratio", "lcl", "ucl"), first.ratio(case.confidence), strict=True))
    return found | {"wald_p": first.p, "lr_chisq": fit.likelihood_ratio_test().chi_square}


def logistic_results(case):
    return coefficients(logistic(case.column("y"), case.terms()), "or", case.confidence)


def restricted_mean_results(case):
    (time, event), groups = case.survival, case.labels(case.options["group"])
    curves = {level: kaplan_meier(time[groups == level], event[groups == level]) for level in np.unique(groups)}
    found, variance = {}, case.options["variance"]
    for level, curve in curves.items():
        tau = curve.times[-1] if case.options["tau"] == "last_event" else case.number("tau")
        mean = restricted_mean(curve, tau, variance)
        found |= {f"rmst[{level}]": mean.value, f"se[{level}]": mean.se}
    control = curves.pop(case.options.get("ref", ":0").partition(":")[2])
    difference = restricted_mean_difference(*curves.values(), control, tau, variance)
    found |= limits("diff", difference.interval(case.confidence))
    return found | {"diff_se": difference.se, "chisq": difference.chi_square, "p": difference.p}


def tables_of(case):
    row, column = (
        [case.items(f"{key}s").index(label) for label in case.labels(case.options[key])]
        if case.items(f"{key}s")
        else case.labels(case.options[key])
        for key in ("row", "col")
    )
    return stratified_tables(row, column, case.strata)


def two_by_two_results(case):
    (table,) = tables_of(case)
    found = dict(zip(("fisher_left", "fisher_right"), fisher_one_sided(table), strict=True))
    found |= limits("rr", log_relative_risk(table).ratio(case.confidence))
    found |= limits("or", log_odds_ratio(table).ratio(case.confidence))
    found |= limits("or_exact", exact_odds_ratio(table, case.confidence))
    difference = risk_difference(table)
    return found | limits("rd", difference.interval(case.confidence)) | {"rd_se": difference.se}


def cmh_results(case):
    tables = tables_of(case)
    found = chi_square(cmh_test(tables))
    if tables.shape[1:] == (2, 2):
        found |= limits("or", common_log_odds_ratio(tables).ratio(case.confidence))
        found |= limits("rr", common_log_relative_risk(tables).ratio(case.confidence))
        found |= {f"breslow_day_{name}": value for name, value in chi_square(breslow_day_test(tables)).items()}
    return found


def mixed_results(case):
    structure = {"un": "unstructured", "cs": "compound_symmetry"}[case.options["cov"]]
    measures = case.column("y"), case.labels("id"), case.labels("visit")
    fit = mixed_model(*measures, case.terms(), case.interactions, [structure])
    mean, (variance, covariance) = fit.ls_mean({}), fit.covariance[0, :2]
    found = {"minus2_reml": fit.minus_2_log_likelihood, "cs_covariance": covariance}
    found |= {"residual_variance": variance - covariance}
    found |= {"intercept": mean.value, "intercept_se": mean.se, "intercept_df": mean.df}
    for effect in case.items("x"):
        test = fit.type3_test(*effect.split("*"))
        found |= {f"type3_f[{effect}]": test.f, f"type3_p[{effect}]": test.p, f"type3_df[{effect}]": test.error_df}
    for visit in fit.effects.levels.get("visit", []):
        cells = {arm: {"arm": arm, "visit": visit} for arm in ("TRT", "PBO")}
        found |= mean_results("diff", f"TRT-PBO@{visit}", fit.difference(*cells.values()), case.confidence)
        for arm, cell in cells.items():
            found |= mean_results("lsmean", f"{arm}@{visit}", fit.ls_mean(cell), case.confidence)
    return found


def boundary_results(case):
    alpha, fractions = case.number("alpha"), [float(Fraction(share)) for share in case.items("info")]
    if case.options["type"] == "obf_spending":
        levels = spending_levels(alpha, fractions)
    else:
        levels = [HAYBITTLE_PETO if case.options["type"] == "haybittle_peto" else case.number("interim_alpha")]
        levels.append(final_level(alpha, levels, fractions))
    found = {}
    for look, (level, fraction) in enumerate(zip(levels, fractions, strict=True), start=1):
        found |= {f"z[{look}]": critical_z(level), f"nominal_p[{look}]": level}
        found[f"log_hr_bound[{look}]"] = critical_z(level) / (fraction * case.number("max_information", 1)) ** 0.5
    return found


def schoenfeld_results(case):
    return {"events": events_needed(*(case.number(key) for key in ("alpha", "power", "hr", "ratio")))}


METHODS = {
    "cox_selection": selection_results,
    "exponential": exponential_results,
    "logistic": logistic_results,
    "rmst": restricted_mean_results,
    "two_by_two": two_by_two_results,
    "cmh": cmh_results,
    "mmrm": mixed_results,
    "boundary": boundary_results,
    "schoenfeld": schoenfeld_results,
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
    chosen = [case for case in cases() if case.method == method]
    assert chosen
    assert [wrong for case in chosen for wrong in disagreements(case, METHODS[method](case))] == []


def test_no_reference_value_is_left_unchecked():
    assert {case.method for case in cases()} == set(METHODS)
    assert sum(len(case.expected) for case in cases()) == 724


def test_a_value_that_is_absent_or_off_by_one_decimal_is_noticed():
    case = next(case for case in cases() if case.method == "schoenfeld")
    assert len(disagreements(case, {})) == len(disagreements(case, {"events": 330.379})) == 1
