"""Drawing on the comparisons of other outputs, at each look, so that no number is computed twice."""

import datetime
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tlf.analyses.context import Context
from tlf.analyses.results import Basis, Key, Result, Results
from tlf.analyses.run import compute_results
from tlf.analyses.survival import times_of
from tlf.errors import DefinitionError, NotReached
from tlf.stats.rank_tests import squared_weights
from tlf.study.definition import Comparison
from tlf.study.output import Output
from tlf.study.sequential import Look, Source

_ANALYSES = ("time_to_event", "response")


class Drawn(NamedTuple):
    """The results of one comparison of another output."""

    output: Output
    cell: Mapping[str, Result]

    def result(self, statistic: str) -> Result:
        if statistic not in self.cell:
            raise DefinitionError(
                f"{self.output.id} gives no `{statistic}` for this comparison. Check that it tests or estimates it, "
                "and that `rate` and `block` name a part of it."
            )
        return self.cell[statistic]

    @property
    def is_timed(self) -> bool:
        return self.output.analysis == "time_to_event"

    @property
    def weights(self) -> tuple[float, float]:
        return getattr(self.output, "weights", (0, 0))

    def basis(self, statistic: str = "p") -> Basis:
        basis = self.result(statistic).basis
        assert basis is not None
        return basis

    def information(self) -> float:
        """The events, or the sum of their squared weights where the test has weights; for a response, the subjects."""
        if not self.is_timed:
            return self.basis().records.frame.height
        rho, gamma = self.weights
        return squared_weights(*times_of(self.basis("events").records.frame), rho=rho, gamma=gamma)


def output_named(context: Context, identifier: str) -> Output:
    output = next(output for output in context.study.outputs if output.id == identifier)
    if output.analysis not in _ANALYSES:
        raise DefinitionError(f"{identifier} is a `{output.analysis}` output, not one of {' or '.join(_ANALYSES)}.")
    return output


def draw(context: Context, source: Source, cutoff: str | None = None) -> Drawn:
    """`cutoff` names one of the study's looks, which then replaces that output's own."""
    output = output_named(context, source.output)
    keys: dict[str, Key] = {**source.block, **_comparison(context, output, source)._asdict()}
    if output.analysis == "response":
        keys["line"] = source.rate - 1
    return Drawn(output, _results(context, output, cutoff).cell(keys))


def copy(results: Results, keys: Mapping[str, Key], result: Result, name: str | None = None) -> None:
    """Adds another output's result, with the records behind it."""
    values = {name or result.statistic: result.value}
    results.add(keys, result.basis, decimals=result.decimals, reason=result.reason, **values)


def reached(context: Context, looks: Sequence[Look]) -> int:
    """How many of the looks the data has come to. Each gets its `cutoff_text`, and a footnote names the first other."""
    before: datetime.date | None = None
    for place, look in enumerate(looks):
        try:
            before = _date(context, look, before)
        except NotReached as error:
            if place == 0:
                raise
            context.results.note(f"{look.label}: not reached. {error}")
            return place
        if look.cutoff:
            context.results.add({"look": place}, None, cutoff_text=str(before))
    return len(looks)


def _date(context: Context, look: Look, before: datetime.date | None) -> datetime.date | None:
    """A build with its own cut-off must show nothing later, nor take an interim look's data for the final one's."""
    workspace = context.workspace
    cutoff = context.study.looks[look.cutoff] if look.cutoff else None
    date = (cutoff.date or workspace.at(cutoff).cutoff_date) if cutoff else workspace.cutoff_date
    limit = workspace.cutoff_date if workspace.cutoff != context.study.cutoff else None
    if date and limit and date > limit:
        raise NotReached(f"The data is cut on {limit}.")
    if date and before and date <= before:
        raise NotReached(f"Its data, cut on {date}, goes no further than that of the look before.")
    return date


def _results(context: Context, output: Output, cutoff: str | None) -> Results:
    workspace = context.workspace
    if cutoff and cutoff != output.cutoff:
        workspace, output = workspace.at(context.study.looks[cutoff]), output.model_copy(update={"cutoff": None})
    results = compute_results(workspace, output)
    if results.pending:
        raise NotReached(f"{output.id}: {results.pending}")
    context.results.sources |= results.sources
    return results


def _comparison(context: Context, output: Output, source: Source) -> Comparison:
    codes = {label: code for code, label in context.study.groups(output).items()}
    made = {(codes[pair.arm], codes[pair.versus]): pair for pair in context.study.compared(output)}
    wanted = source.comparison or (next(iter(made)) if len(made) == 1 else None)
    if wanted is None or wanted not in made:
        choices = ", ".join(f'["{arm}", "{versus}"]' for arm, versus in made) or "it makes none"
        raise DefinitionError(f"`comparison` must be one of those of {output.id}: {choices}.")
    return made[wanted]
