import pytest


@pytest.fixture
def project(tmp_path, monkeypatch):
    from tests.project import Project

    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    return Project(tmp_path)


@pytest.fixture
def built(project):
    assert project.make() == 0
    return project
