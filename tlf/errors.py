"""The errors and warnings that users see. Each names the file, the place and the cause."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches


class TlfError(Exception):
    """A problem that the user can mend. Printed without a traceback."""

    exit_status = 1


class UsageError(TlfError):
    """The call is wrong."""

    exit_status = 2


class DefinitionError(TlfError):
    """The study definition or a template is wrong."""

    exit_status = 2


class DataError(TlfError):
    """The data cannot be read, or cannot be right."""


class MissingData(DataError):
    """A domain, variable or look-up file was not delivered. Only what needs it is left out."""


class NotReached(MissingData):
    """A cut-off is at the Nth event, and the data has fewer."""


def unexpected(error: Exception) -> TlfError:
    return TlfError(f"{type(error).__name__}: {error}\nThis is a fault in tlf. --debug shows where.")


def suggest(name: str, valid: Iterable[str], *, listed: int = 12) -> str:
    """A sentence that offers the nearest valid name, or all of them where they are few. It starts with a space."""
    names = {option.casefold(): option for option in valid}
    if nearest := get_close_matches(name.casefold(), names, n=1):
        return f" Did you mean {names[nearest[0]]}?"
    if 0 < len(names) <= listed:
        return f" Choose from: {', '.join(names.values())}."
    return ""


def suggest_code(code: str, valid: Iterable[str]) -> str:
    """`suggest` for variables, tests and visits. Unrelated ones look alike, so only a slip of typing gets a hint."""

    def shortened(text: str) -> set[str]:
        text = text.casefold()
        return {text, *(text[:at] + text[at + 1 :] for at in range(len(text)) if len(text) > 3)}  # ALT is not AST

    numbered_alike = (other for other in valid if re.findall(r"\d+", other) == re.findall(r"\d+", code))
    return suggest(code, [other for other in numbered_alike if shortened(code) & shortened(other)], listed=0)


def examples(values: Iterable[object], *, most: int = 3) -> str:
    """The first few of `values`, for a message: `a, b, c and 4 more`."""
    texts = [str(value) for value in values]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


@dataclass
class Log:
    """The warnings of one run, in order, each once."""

    warnings: list[str] = field(default_factory=list)
    progress: Callable[[str, int, int], None] = lambda label, done, total: None
    """Hears how far a long computation has come."""

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
