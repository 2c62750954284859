"""Names that one part of a study takes from another must exist there."""

from collections.abc import Collection, Iterable

from tlf.errors import DefinitionError, suggest
from tlf.study.definition import TOTAL, Study
from tlf.study.efficacy import check_efficacy
from tlf.study.files import Keys, shown
from tlf.study.output import Output
from tlf.study.page import PageSettings
from tlf.study.validation import validate


def check_references(study: Study, tree: Keys) -> None:
    file = shown(tree.file)
    codes, labels = [arm.code for arm in study.arms], [arm.label for arm in study.arms]
    if len(set(codes)) < len(codes) or len({*labels, TOTAL}) <= len(labels):
        raise DefinitionError(f"{file}: each of the `arms` needs a code and a label of its own, other than {TOTAL}.")
    _known(file, "comparisons", [code for pair in study.comparisons or [] for code in pair], codes)
    for key, cutoff in [("cutoff", study.cutoff), *((f"looks.{name}", look) for name, look in study.looks.items())]:
        if cutoff:
            _known(file, f"{key}.endpoint", filter(None, [cutoff.endpoint]), study.endpoints)
            _known(file, f"{key}.population", filter(None, [cutoff.population]), study.populations)
            _known(file, f"{key}.datasets", cutoff.datasets or [], study.datasets)
    check_efficacy(study, tree)
    for output in study.outputs:
        _check_output(study, output, tree)


def _check_output(study: Study, output: Output, tree: Keys) -> None:
    place = output.place
    _known(place, "population", [output.population], study.populations)
    _known(place, "trigger.population", [output.trigger.population] if output.trigger else [], study.populations)
    _known(place, "cutoff", filter(None, [output.cutoff]), study.looks)
    codes: Collection[str] = [arm.code for arm in study.arms]
    _known(place, "arms", output.arms or [], codes)
    if output.group:
        variable = study.variable("ADSL", output.group)
        if not (variable and variable.levels):
            raise DefinitionError(f"{place}: `group` needs a variable of ADSL with `categories`, `cases` or `flag`.")
        codes = variable.levels
    _known(place, "comparisons", [code for pair in output.comparisons or [] for code in pair], codes)
    for table, names in output.references().items():
        listed = {"outputs": [other.id for other in study.outputs], "arms": codes}
        valid = listed[table] if table in listed else getattr(study, table)
        _known(place, table.removesuffix("s"), names, valid)
    if output.page:
        page = Keys(tree.file)
        page.update(study.page_keys(output))
        validate(PageSettings, page, f"page of {output.id}")


def _known(place: str, key: str, names: Iterable[str], valid: Collection[str]) -> None:
    for name in names:
        if name not in valid:
            raise DefinitionError(
                f"{place}: `{key}` names {name}, which the study does not define.{suggest(name, valid)}"
            )
