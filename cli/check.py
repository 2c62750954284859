import typer

from . import options, terminal


def check(study: options.StudyName, data: options.Data = None) -> None:
    """Check a study's definition and its data."""
    from tlf.build.check import check_study
    from tlf.study.loading import load_study

    definition = load_study(study)
    report = check_study(definition, data)
    if report.simulated:
        terminal.say_simulated(definition.id)
    terminal.say_warnings(report.warnings)
    errors = [*report.definition_errors, *report.data_errors]
    for error in errors:
        terminal.say_error(error)
    checked = terminal.counted(len(report.domains), "dataset") if report.domains else "no data"
    terminal.out.print(
        f"Checked {terminal.counted(len(definition.outputs), 'output')} and {checked}: "
        f"{terminal.counted(len(errors), 'error')}, {terminal.counted(len(report.warnings), 'warning')}."
    )
    raise typer.Exit(report.exit_status)
