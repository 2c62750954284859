"""Helpers for all tests."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def shared(relative):
    """A path under the folder of outside data beside the project. Skips the test where that is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs the outside data in ../shared/{relative}")
    return path


def program(name):
    """The path of LibreOffice or a poppler tool. Without it the test skips, but fails in CI."""
    if found := shutil.which(name):
        return found
    if os.environ.get("CI"):
        pytest.fail(f"{name} is not installed")
    pytest.skip(f"needs {name}")
