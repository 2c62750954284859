"""Scale scores as findings, so that each has a baseline, visits and a change."""

from dataclasses import replace

from tlf.adam import findings
from tlf.adam.derived import Derived
from tlf.adam.workspace import Workspace
from tlf.errors import DefinitionError
from tlf.study.datasets import scores
from tlf.study.datasets.questionnaire import Settings
from tlf.study.measurements import Parameter


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    source = workspace.settings(settings.source)
    if not isinstance(source, scores.Settings):
        raise DefinitionError(f"`datasets.{name}.from` must name a dataset of the kind `scores`.")
    parameters = {
        code: Parameter.model_validate(scale.model_dump(include={"label", "decimals", "worse"}))
        for code, scale in source.scales.items()
    }
    for code, own in settings.parameters.items():
        stated = {key: getattr(own, key) for key in own.model_fields_set}
        parameters[code] = parameters.get(code, own).model_copy(update=stated)
    derived = findings.derive(workspace, name, settings.model_copy(update={"parameters": parameters}))
    return replace(derived, left_out={**derived.left_out, **workspace.derived(settings.source).left_out})
