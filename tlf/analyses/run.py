"""From an output's settings to its results."""

from importlib import import_module

from tlf.adam.workspace import Workspace
from tlf.analyses.context import Context
from tlf.analyses.results import Basis, Results
from tlf.errors import NotReached
from tlf.study.definition import TOTAL
from tlf.study.output import Output, Trigger
from tlf.study.sequential import Sequential


def compute_results(workspace: Workspace, output: Output) -> Results:
    """The results of an output. They hold its records, so they are kept only where other outputs draw on them."""
    if output.id not in workspace.once("drawn on", "the outputs", lambda: _drawn_on(workspace)):
        return _compute(workspace, output)
    return workspace.once(("results", output.model_dump_json()), output.id, lambda: _compute(workspace, output))


def _drawn_on(workspace: Workspace) -> set[str]:
    return {other for output in workspace.study.outputs for other in output.references().get("outputs", [])}


def _compute(workspace: Workspace, output: Output) -> Results:
    context = Context(workspace, output)
    if output.cutoff:
        try:
            _ = context.workspace.cutoff_date
        except NotReached as error:
            return _not_due(error)
    if output.trigger is None or _check_trigger(context, output.trigger):
        if output.kind != "listing":
            context.count_population()
        try:
            import_module(f"tlf.analyses.{output.analysis}").analyse(context, output)
        except NotReached as error:
            if not isinstance(output, Sequential):
                raise
            return _not_due(error)
    return context.results


def _not_due(error: NotReached) -> Results:
    return Results(pending=f"This analysis is not due yet. {error}")


def _check_trigger(context: Context, trigger: Trigger) -> bool:
    pooled: dict[str, object] = {"population": trigger.population, "subset": None, "arms": [], "group": None}
    everyone = Context(context.workspace, context.output.model_copy(update=pooled)).population
    meeting = context.narrowed(everyone, trigger.where, "trigger.where")
    n, total = meeting.frame.height, everyone.frame.height
    percent = 100 * n / total if total else None
    met = percent is not None and trigger.is_met(percent)
    everybody = Basis(everyone, {"arm": TOTAL}, "Number of subjects")
    basis = Basis(meeting, {"arm": TOTAL}, "Number of subjects", everybody)
    context.results.sources["ADSL"] = None
    context.results.add({"trigger": 1}, everybody, total=total)
    context.results.add({"trigger": 1}, basis, n=n, percent=percent, decision="Met" if met else "Not met")
    return met
