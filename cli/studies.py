"""The built-in studies as commands, for `--help` and for completion. Running one is `tlf COMMAND --study STUDY`."""

from typing import Any

from typer.core import TyperGroup

from tlf.study.catalogue import built_in_studies, describe_built_in


class WithStudies(TyperGroup):
    """A study's command is made only when it is asked for, so that the others start no slower."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [*super().list_commands(ctx), *built_in_studies()]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        study = next((name for name in built_in_studies() if name.casefold() == cmd_name.casefold()), None)
        if study is None:
            return super().get_command(ctx, cmd_name)
        commands = {
            name: command
            for name, command in self.commands.items()
            if any("--study" in parameter.opts for parameter in command.params)
        }
        panel = "Built-in studies, as in: tlf STUDY make --out rtf/"
        return TyperGroup(name=study, commands=commands, help=describe_built_in()[study], rich_help_panel=panel)
