import re

import pytest

from tlf.build.process import limit_threads
from tlf.study.catalogue import built_in_studies

limit_threads()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A study's tests run in one process, which simulates and derives it once; so do those of any other file."""
    studies = {re.sub(r"\W", "", name).lower(): name for name in built_in_studies()}
    for item in items:
        of_study = item.path.is_relative_to(item.config.rootpath / "tests/studies")
        words = re.sub(r"[-_]", "", item.nodeid).lower()
        named = (name for word, name in studies.items() if of_study and word in words)
        item.add_marker(pytest.mark.xdist_group(next(named, item.path.stem)))


@pytest.fixture
def project(tmp_path, monkeypatch):
    from tests.project import Project

    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    return Project(tmp_path)


@pytest.fixture
def built(project):
    assert project.make() == 0
    return project
