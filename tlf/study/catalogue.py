"""Finding a study by its name or its folder."""

import tomllib
from pathlib import Path

from tlf.errors import UsageError, suggest
from tlf.study.files import built_in_folder


def built_in_studies() -> list[str]:
    return sorted(path.parent.name for path in built_in_folder().glob("*/study.toml"))


def find_study(name: str | Path) -> Path:
    """The folder of a study. A folder that has a `study.toml` wins over a built-in study of the same name."""
    path = Path(name)
    if path.name == "study.toml" and path.is_file():
        return path.parent
    if (path / "study.toml").is_file():
        return path
    for built_in in built_in_studies():
        if built_in.casefold() == str(name).casefold():
            return built_in_folder() / built_in
    if path.is_dir():
        raise UsageError(f"{path} has no study.toml. `tlf init {path} --data DIR` writes one.")
    raise UsageError(f"{name} is not a built-in study or a study's folder.{suggest(str(name), built_in_studies())}")


def describe_built_in() -> dict[str, str]:
    """Each built-in study and its title, without loading it."""
    texts = {name: (built_in_folder() / name / "study.toml").read_text("utf-8") for name in built_in_studies()}
    return {name: tomllib.loads(text).get("title", "") for name, text in texts.items()}
