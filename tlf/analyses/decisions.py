"""A testing hierarchy: each hypothesis's p-value, level and decision at each look.

Keys: `look`, with `hypothesis` or `futility`; each is a place in its list, from 0.
"""

from tlf.analyses.comparing import estimating, is_significant
from tlf.analyses.context import Context
from tlf.analyses.nominal_levels import Levels
from tlf.analyses.results import Keys, Results
from tlf.analyses.sources import Drawn, copy, draw, reached
from tlf.stats.sequence import Verdict, fixed_sequence
from tlf.study.analyses.decisions import Futility, Hypothesis, Settings

_WORDS: dict[Verdict, str] = {
    "rejected": "Significant",
    "rejected earlier": "Significant earlier",
    "not rejected": "Not significant",
    "not tested": "Not tested",
}


def analyse(context: Context, output: Settings) -> None:
    if not context.comparisons:
        return
    looks = range(reached(context, output.looks))
    significant = [
        _add_tests(context, output, place, hypothesis, looks) for place, hypothesis in enumerate(output.hypotheses)
    ]
    for look, verdicts in enumerate(fixed_sequence([[tests.get(look) for tests in significant] for look in looks])):
        for place, verdict in enumerate(verdicts if output.looks[look].tests else []):
            latest = max((earlier for earlier in significant[place] if earlier <= look), default=look)
            _add_decision(context.results, {"look": look, "hypothesis": place}, verdict, latest, output)
    labels = [look.label for look in output.looks]
    for place, bound in enumerate(output.futility):
        if (look := labels.index(bound.look)) in looks:
            drawn = draw(context, bound, output.looks[look].cutoff)
            _add_futility(context.results, {"look": look, "futility": place}, bound, drawn)


def _add_tests(context: Context, output: Settings, place: int, hypothesis: Hypothesis, looks: range) -> dict[int, bool]:
    """Whether the hypothesis meets its level, at each look that tests it."""
    results, own = context.results, output.looks_of(hypothesis)
    counted = output.information_from or hypothesis.output
    informing = [
        draw(context, hypothesis.model_copy(update={"output": counted}), output.looks[look].cutoff)
        for look in own
        if look in looks
    ]
    boundary = output.boundary_of(hypothesis)
    levels = Levels(output.alpha, output.sides, boundary, len(own), [drawn.information() for drawn in informing])
    significant = {}
    for number, (look, informer) in enumerate(zip(own, informing, strict=False)):
        keys = {"look": look, "hypothesis": place}
        basis = informer.basis("events" if informer.is_timed else "p")._replace(match={})
        with estimating(results, [keys], basis, ["alpha"]):
            results.add(keys, basis._replace(method="Nominal level of the look"), alpha=levels.at(number))
        if boundary and boundary.spending != "stated" and number < len(own) - 1 and len(informing) == len(own):
            with estimating(results, [keys], basis, ["information"]):
                fraction = levels.fractions()[number]
                results.add(keys, basis._replace(method="Share of the last look's information"), information=fraction)
        if output.looks[look].tests:
            significant[look] = _add_test(context, keys, draw(context, hypothesis, output.looks[look].cutoff), output)
        elif informer.is_timed:
            copy(results, keys, informer.result("events"))
    return significant


def _add_test(context: Context, keys: Keys, drawn: Drawn, output: Settings) -> bool:
    """A two-sided test counts only where it favours the arm."""
    results, one_sided = context.results, drawn.result("p_one_sided")
    copy(results, keys, one_sided if output.sides == 1 else drawn.result("p"), "p")
    for name in ("events", "hr"):
        if name in drawn.cell and drawn.is_timed:
            copy(results, keys, drawn.cell[name])
    p, level = (results.cell(keys)[name].value for name in ("p", "alpha"))
    if p is None or level is None or not is_significant(float(p), float(level), context.conventions.judge_p_at):
        return False
    if float(one_sided.value or 0) > 0.5:
        results.add(keys, one_sided.basis, direction_text="Significantly worse")
        return False
    return True


def _add_decision(results: Results, keys: Keys, verdict: Verdict, analysed: int, output: Settings) -> None:
    """`analysed` is the look whose test is judged. An earlier one's numbers are repeated, and marked as such."""
    test = results.cell({**keys, "look": analysed})
    if analysed != keys["look"] and verdict != "rejected earlier":
        for name in filter(test.__contains__, ("events", "hr", "p", "alpha")):
            copy(results, keys, test[name])
        results.add(keys, None, analysed_text=output.looks[analysed].label)
    basis = test["p"].basis if "p" in test else None
    lacking = [test[name].reason for name in ("p", "alpha") if name in test and test[name].value is None]
    if verdict == "not rejected" and lacking:
        results.not_estimable(keys, basis, ["decision"], lacking[0])
    elif verdict == "not rejected" and "direction_text" in test:
        copy(results, keys, test["direction_text"], "decision")
    else:
        results.add(keys, basis, decision=_WORDS[verdict])


def _add_futility(results: Results, keys: Keys, bound: Futility, drawn: Drawn) -> None:
    ratio = drawn.result("hr")
    copy(results, keys, ratio)
    copy(results, keys, drawn.result("events"))
    if ratio.value is None:
        results.not_estimable(keys, ratio.basis, ["decision"], ratio.reason)
        return
    results.add(keys, ratio.basis, decision="Futile" if bound.is_met(float(ratio.value)) else "Not futile")
