"""Jinja, as every template gets it: sandboxed, strict about undefined names, and escaping what it prints."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import FileSystemLoader, PrefixLoader, StrictUndefined
from jinja2.loaders import ChoiceLoader
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

Escape = Callable[[str], str]


def built_in_templates() -> Path:
    return Path(str(files("tlf.templates")))


def environment(templates: Sequence[Path], escape: Escape | None = None) -> SandboxedEnvironment:
    """Templates from these folders first, then the built-in ones, which an override can extend as `tlf/NAME`.

    `escape` is applied to every printed value that is not `Markup`. Shells print nothing, and have none.
    """
    return _environment(tuple(folder for folder in templates if folder.is_dir()), escape)


def forget_templates() -> None:
    """For a new build in the same process: Jinja would keep a built-in template that has since been overridden."""
    _environment.cache_clear()


@cache
def _environment(templates: tuple[Path, ...], escape: Escape | None) -> SandboxedEnvironment:
    def finalize(value: object) -> object:
        return value if escape is None or isinstance(value, Markup) else Markup(escape(str(value)))

    built_in = FileSystemLoader(built_in_templates())
    own = FileSystemLoader(templates, encoding="utf-8-sig")
    return SandboxedEnvironment(
        loader=ChoiceLoader([own, built_in, PrefixLoader({"tlf": built_in})]),
        undefined=StrictUndefined,
        autoescape=escape is not None,
        finalize=finalize,
        optimized=False,  # folding constants takes longer than it saves
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.loopcontrols"],
    )
