import pytest

from wsl.translate.targets import find_target, new_target


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    return new_target(tmp_path_factory.mktemp("targets") / "example")


@pytest.fixture
def installed(request, example):
    """The argument that names a target, which must be able to run here."""
    name = example if request.param == "example" else request.param
    if reason := find_target(name).missing():
        pytest.skip(reason)
    return name
